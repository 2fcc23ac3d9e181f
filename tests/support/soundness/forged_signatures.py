"""Forgeries against both signature checks. Most are made without the secret key.

Each is a function, since a whole check takes a second to build. It returns the circuit, the labels
of the rules that it breaks, the inputs, and the wires that it writes.
"""

from functools import cache, partial

from support.soundness.forged import bits, written
from zkdict.circuits import Circuit
from zkdict.circuits.advice.for_schnorr import digits_of
from zkdict.circuits.advice.for_signatures import key_elements
from zkdict.circuits.signatures import eddsa as eddsa_check
from zkdict.circuits.signatures import ladder
from zkdict.circuits.signatures import schnorr as schnorr_check
from zkdict.circuits.signatures.coordinates import Coordinate, Coordinates, QuinticCoordinates
from zkdict.circuits.signatures.ratio import short_ratio
from zkdict.field import P
from zkdict.field.curves import babyjubjub, ecgfp5, quintic
from zkdict.smt import Dictionary, PublicKey, Set, Signature, Signed
from zkdict.smt.signing import eddsa, schnorr

WHOLE, PARTS = {}, {}
"""By scheme and name: against a whole check, and against one of its parts alone."""

SECRET, NONCE = 0x1234567890ABCDEF, 1337
HERE = "passport/signature"


def forgery(table, scheme):
    def file(function):
        table[scheme, function.__name__] = function
        return function

    return file


@cache
def whole(scheme):
    c = Circuit(scheme=scheme)
    c.signed("passport", by=c.public_key("issuer"))
    return c


def document(scheme, age=36):
    return Dictionary({"age": age}, scheme=scheme)


def message(scheme, age=36):
    return bytes(document(scheme, age).root)


@cache
def key_of(scheme, secret=SECRET):
    if scheme == "pod2":
        return PublicKey(scheme, ecgfp5.multiply(-secret, ecgfp5.GENERATOR))
    return PublicKey(scheme, babyjubjub.multiply(secret, babyjubjub.GENERATOR))


def signed_with(scheme, numbers, secret=SECRET):
    return Signed(document(scheme), key_of(scheme, secret), Signature(scheme, tuple(numbers)))


def against(scheme, stopped_by, numbers, wires=None, key=None):
    """`wires` are named from the check's own scope, and `key` is the wires of another key."""
    overrides = {f"{HERE}/{name}": value for name, value in (wires or {}).items()}
    inputs = {"passport": signed_with(scheme, numbers), "issuer": key_of(scheme)}
    return whole(scheme), stopped_by, inputs, overrides | ({"issuer": key} if key else {})


def numbered(name, values):
    """The targets of one name in one scope."""
    return {name + f"#{at}" * (at > 1): value for at, value in enumerate(values, 1)}


# Schnorr

N = ecgfp5.ORDER
ZERO_RATIO = {"above": digits_of(2**160 - 1, 161), "below": [0] * 10, "multiple": [0] * 11}
on_schnorr = partial(against, "pod2")


def in_base_p(e):
    return [e // P**place % P for place in range(5)]


def commitment(nonce=NONCE, age=36):
    """R and its challenge."""
    point = ecgfp5.multiply(nonce, ecgfp5.GENERATOR)
    return point, schnorr.challenge(point, message("pod2", age))


def schnorr_numbers(secret=SECRET, nonce=NONCE, age=36):
    _, e = commitment(nonce, age)
    return (nonce + secret * e) % N, e


def stated(point, e):
    return {"challenge": in_base_p(e), "nonce": [*point[0], *point[1]]}


def mirrored(point):
    """The point outside the group that has the same u."""
    return quintic.divide(ecgfp5.B, point[0]), point[1]


def without_the_key(stopped_by, wires):
    """s is the nonce, which is a signature if only the key is not added."""
    point, e = commitment()
    return on_schnorr(stopped_by, (NONCE, e), stated(point, e) | wires)


@forgery(WHOLE, "pod2")
def another_roots_signature():
    return on_schnorr("challenge", schnorr_numbers(age=17))


@forgery(WHOLE, "pod2")
def challenge_plus_the_order():
    s, e = schnorr_numbers()
    return on_schnorr("challenge", (s, e + N))


def one_lane_of_the_challenge(lane):
    e = commitment()[1] + P**lane
    return on_schnorr("challenge", ((NONCE + SECRET * e) % N, e))


@forgery(WHOLE, "pod2")
def last_lane_of_the_challenge():
    return one_lane_of_the_challenge(4)


@forgery(WHOLE, "pod2")
def no_secret():
    return without_the_key("signature", {})


@forgery(WHOLE, "pod2")
def neutral_key():
    return on_schnorr("neutral-key", (NONCE, commitment()[1]), key=[0] * 10)


@forgery(WHOLE, "pod2")
def key_outside_the_group():
    x, u = mirrored(key_of("pod2").point)
    return on_schnorr("in-group", schnorr_numbers(-SECRET), stated(*commitment()), [*x, *u])


@forgery(WHOLE, "pod2")
def nonce_outside_the_group():
    point, e = commitment()
    return on_schnorr("in-group", ((SECRET * e - NONCE) % N, e), stated(mirrored(point), e))


@forgery(WHOLE, "pod2")
def nonce_with_another_points_u():
    (_, hashed), e = commitment()
    x, u = ecgfp5.combine((5, ecgfp5.GENERATOR), (e, key_of("pod2").point))
    wires = stated((x, hashed), e) | {"nonce/on-curve#2": quintic.divide(x, u)}
    return on_schnorr("on-curve", (5, e), wires)


@forgery(WHOLE, "pod2")
def bits_of_another_challenge():
    return without_the_key("challenge-bits", numbered("challenge_bits", [bits(0)] * 5) | ZERO_RATIO)


@forgery(WHOLE, "pod2")
def ratio_of_zero():
    return without_the_key("ratio", ZERO_RATIO)


@forgery(WHOLE, "pod2")
def bits_of_another_ratio():
    zero = [*[[1] * 16] * 10, [0], *[[0] * 16] * 10]
    return without_the_key("digit-range", numbered("digit_bits", zero))


@forgery(WHOLE, "pod2")
def flip_of_two():
    return on_schnorr("flip-bit signature", schnorr_numbers(), {"low": {0: 2}})


@forgery(WHOLE, "pod2")
def last_sum_made_up():
    x, y = schnorr_check._constants()[1]
    return without_the_key("chord", {"end/chord#3": x, "end/chord#4": y})


@cache
def ratio_alone():
    return written(lambda c: short_ratio(c, c.private_wires("challenge", 5)))


def of_ratio(stopped_by, e, a, b, q, wires=None):
    digits = {
        "above": digits_of(a - 1 + 2**160, 161),
        "below": digits_of(b - 1, 160),
        "multiple": digits_of(q, 162),
    }
    return ratio_alone(), stopped_by, {"challenge": in_base_p(e)}, digits | (wires or {})


@forgery(PARTS, "pod2")
def lane_plus_p():
    return of_ratio("canonical", 5, 5 + P, 1, 0, {"challenge_bits#5": bits(5 + P)})


@forgery(PARTS, "pod2")
def ratio_that_holds_modulo_p():
    return of_ratio("ratio", 5, 5 + P, 1, 0)


@forgery(PARTS, "pod2")
def ratio_that_fails_in_the_top_column():
    return of_ratio("ratio", 2**288, 0, 2**160, 0)


@forgery(PARTS, "pod2")
def ratio_of_zero_by_zero():
    return of_ratio("digit-range", 5, 0, 1, 0, {"below": [P - 1, *[0] * 9]})


@forgery(PARTS, "pod2")
def multiple_with_a_negative_digit():
    return of_ratio("digit-range", 5, 5, 1, 0, {"multiple": [2**16, P - 1, *[0] * 9]})


@cache
def group_point_alone():
    return written(
        lambda c: schnorr_check._group_point(QuinticCoordinates(c), c.private_wires("point", 10))
    )


def off_the_curve(wires):
    x, u = ecgfp5.GENERATOR[0], quintic.ONE
    return group_point_alone(), "on-curve", {"point": [*x, *u]}, dict.fromkeys(wires, x)


for _name, _wires in [("as_it_is", []), ("y", ["on-curve#2"]), ("quadratic", ["on-curve"])]:
    PARTS["pod2", f"off_the_curve_{_name}"] = partial(off_the_curve, _wires)


# EdDSA

L, Q = babyjubjub.ORDER, babyjubjub.P
on_eddsa = partial(against, "iden3")
OF_ORDER_2 = (0, Q - 1)


def eddsa_numbers(secret=SECRET, nonce=NONCE, age=36, key=None, excess=0):
    point = babyjubjub.multiply(nonce, babyjubjub.GENERATOR)
    e = eddsa.challenge(point, key or key_of("iden3", secret).point, message("iden3", age))
    return *point, (nonce + 8 * secret * (e + excess)) % L


def unsigned_numbers():
    return *babyjubjub.multiply(NONCE, babyjubjub.GENERATOR), NONCE


@forgery(WHOLE, "iden3")
def another_roots_eddsa_signature():
    return on_eddsa("signature", eddsa_numbers(age=17))


@forgery(WHOLE, "iden3")
def response_plus_the_order():
    x, y, s = next(n for k in range(1, 99) if (n := eddsa_numbers(nonce=k))[2] + L < 2**251)
    return on_eddsa("response-range", (x, y, s + L))


@forgery(WHOLE, "iden3")
def bits_of_another_response():
    x, y, s = eddsa_numbers()
    return on_eddsa("response-bits", (x, y, s + L), {"response_bits": bits(s, 251)})


@forgery(WHOLE, "iden3")
def challenge_plus_p():
    for nonce in range(1, 99):
        x, y, s = eddsa_numbers(nonce=nonce, excess=Q)
        if (e := eddsa.challenge((x, y), key_of("iden3").point, message("iden3")) + Q) < 2**254:
            return on_eddsa("canonical", (x, y, s), {"challenge_bits": bits(e, 254)})
    raise AssertionError("one challenge in three has room for p")


@forgery(WHOLE, "iden3")
def challenge_of_zero():
    return on_eddsa("challenge-bits", unsigned_numbers(), {"challenge_bits": bits(0, 254)})


@forgery(WHOLE, "iden3")
def neutral_eddsa_key():
    return on_eddsa("neutral-key", unsigned_numbers(), key=[0, 1])


@forgery(WHOLE, "iden3")
def key_of_small_order():
    return on_eddsa("in-group neutral-key", unsigned_numbers(), key=list(OF_ORDER_2))


@forgery(WHOLE, "iden3")
def key_with_a_point_of_small_order_added():
    key = babyjubjub.add(key_of("iden3").point, OF_ORDER_2)
    return on_eddsa("in-group", eddsa_numbers(key=key), key=list(key))


@forgery(WHOLE, "iden3")
def nonce_off_the_curve():
    x, y, s = eddsa_numbers()
    return on_eddsa("on-curve signature", (x + 1, y, s))


@forgery(WHOLE, "iden3")
def nonce_moved_by_its_denominators():
    *nonce, s = unsigned_numbers()
    e = eddsa.challenge(nonce, key_of("iden3").point, message("iden3"))
    offset = eddsa_check._constants()[2]
    x, y = babyjubjub.combine((1, tuple(nonce)), (-8 * e, key_of("iden3").point), (1, offset))
    (x1, y1), (x2, y2) = nonce, offset
    over = x1 * y2 + y1 * x2, y1 * y2 - babyjubjub.A * x1 * x2
    inverses = [goal * pow(part, -1, Q) % Q for goal, part in zip((x, y), over, strict=True)]
    return on_eddsa("denominator", (*nonce, s), numbered("nonce/denominator", inverses))


@cache
def part_of_eddsa(name):
    c = Circuit(scheme="iden3")
    if name == "key":
        eddsa_check._key_point(c, c.private_wires("key", 2))
    else:
        eddsa_check._below_order(c, c.private("response"))
    return c


@forgery(PARTS, "iden3")
def key_off_the_curve():
    x, y = point = 1, 2
    for _ in range(3):
        twist = babyjubjub.D * (x * y) ** 2
        x, y = (
            2 * x * y * pow(1 + twist, -1, Q) % Q,
            (y * y - babyjubjub.A * x * x) * pow(1 - twist, -1, Q) % Q,
        )
    return part_of_eddsa("key"), "on-curve", {"key": [x, y]}, {"eighth": point}


def response_from_the_order(excess):
    return part_of_eddsa("response"), "response-range", {"response": L + excess}, {}


PARTS["iden3", "response_of_the_order"] = partial(response_from_the_order, 0)
for _limb in range(8):
    # Below this limb it is all zeros, and so less than the order.
    _excess = 2 ** (32 * _limb) - L % 2 ** (32 * _limb)
    PARTS["iden3", f"response_above_in_limb_{_limb}"] = partial(response_from_the_order, _excess)


# Both


def either(table):
    def file(function):
        for scheme in ("pod2", "iden3"):
            table[scheme, function.__name__] = partial(function, scheme)
        return function

    return file


def honest(scheme, secret=SECRET):
    numbers = schnorr_numbers if scheme == "pod2" else eddsa_numbers
    return signed_with(scheme, numbers(secret), secret)


@cache
def of_a_value(scheme):
    c = Circuit(scheme=scheme)
    c.signed("passport", by=c.public_value("issuer"))
    return c


@cache
def of_a_set(scheme):
    c = Circuit(scheme=scheme)
    c.signed("passport", by=c.set("issuers", depth=4))
    return c


SIGNERS = {}
"""Against the other ways to name the signer, each of which is a circuit of its own."""


@either(SIGNERS)
def own_key_for_the_stated_word(scheme):
    return (
        of_a_value(scheme),
        "signer",
        {"passport": honest(scheme, 5), "issuer": key_of(scheme)},
        {},
    )


@either(SIGNERS)
def own_key_for_the_set(scheme):
    issuers = Set([key_of(scheme)], scheme=scheme)
    inputs = {"passport": honest(scheme, 5), "issuers": issuers}
    return of_a_set(scheme), "root member-is-value", inputs, {}


@either(SIGNERS)
def own_signature_with_a_members_key(scheme):
    issuers, label = Set([key_of(scheme)], scheme=scheme), "challenge"
    inputs = {"passport": honest(scheme, 5), "issuers": issuers}
    wires = {"passport/signer": key_elements(key_of(scheme))}
    return of_a_set(scheme), label if scheme == "pod2" else "signature", inputs, wires


@cache
def chords(scheme, operation):
    c = Circuit(scheme=scheme)
    field, size = (QuinticCoordinates(c), 5) if scheme == "pod2" else (Coordinates(c), 1)
    x1, y1, x2, y2 = (Coordinate(tuple(c.private_wires(name, size))) for name in COORDINATES)
    operation(field, ladder.Point(x1, y1), ladder.Point(x2, y2))
    return c


COORDINATES = ("x1", "y1", "x2", "y2")


def of_chords(operation, stopped_by, coordinates, target, scheme):
    """The formulas hold no constant of the curve, so any two points are on some curve."""
    padding = [0] * 4 * (scheme == "pod2")
    inputs = {name: [x, *padding] for name, x in zip(COORDINATES, coordinates, strict=True)}
    return chords(scheme, operation), stopped_by, inputs, {target: [99, *padding]}


for _name, *_case in [
    ("free_slope_of_a_point_and_itself", ladder.add, "distinct-points", (2, 3, 2, 3), "slope"),
    ("free_slope_of_a_step", ladder._twice_plus, "distinct-points", (2, 3, 2, 3), "slope"),
    ("free_second_slope", ladder._twice_plus, "distinct-points", (0, 0, 1, 1), "slope#2"),
    ("slope_made_up", ladder.add, "slope", (2, 3, 4, 7), "slope"),
    ("second_slope_made_up", ladder._twice_plus, "slope", (2, 3, 4, 7), "slope#2"),
    ("run_made_up", ladder._twice_plus, "chord", (2, 3, 4, 7), "chord"),
    ("x_made_up", ladder.add, "chord", (2, 3, 4, 7), "chord"),
    ("y_made_up", ladder.add, "chord", (2, 3, 4, 7), "chord#2"),
]:
    for _scheme in ("pod2", "iden3"):
        PARTS[_scheme, _name] = partial(of_chords, *_case, _scheme)
