"""Forged products, quotients and remainders."""

from support.soundness.forged import Forged, bits, written
from support.soundness.model import model
from zkdict.circuits.advice.packing import LIMB
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.values import arithmetic
from zkdict.circuits.values.lifting import lift
from zkdict.field import P
from zkdict.smt import Uint256


def _of_ints(function, scheme="pod2"):
    def build(c):
        c.reveal("result", function(c.private_int("a"), c.private_int("b")))

    return written(build, scheme)


def _of_amount(function, scheme="pod2"):
    def build(c):
        c.reveal("zero", function(c.private_value("a", type=Uint256), c.private_int("b")) == 0)

    return written(build, scheme)


def _summed(c):
    parts = [lift(c, c.private_int(name)) for name in "ab"]
    c.output("result", arithmetic.total(c, parts).limbs)


def _by_constant_zero(c):
    a, b = c.private_int("a"), c.private_int("b")
    with wiring(c).guarded(b == 1):
        a // 0


def field_forgeries(m):
    """What holds modulo p only."""
    prime, rule = m.scheme.field.prime, "exact-arithmetic"
    floor, inputs = _of_ints(lambda a, b: a // b, m.name), {"a": 7, "b": 2}
    wires = {"quotient": [4, 0], "remainder": [prime - 1, 0]}
    yield Forged(rule, "negative-remainder", floor, "remainder-range", inputs, wires, m.name)
    if m.name == "iden3":
        # Only an amount is wide enough for this field's 7 / 2, whose double is 7 + p.
        limbs = Uint256((7 + prime) // 2).limbs
        wires, carry = {"quotient": limbs, "remainder": [0, 0]}, -7
        wide, inputs = _of_amount(lambda a, b: a // b, m.name), {"a": Uint256(7), "b": 2}
        yield Forged(rule, "quotient-of-the-field", wide, "division", inputs, dict(wires), m.name)
        for count, limb in enumerate([*limbs, 0], 1):
            carry = (2 * limb + carry) * pow(LIMB, -1, prime) % prime
            wires[f"carry#{count}".removesuffix("#1")] = carry
        yield Forged(rule, "carry-of-the-field", wide, "division-carry", inputs, wires, m.name)


def arithmetic_forgeries():
    yield from field_forgeries(model("pod2"))
    times, floor = _of_ints(lambda a, b: a * b), _of_ints(lambda a, b: a // b)
    wide_times, wide_floor = _of_amount(lambda a, b: a * b), _of_amount(lambda a, b: a // b)
    halved, size = _of_ints(lambda a, b: a // 2), _of_ints(lambda a, b: abs(a))
    own = 7 * pow(2, -1, P) % P
    own_limbs = [own % LIMB, own // LIMB]

    def claim(quotient, remainder, **more):
        return {"quotient": [quotient, 0], "remainder": [remainder, 0], **more}

    # This is 7 / 2 in the field, whose double is 7 + p.
    wrapped = {"quotient": own_limbs, "remainder": [0, 0]}
    # Here the columns hold in the field, with a carry that is no number of 18 bits.
    carried = wrapped | {"carry": -2 * own_limbs[1] % P}
    two_as_three = claim(2, 1, **{"divisor-digits": bits(3, 32)})
    digits = claim(4, 1, **{"quotient-range": bits(3, 32)})
    for name, circuit, stopped_by, a, b, wires in [
        ("remainder-too-large", floor, "remainder-below-divisor", 7, 2, claim(2, 3)),
        ("zero-divisor", floor, "remainder-below-divisor", 7, 0, claim(5, 7)),
        ("constant-zero-divisor", written(_by_constant_zero), "nonzero-divisor", 7, 1, {}),
        ("zero-by-zero", floor, "remainder-below-divisor", 0, 0, claim(5, 0)),
        ("quotient-made-up", floor, "division", 7, 2, claim(4, 1)),
        ("quotient-of-the-field", floor, "division", 7, 2, wrapped),
        ("carry-of-the-field", floor, "division-carry", 7, 2, carried),
        ("another-divisor", floor, "divisor-digits", 7, 2, two_as_three),
        ("another-quotient", floor, "quotient-range", 7, 2, digits),
        ("rounded-to-zero", halved, "division", -7, 0, {"quotient": [2, 0], "remainder": 0}),
        ("least-int-by-minus-1", floor, "int-overflow", -(2**63), -1, {}),
        ("least-int-times-minus-1", times, "int-overflow", -(2**63), -1, {}),
        ("size-of-least-int", size, "int-overflow", -(2**63), 0, {}),
        ("product-of-2^64", times, "product-overflow", LIMB, LIMB, {}),
        ("product-of-the-field", times, "product-overflow", 4, (P + 3) // 4 + 2**30, {}),
        ("product-past-64-bits", times, "product-overflow", 2**33, 2**31, {}),
        ("amount-doubled", wide_times, "product-overflow", Uint256(2**255), 2, {}),
        ("amount-times-minus-1", wide_times, "uint256-sign", Uint256(1), -1, {}),
        ("amount-by-zero", wide_floor, "remainder-below-divisor", Uint256(7), 0, {}),
        ("sum-past-63-bits", written(_summed), "int-overflow", 2**62, 2**62, {}),
        ("sum-made-up", written(_summed), "int-carry", 1, 1, {"low": bits(3, 33)}),
    ]:
        yield Forged("exact-arithmetic", name, circuit, stopped_by, {"a": a, "b": b}, wires)

    # 1 + p has 64 bits too, and would make 1 * 1 into 2^64 - 2^32 + 2.
    weights = written(lambda c: c.reveal("result", c.private_weight("a") * c.private_weight("b")))
    wires = {"product-overflow": bits(1 + P)}
    yield Forged(
        "exact-arithmetic", "product-plus-p", weights, "canonical", {"a": 1, "b": 1}, wires
    )
