"""Keys whose secrets are known, so that any statement has a proof, and the ways to spoil one."""

from functools import cache

from zkdict.circuits.core.ports import Port
from zkdict.circuits.snark.groth16.keys import Groth16Key
from zkdict.circuits.snark.groth16.pairing import curve
from zkdict.circuits.snark.groth16.points import KeyPoints, ProofPoints, Q
from zkdict.field.bn254 import P

FINGERPRINT = "ab" * 32
ALPHA, BETA, GAMMA, DELTA = 3, 5, 7, 11
FIRST_WEIGHT = 100
PORTS = Port("sum", "output"), Port("pair", "public", size=2)
PUBLIC = [5, 0, P - 1]


@cache
def g1(scalar):
    return tuple(map(int, curve.normalize(curve.multiply(curve.G1, scalar % P))))


@cache
def g2(scalar):
    return plain_g2(curve.normalize(curve.multiply(curve.G2, scalar % P)))


def plain_g2(point):
    return tuple(tuple(map(int, coordinate.coeffs)) for coordinate in point)


def key_points(size):
    weights = tuple(g1(FIRST_WEIGHT + place) for place in range(size + 1))
    return KeyPoints(g1(ALPHA), g2(BETA), g2(GAMMA), g2(DELTA), weights)


def known_key(ports=PORTS, single_party=True, **changed):
    points = key_points(sum(port.size for port in ports))._replace(**changed)
    return Groth16Key(FINGERPRINT, ports, points, single_party=single_party)


def known_sum(public):
    """The exponent of e(alpha, beta) e(the weighted inputs, gamma)."""
    weighted = sum(weight * x for weight, x in enumerate([1, *public], FIRST_WEIGHT))
    return ALPHA * BETA + GAMMA * weighted


def known_proof(public=PUBLIC, a=13, b=17):
    """The equation solved for C in the exponents. With a or b of 0, that point is at infinity."""
    c = (a * b - known_sum(public)) * pow(DELTA, -1, P) % P
    return ProofPoints(
        g1(a) if a else (0, 0), g2(b) if b else ((0, 0),) * 2, g1(c) if c else (0, 0)
    )


@cache
def outside_the_subgroup():
    """A point with x = 1 on the twist, which is some 2^254 times as large as G2."""
    x = curve.FQ2.one()
    square = x**3 + curve.b2
    # The usual square root in a quadratic extension where Q = 3 mod 4.
    power = square ** ((Q - 3) // 4)
    y = (power * power * square + curve.FQ2.one()) ** ((Q - 1) // 2) * power * square
    assert y * y == square
    return plain_g2((x, y))


def forgeries(public=PUBLIC):
    """By name: a proof, its public elements, and the cause of its refusal.

    Those at infinity and those with a number + its prime satisfy the equation.
    """
    proof = known_proof(public)
    (ax, ay), (bx, (by0, by1)), (cx, cy) = proof
    first, *rest = public
    spoiled = {
        "a-negated": (proof._replace(a=(ax, Q - ay)), "pairing check"),
        "a-off-curve": (proof._replace(a=(ax, ay + 1)), "A is not on the curve"),
        "b-off-curve": (proof._replace(b=(bx, (by0 + 1, by1))), "B is not on the curve"),
        "b-halves-swapped": (proof._replace(b=(bx[::-1], (by1, by0))), "B is not on the curve"),
        "c-off-curve": (proof._replace(c=(cx + 1, cy)), "C is not on the curve"),
        "a-plus-q": (proof._replace(a=(ax, ay + Q)), "A has a coordinate outside"),
        "b-plus-q": (proof._replace(b=(bx, (by0, by1 + Q))), "B has a coordinate outside"),
        "c-plus-q": (proof._replace(c=(cx + Q, cy)), "C has a coordinate outside"),
        "b-outside-subgroup": (proof._replace(b=outside_the_subgroup()), "B is outside the sub"),
        "a-at-infinity": (known_proof(public, a=0), "A is the point at infinity"),
        "b-at-infinity": (known_proof(public, b=0), "B is the point at infinity"),
        "c-at-infinity": (known_proof(public, known_sum(public), 1), "C is the point at infinity"),
    }
    return {
        "input-changed": (proof, [first + 1, *rest], "pairing check"),
        "first-input-plus-p": (proof, [first + P, *rest], "input is outside the field"),
        "zero-input-as-p": (proof, [x or P for x in public], "input is outside the field"),
        "last-input-plus-p": (proof, [*public[:-1], public[-1] + P], "input is outside the field"),
    } | {name: (points, public, cause) for name, (points, cause) in spoiled.items()}
