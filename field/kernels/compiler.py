"""The decorators that turn Python functions into machine code."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding, ir
from numba.core import cgutils
from numba.core.ccallback import CFunc
from numba.extending import intrinsic, register_jitable

from zkdict.field.base.switch import switch_to_kernels
from zkdict.field.kernels.cache import disk_cache
from zkdict.field.kernels.tracing import types

Function = TypeVar("Function", bound=Callable[..., Any])

_linked: list[Any] = []  # keeps alive the machine code that symbols point to

switch_to_kernels()


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, and is cached on disk."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    dispatcher._cache = disk_cache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Let kernels call `function`, which is inlined there and stays plain Python elsewhere."""
    register_jitable(forceinline=True, error_model="numpy")(function)
    return function


def linked(function: Callable[[Any], None]) -> Callable[..., None]:
    """Compile a large function of one uint64 array now, for kernels to call through a symbol.

    Numba would otherwise optimise and emit its body again for every caller. The function sees a
    bare pointer, without a length. A caller may add an offset to start from.
    """
    symbol = f"{function.__module__}.{function.__name__}"
    signature = (types.CPointer(types.uint64),), types.void
    compiled: Any = CFunc(function, signature, {}, {"error_model": "numpy"})
    compiled._cache = disk_cache(function)
    compiled.compile()
    binding.add_symbol(symbol, compiled.address)
    _linked.append(compiled)

    def emit_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        if isinstance(signature.args[1], types.Integer):
            data = builder.gep(data, [arguments[1]])
        shape = ir.FunctionType(ir.VoidType(), [data.type])
        builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), [data])
        return context.get_dummy_value()

    def call(typing_context: Any, array: Any, offset: Any = None) -> Any:
        if isinstance(array, types.Array) and array.dtype == types.uint64 and array.layout == "C":
            return types.void(array, offset or types.Omitted(None)), emit_call
        return None

    return cast(Callable[..., None], intrinsic(call))
