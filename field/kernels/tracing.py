"""Straight-line kernel code, written once for scalars and vectors.

When a kernel calls a `traced` function, the function runs at compile time on `Value` and `Memory`
objects, and the instructions that it emits are placed in the kernel. Its loops, lists and
constants are therefore unrolled for free, and it compiles far quicker than a Numba function.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from zkdict.field.kernels.machine_ints import Memory, Value

types: Any = import_module("numba.core.types")  # its type stubs list only some of the types


class VectorType(types.Type):  # type: ignore[misc]
    """Numba's view of an LLVM vector, which LLVM maps to AVX-512, AVX2, NEON or plain registers."""

    def __init__(self, bits: int, count: int) -> None:
        self.bits, self.count = bits, count
        super().__init__(f"Vector{count}x{bits}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.IntType(vector.bits), vector.count))


def traced(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels call `function`, with integers, vectors, arrays and tuples of those.

    Integers arrive as 64-bit values, except that uint32 stays 32 bits wide.
    """
    for arity in range(1, function.__code__.co_argcount + 1):
        lower_builtin(function, *[types.Any] * arity)(_lowering(function))
    _declare(function, function, lambda _: True)
    return function


def vector_operator(operation: Callable[..., Any], function: Callable[..., Value]) -> None:
    """Have kernels trace `function` for an operator, whenever an operand is a vector."""
    vector, integer = VectorType, types.Integer
    for kinds in (vector,), (vector, vector), (vector, integer), (integer, vector):
        lower_builtin(operation, *kinds)(_lowering(function))
    _declare(operation, function, lambda kinds: any(isinstance(kind, vector) for kind in kinds))


def _declare(name: object, function: Callable[..., Any], applies: Callable[[Any], bool]) -> None:
    class Template(AbstractTemplate):  # type: ignore[misc]
        key = name

        def generic(self, kinds: Any, keywords: Any) -> Any:
            if keywords or not applies(kinds):
                return None
            kinds = tuple(types.unliteral(kind) for kind in kinds)
            return _result_type(function, kinds)(*kinds)

    infer_global(name, types.Function(Template))


def _lowering(function: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, registers: Any) -> Any:
        result = _trace(function, context, builder, signature.args, registers)
        return _unwrap(context, builder, result)

    return lower


@cache
def _result_type(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    """Found by a trial run, whose instructions are thrown away."""
    context = cpu_target.target_context
    shape = ir.FunctionType(ir.VoidType(), [context.get_value_type(kind) for kind in kinds])
    trial = ir.Function(ir.Module(), shape, "trial")
    builder = ir.IRBuilder(trial.append_basic_block())
    return _type_of(_trace(function, context, builder, kinds, trial.args))


def _trace(
    function: Callable[..., Any], context: Any, builder: Any, kinds: Any, registers: Any
) -> Any:
    def wrap(kind: Any, register: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            return tuple(map(wrap, kind, cgutils.unpack_tuple(builder, register, len(kind))))
        if isinstance(kind, types.Buffer) and kind.layout == "C":
            data = context.make_array(kind)(context, builder, register).data
            return Memory(builder, data, kind.dtype.bitwidth)
        if isinstance(kind, types.CPointer):
            return Memory(builder, register, kind.dtype.bitwidth)
        if isinstance(kind, types.Integer) and kind != types.uint32:
            return Value(builder, context.cast(builder, register, kind, types.uint64))
        if isinstance(kind, VectorType | types.Integer | types.Boolean):
            return Value(builder, register)
        raise TypeError(f"{function.__name__} cannot take {kind}")

    return function(*map(wrap, kinds, registers))


def _type_of(result: Any) -> Any:
    if result is None:
        return types.none
    if not isinstance(result, Value):
        return types.Tuple([_type_of(item) for item in result])
    if result.is_vector:
        return VectorType(result.bits, result.count)
    return types.boolean if result.bits == 1 else types.Integer.from_bitwidth(result.bits, False)


def _unwrap(context: Any, builder: Any, result: Any) -> Any:
    if result is None:
        return context.get_dummy_value()
    if isinstance(result, Value):
        return result.register
    items = [_unwrap(context, builder, item) for item in result]
    return context.make_tuple(builder, _type_of(result), items)
