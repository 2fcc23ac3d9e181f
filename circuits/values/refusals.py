"""What Python would answer wrongly, or with a bare TypeError, about a value that it cannot know."""

from collections.abc import Callable
from typing import NoReturn

from zkdict.circuits.core.wires import CircuitMisuse

_BINARY = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "matmul": "@",
    "pow": "**",
    "truediv": "/",
    "floordiv": "//",
    "mod": "%",
    "divmod": "divmod()",
    "and": "&",
    "or": "|",
    "xor": "^",
    "lshift": "<<",
    "rshift": ">>",
}
_OPERATORS = {
    **_BINARY,
    **{f"r{name}": symbol for name, symbol in _BINARY.items()},
    **dict.fromkeys(("lt", "le", "gt", "ge"), "order"),
    "neg": "-",
    "pos": "+",
    "invert": "~",
    "abs": "abs()",
    "round": "round()",
}


class NoSuchMethod(CircuitMisuse, AttributeError):
    """A method of Python's own types that a circuit cannot give."""


class Unknown:
    """Only a witness knows it. So it has no text, and no operator that a subclass does not give."""

    __slots__ = ()

    def __str__(self) -> NoReturn:
        raise CircuitMisuse(
            "only a witness knows this value, so text made from it would be a constant that has "
            "nothing to do with it: use d[a, b] or c.hash_values(a, b) for a key in parts, and "
            "repr() to print"
        )

    def __format__(self, spec: str) -> NoReturn:
        self.__str__()


def _refusal(symbol: str) -> Callable[..., NoReturn]:
    def refuse(self: Unknown, *others: object) -> NoReturn:
        raise CircuitMisuse(f"this kind of value has no {symbol} in a circuit: {self!r}")

    return refuse


for _name, _symbol in _OPERATORS.items():
    setattr(Unknown, f"__{_name}__", _refusal(_symbol))
