"""The curves against their references' vectors, and against the affine laws written out."""

import random

import pytest

from support.vectors import vectors
from zkdict.field.base.errors import InvalidInput
from zkdict.field.curves import babyjubjub, ecgfp5, quintic, roots
from zkdict.field.definitions.blake512 import blake512
from zkdict.field.prime import P

REFERENCE = vectors("pod2-signatures")["ecgfp5_reference"]


def from_w(w):
    return ecgfp5.from_u(quintic.invert(tuple(map(int, w))))


@pytest.mark.parametrize("prime", [7, 13, 17, 97, 257])
def test_square_roots_in_small_fields(prime):
    for number in range(prime):
        expected = {root for root in range(prime) if root * root % prime == number}
        assert roots.square_root(number, prime) in (expected or {None})


def test_the_quintic_field_divides_and_takes_roots():
    rng = random.Random(1)
    for _ in range(10):
        a, b = (tuple(rng.randrange(P) for _ in range(5)) for _ in "ab")
        assert quintic.multiply(quintic.divide(a, b), b) == a
        square = quintic.multiply(a, a)
        assert quintic.square_root(square) in (a, quintic.scale(a, -1))
        assert quintic.square_root(quintic.scale(square, 7)) is None
    assert quintic.invert(quintic.ZERO) == quintic.square_root(quintic.ZERO) == quintic.ZERO


def test_ecgfp5_adds_and_multiplies_as_its_reference():
    points = list(map(from_w, REFERENCE["w"]))
    assert points[0] == ecgfp5.NEUTRAL and all(map(ecgfp5.is_in_group, points))
    for a, b, total in [
        (0, 0, 0),
        (0, 1, 1),
        (1, 2, 3),
        (1, 1, 4),
        (2, 2, 5),
        (4, 2, 6),
        (1, 5, 7),
    ]:
        assert ecgfp5.add(points[a], points[b]) == points[total]
    opposite = points[1][0], quintic.subtract(quintic.ZERO, points[1][1])
    assert ecgfp5.add(points[1], opposite) == ecgfp5.NEUTRAL
    assert ecgfp5.combine((2, points[1]), (1, points[2])) == points[6]
    multiple = REFERENCE["multiple"]
    product = ecgfp5.multiply(int(multiple["scalar"]), from_w(multiple["w"]))
    assert product == from_w(multiple["product_w"])
    assert ecgfp5.multiply(ecgfp5.ORDER - 1, points[1]) == opposite


@pytest.mark.parametrize("w", REFERENCE["invalid_w"])
def test_ecgfp5_refuses_what_its_reference_refuses(w):
    with pytest.raises(InvalidInput, match="not a point"):
        from_w(w)


def affine_sum(first, second):
    (x1, y1), (x2, y2), p = first, second, babyjubjub.P
    t = 168696 * x1 * x2 * y1 * y2
    x = (x1 * y2 + y1 * x2) * pow(1 + t, -1, p)
    return x % p, (y1 * y2 - 168700 * x1 * x2) * pow(1 - t, -1, p) % p


def test_baby_jubjub_multiplies_points_of_every_order():
    rng, orders = random.Random(2), set()
    while len(orders) < 2:
        try:
            point = babyjubjub.unpack(rng.randbytes(32))
        except InvalidInput:
            continue
        assert babyjubjub.is_on_curve(point)
        assert babyjubjub.unpack(babyjubjub.pack(point)) == point
        for scalar in (0, 1, babyjubjub.ORDER, rng.getrandbits(260)):
            expected = (0, 1)
            for bit in f"{scalar:b}":
                expected = affine_sum(expected, expected)
                expected = affine_sum(expected, point) if bit == "1" else expected
            assert babyjubjub.multiply(scalar, point) == expected
        orders.add(babyjubjub.is_in_group(point))


@pytest.mark.parametrize(
    ("data", "digest"),
    [
        (
            bytes(1),
            "97961587f6d970faba6d2478045de6d1fabd09b61ae50932054d52bc29d31be4"
            "ff9102b9f69e2bbdb83be13d4b9c06091e5fa0b48bd081b634058be0ec49beb3",
        ),
        (
            bytes(144),
            "313717d608e9cf758dcb1eb0f0c3cf9fc150b2d500fb33f51c52afc99d358a2f"
            "1374b8a38bba7974e7f6ef79cab16f22ce1e649d6e01ad9589c213045d545dde",
        ),
    ],
)
def test_blake512_gives_the_examples_of_its_specification(data, digest):
    assert blake512(data).hex() == digest
