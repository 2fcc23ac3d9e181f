"""Poseidon's circulant matrix, applied to twelve signed integers that are never reduced.

Multiplying by a circulant is a product of polynomials modulo x^12 - 1, which splits into products
modulo x^3 - 1, x^3 + 1 and x^6 + 1. The matrix was chosen so that the constants of those three
are powers of two. A *folded* vector lists the three remainders in that order.
"""

from collections.abc import Sequence
from typing import TypeVar

from zkdict.field.definitions.poseidon_constants import MDS_CIRCULANT, WIDTH
from zkdict.field.kernels.machine_ints import Value

Number = TypeVar("Number", int, Value)

PART_STARTS = (0, 3, 6)
"""Lane 0 adds to these places when folding, and is their sum when unfolding."""

REFOLD_GAIN = (4,) * 6 + (2,) * 6
"""What unfolding and folding again multiplies each place by."""


def _butterfly(values: Sequence[Number]) -> list[Number]:
    half = len(values) // 2
    pairs = list(zip(values[:half], values[half:], strict=True))
    return [a + b for a, b in pairs] + [a - b for a, b in pairs]


def fold(values: Sequence[Number]) -> list[Number]:
    once = _butterfly(values)
    return _butterfly(once[:6]) + once[6:]


def unfold(folded: Sequence[Value]) -> list[Value]:
    return _butterfly([*_butterfly(folded[:6]), *folded[6:]])


FIRST_COLUMN = [
    constant // gain
    for constant, gain in zip(
        fold([MDS_CIRCULANT[-i] for i in range(WIDTH)]), REFOLD_GAIN, strict=True
    )
]
"""The circulant's first column, folded so that `unfold` gives it back."""


def convolve(folded: Sequence[Value]) -> list[Value]:
    """The step between `fold` and `unfold` that makes the three a product with the circulant."""
    return [
        *_cyclic_product(folded[:3]),
        *_negacyclic_product(folded[3:6], FIRST_COLUMN[3:6]),
        *_negacyclic_product(folded[6:], FIRST_COLUMN[6:]),
    ]


def add_multiple(total: Value, value: Value, weight: int) -> Value:
    """Subtracts for a negative weight, so that a power of two is always a single shift."""
    return total + value * weight if weight > 0 else total - value * -weight


def first_lane(folded: Sequence[Value]) -> Value:
    """`unfold(folded)[0]`."""
    a, b, c = (folded[start] for start in PART_STARTS)
    return a + b + c


def _cyclic_product(values: Sequence[Value]) -> list[Value]:
    """The factor here is 16, 32, 16: the same multiple of every value, and one of them again."""
    total = values[0] + values[1] + values[2]
    return [(total + values[i - 1]) * FIRST_COLUMN[0] for i in range(3)]


def _negacyclic_product(values: Sequence[Value], factor: Sequence[int]) -> list[Value]:
    product = []
    for i in range(len(values)):
        total = values[0].shaped_like(0)
        for j, value in enumerate(values):
            total = add_multiple(total, value, factor[i - j] if j <= i else -factor[i - j])
        product.append(total)
    return product
