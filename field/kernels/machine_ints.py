"""Machine integers and vectors of them, whose operators emit LLVM instructions.

Running ordinary Python on these writes straight-line machine code; see `tracing`.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils

Operand: TypeAlias = "Value | int"
_Operator: TypeAlias = Callable[["Value", Operand], "Value"]


def _operator(instruction: str, *, reflected: bool = False) -> _Operator:
    def apply(self: "Value", other: Operand) -> "Value":
        operands = matched(other, self) if reflected else matched(self, other)
        return Value(self.builder, getattr(self.builder, instruction)(*operands))

    return apply


def _comparison(symbol: str) -> _Operator:
    def apply(self: "Value", other: Operand) -> "Value":
        return Value(self.builder, self.builder.icmp_unsigned(symbol, *matched(self, other)))

    return apply


class Value:
    """An unsigned integer, or a vector of them. Arithmetic wraps, and comparisons give masks."""

    def __init__(self, builder: Any, register: Any) -> None:
        self.builder = builder
        self.register = register
        self.is_vector = isinstance(register.type, ir.VectorType)
        self.count: int = register.type.count if self.is_vector else 1
        self.bits: int = (register.type.element if self.is_vector else register.type).width

    __add__ = __radd__ = _operator("add")
    __mul__ = __rmul__ = _operator("mul")
    __and__ = __rand__ = _operator("and_")
    __or__ = __ror__ = _operator("or_")
    __xor__ = __rxor__ = _operator("xor")
    __sub__, __rsub__ = _operator("sub"), _operator("sub", reflected=True)
    __lshift__, __rlshift__ = _operator("shl"), _operator("shl", reflected=True)
    __rshift__, __rrshift__ = _operator("lshr"), _operator("lshr", reflected=True)
    __lt__, __le__ = _comparison("<"), _comparison("<=")
    __gt__, __ge__ = _comparison(">"), _comparison(">=")
    equals, differs = _comparison("=="), _comparison("!=")
    shift_right_signed = _operator("ashr")

    def __invert__(self) -> "Value":
        return self ^ -1

    def __bool__(self) -> bool:
        raise TypeError("a traced value is not known until the kernel runs: use select")

    def resized(self, bits: int) -> "Value":
        """Truncate, or extend with zeros."""
        lane = ir.IntType(bits)
        resize = self.builder.zext if bits > self.bits else self.builder.trunc
        shape = ir.VectorType(lane, self.count) if self.is_vector else lane
        return Value(self.builder, resize(self.register, shape))

    def repeated(self, count: int) -> "Value":
        """A vector with this scalar in every lane."""
        blank = ir.Constant(ir.VectorType(self.register.type, count), ir.Undefined)
        first = self.builder.insert_element(blank, self.register, ir.IntType(32)(0))
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), count), None)
        return Value(self.builder, self.builder.shuffle_vector(first, blank, zeros))

    def opaque(self, constant: int) -> "Value":
        """A constant of this shape whose value the optimiser cannot see."""
        lane = ir.IntType(self.bits)
        identity = ir.FunctionType(lane, [lane])
        hidden = self.builder.asm(identity, "", "=r,0", [lane(constant)], side_effect=False)
        hidden.attributes.add("readnone")
        hidden.attributes.add("nounwind")
        return self.shaped_like(Value(self.builder, hidden))

    def shaped_like(self, operand: Operand) -> "Value":
        """`operand` with this value's width and number of lanes."""
        if isinstance(operand, int):
            operand = Value(self.builder, ir.IntType(self.bits)(operand % (1 << self.bits)))
        operand = operand.resized(self.bits)
        return operand.repeated(self.count) if self.is_vector > operand.is_vector else operand


def matched(*operands: Operand) -> list[Any]:
    """The operands' registers, brought to one type: the first vector's, or the first value's."""
    values = [operand for operand in operands if isinstance(operand, Value)]
    model = max(values, key=lambda value: value.is_vector)
    return [model.shaped_like(operand).register for operand in operands]


class Memory:
    """A contiguous array of integers, seen flat. Nothing checks the bounds."""

    def __init__(self, builder: Any, pointer: Any, bits: int) -> None:
        self._builder = builder
        self._pointer = pointer
        self._lane = ir.IntType(bits)

    def read(self, offset: Operand, count: int = 1) -> Value:
        if count > 1:
            _align_stack(self._builder)
        shape = ir.VectorType(self._lane, count) if count > 1 else self._lane
        register = self._builder.load(self._address(offset, shape), align=self._lane.width // 8)
        return Value(self._builder, register)

    def write(self, offset: Operand, value: Value) -> None:
        register = value.resized(self._lane.width).register
        address = self._address(offset, register.type)
        self._builder.store(register, address, align=self._lane.width // 8)

    def prefetch(self, offset: Operand) -> None:
        address, flag = self._address(offset, ir.IntType(8)), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        hint = cgutils.get_or_insert_function(self._builder.module, shape, "llvm.prefetch.p0")
        self._builder.call(hint, [address, flag(0), flag(3), flag(1)])  # read, keep near, data

    def _address(self, offset: Operand, shape: Any) -> Any:
        index = ir.IntType(64)(offset) if isinstance(offset, int) else offset.register
        return self._builder.bitcast(self._builder.gep(self._pointer, [index]), shape.as_pointer())


def _align_stack(builder: Any) -> None:
    """Unless a function has an aligned variable, LLVM spills its vectors across cache lines."""
    if not builder.function.scope.is_used("aligned"):
        variable = cgutils.alloca_once(builder, ir.IntType(64), name="aligned")
        variable.align = 64
        with builder.goto_entry_block():
            keep = ir.FunctionType(ir.VoidType(), [variable.type])
            builder.asm(keep, "", "r", [variable], side_effect=True)
