"""Vectors inside kernels: one independent computation per lane, with Python's operators."""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from zkdict.field.kernels.machine_ints import Memory, Operand, Value, matched
from zkdict.field.kernels.tracing import traced, types, vector_operator

LANES = 16
"""One AVX-512 register of 32-bit lanes, or two of 64-bit ones."""

LOW_HALF = 2**32 - 1

Lanes: TypeAlias = Any
"""A vector of `LANES` unsigned integers, or in generic code a single one."""

for _name in "add", "sub", "mul", "and", "or", "xor", "lshift", "rshift":
    _operation = getattr(operator, f"__{_name}__")
    vector_operator(_operation, _operation)
    vector_operator(getattr(operator, f"__i{_name}__"), _operation)
for _operation in operator.lt, operator.le, operator.gt, operator.ge, operator.invert:
    vector_operator(_operation, _operation)
vector_operator(operator.eq, Value.equals)
vector_operator(operator.ne, Value.differs)


@traced
def load(array: Memory, offset: Operand) -> Value:
    return array.read(offset, LANES)


@traced
def store(array: Memory, offset: Operand, lanes: Value) -> None:
    array.write(offset, lanes)


@traced
def prefetch(array: Memory, offset: Value, count: Value) -> None:
    """Start to bring `count` cells, a cache line at most, into the cache."""
    array.prefetch(offset)
    array.prefetch(offset + count - 1)


@traced
def splat(scalar: Value) -> Value:
    return scalar.repeated(LANES)


@traced
def select(mask: Value, if_set: Operand, if_clear: Operand) -> Value:
    model = mask.resized(64)
    *choices, _ = matched(if_set, if_clear, model)
    return Value(mask.builder, mask.builder.select(mask.register, *choices))


@traced
def rotate_right(x: Value, count: Operand) -> Value:
    """`count` is from 1 to one less than the width."""
    return x >> count | x << (x.bits - count)


@traced
def byte_swap(x: Value) -> Value:
    shape = x.register.type
    name = f"llvm.bswap.v{x.count}i{x.bits}" if x.is_vector else f"llvm.bswap.i{x.bits}"
    swap = cgutils.get_or_insert_function(x.builder.module, ir.FunctionType(shape, [shape]), name)
    return Value(x.builder, x.builder.call(swap, [x.register]))


@traced
def multiply_halves(a: Value, b: Operand) -> Value:
    """The full product of the low 32 bits of each, which is one vector instruction."""
    return (a & LOW_HALF) * (b & LOW_HALF)


@traced
def load_eight_bytes(data: Memory, offset: Operand) -> Value:
    """A uint64 from any place in a uint8 array, in the machine's (little-endian) order."""
    octets = data.read(offset, 8)
    return Value(octets.builder, octets.builder.bitcast(octets.register, ir.IntType(64)))


def _scratch(typing_context: Any, length: Any) -> Any:
    if not isinstance(length, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = cgutils.alloca_once(builder, ir.IntType(64), size=length.literal_value)
        data.align = 64
        array = context.make_array(signature.return_type)(context, builder)
        size, step = (context.get_constant(types.intp, n) for n in (length.literal_value, 8))
        populate_array(array, data=data, shape=[size], strides=[step], itemsize=step, meminfo=None)
        return array._getvalue()

    return types.uint64[::1](length), emit


scratch = intrinsic(prefer_literal=True)(_scratch)
"""An unset uint64 array of constant length on the caller's stack. It must not outlive the call."""


def _borrowed(typing_context: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()

    return (array(array), emit) if isinstance(array, types.Buffer) else None


borrowed = intrinsic(_borrowed)
"""A kernel's argument without its reference count, which every call of a helper would otherwise
change atomically. The result must not outlive the kernel."""
