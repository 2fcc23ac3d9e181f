"""Montgomery arithmetic over BN254 for traced code, in limbs that suit the processor.

A number is a list of limbs, least first. A product is twice as many columns, which have room to
add up several products before any carry. The radix is over 80 times the prime, so a number may
stay a few multiples too large until the very end.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

from zkdict.field.definitions.bn254_constants import P
from zkdict.field.kernels.lanes import multiply_halves, select
from zkdict.field.kernels.machine_ints import Operand, Value

Number: TypeAlias = list[Value]

WORDS = 4
"""The 64-bit words in an element."""

_REGISTER_LANES = 8
_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2].split(",")


class Limbs(NamedTuple):
    bits: int
    length: int
    lanes: int
    column_bits: int
    products_between_carries: int
    """How many products of numbers the columns can take, and then still a reduction."""
    add_product: Callable[[Number, int, Value, Operand], None]
    """Adds the product of two limbs to the columns, from the given one on."""

    @property
    def mask(self) -> int:
        return (1 << self.bits) - 1

    @property
    def radix(self) -> int:
        return 1 << self.bits * self.length

    def split(self, number: int) -> list[int]:
        bits, mask = self.bits, self.mask
        return [number >> bits * i & mask for i in range(self.length)]

    def from_words(self, words: Sequence[Value]) -> Number:
        limbs = _regrouped(words, 64, self.bits, self.length)
        return [(limb & self.mask).resized(self.column_bits) for limb in limbs]

    def to_words(self, number: Number) -> list[Value]:
        return _regrouped([limb.resized(64) for limb in number], self.bits, 64, WORDS)

    def add_products(self, columns: Number, left: Number, right: Number) -> Number:
        columns = list(columns)
        for i, a in enumerate(left):
            for j, b in enumerate(right):
                self.add_product(columns, i + j, a, b)
        return columns

    def multiply(self, left: Number, right: Number) -> Number:
        return self.reduced(self.add_products(self._zeros(left), left, right))

    def square(self, number: Number) -> Number:
        columns = self._zeros(number)
        for i, a in enumerate(number):
            for j in range(i + 1, self.length):
                self.add_product(columns, i + j, a, number[j])
        columns = [column + column for column in columns]
        for i, a in enumerate(number):
            self.add_product(columns, 2 * i, a, a)
        return self.reduced(columns)

    def reduced(self, columns: Number) -> Number:
        """The columns divided by the radix in the field: less than P above the plain quotient."""
        columns = list(columns)
        for i in range(self.length):
            factor = self._zeros(columns)
            self.add_product(factor, 0, columns[i] & self.mask, pow(-P, -1, 1 << self.bits))
            multiple = factor[0] & self.mask
            for j, limb in enumerate(self.split(P)):
                self.add_product(columns, i + j, multiple, limb)
            columns[i + 1] += columns[i] >> self.bits
        *low, top = self.carried(columns[self.length :])
        return [*low, top & self.mask]  # changes nothing, but shows LLVM that it is narrow

    def carried(self, columns: Number) -> Number:
        """The same number, with every column but the last cut down to a limb."""
        columns = list(columns)
        for i in range(len(columns) - 1):
            columns[i + 1] += columns[i] >> self.bits
            columns[i] &= self.mask
        return columns

    def canonical(self, number: Number) -> Number:
        """The element for a number below 2P."""
        complement = self.split(self.radix - P)
        less = self.carried([a + b for a, b in zip(number, complement, strict=True)])
        too_large = less[-1] > self.mask
        return [
            select(too_large, (lower & self.mask).resized(64), limb.resized(64))
            for lower, limb in zip(less, number, strict=True)
        ]

    def _zeros(self, model: Number) -> Number:
        return [model[0].shaped_like(0)] * (2 * self.length)


def _regrouped(parts: Sequence[Value], bits: int, new_bits: int, count: int) -> list[Value]:
    """The same bits in groups of another size. A group may have later bits left above it."""
    groups = []
    for start in range(0, count * new_bits, new_bits):
        group = parts[0].shaped_like(0)
        for i, part in enumerate(parts):
            if -bits < (shift := i * bits - start) < new_bits:
                group |= part << shift if shift >= 0 else part >> -shift
        groups.append(group)
    return groups


def _add_wide_product(columns: Number, at: int, a: Value, b: Operand) -> None:
    columns[at] += a * b


def _add_product_of_halves(columns: Number, at: int, a: Value, b: Operand) -> None:
    columns[at] += multiply_halves(a, a.shaped_like(b))


def _add_fused_product(columns: Number, at: int, a: Value, b: Operand) -> None:
    b = a.shaped_like(b)
    columns[at] = _multiply_add("l", columns[at], a, b)
    columns[at + 1] = _multiply_add("h", columns[at + 1], a, b)


def _multiply_add(half: str, total: Value, a: Value, b: Value) -> Value:
    """`total` plus the low or high 52 bits of a product of 52-bit limbs, in two registers."""
    builder, register = total.builder, ir.VectorType(ir.IntType(64), _REGISTER_LANES)
    shape = ir.FunctionType(register, [register] * 3)
    name = f"llvm.x86.avx512.vpmadd52{half}.uq.512"
    instruction = cgutils.get_or_insert_function(builder.module, shape, name)

    def picked(first: object, second: object, start: int, count: int) -> object:
        places = ir.Constant(ir.VectorType(ir.IntType(32), count), [*range(start, start + count)])
        return builder.shuffle_vector(first, second, places)

    low, high = (
        builder.call(
            instruction,
            [picked(x.register, x.register, start, _REGISTER_LANES) for x in (total, a, b)],
        )
        for start in (0, _REGISTER_LANES)
    )
    return Value(builder, picked(low, high, 0, 2 * _REGISTER_LANES))


SCALAR = Limbs(52, 5, 1, 128, 64, _add_wide_product)
PORTABLE = Limbs(29, 9, 8 if "+avx512f" in _FEATURES else 4, 64, 6, _add_product_of_halves)
"""One register a limb: a second loses more to spills than it gains in overlap."""
FUSED = Limbs(52, 5, 2 * _REGISTER_LANES, 64, 64, _add_fused_product)
"""For AVX-512 IFMA."""

VECTOR = FUSED if {"+avx512f", "+avx512ifma"} <= set(_FEATURES) else PORTABLE
"""The limbs for the processor that kernels are compiled for."""
