"""The `@provable` decorator."""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

from zkdict.circuits.core.wires import CircuitMisuse
from zkdict.circuits.functions import calls, conditions, flow, iteration, joining, operators, state
from zkdict.circuits.functions.sources import is_rewritten, own_packages, rebuilt, runtime


def provable(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a plain Python function run on a circuit's values too, with the same results.

    A secret condition builds both of its sides, and only the one that is taken requires anything.
    What cannot mean the same in a circuit is refused by line while the circuit is built.
    """
    if isinstance(function, staticmethod | classmethod):
        return type(function)(provable(function.__func__))
    if not isinstance(function, FunctionType):
        raise CircuitMisuse(
            f"@provable takes a function, not a {type(function).__name__}: put it directly above "
            "the def, below any other decorator"
        )
    if is_rewritten(function):
        return function
    own_packages.add(state.module_of(function).partition(".")[0])
    return functools.update_wrapper(rebuilt(function), function)


def _defining() -> None:
    if state.is_guarded():
        raise CircuitMisuse("this definition is under a secret condition: move it before that")


vars(runtime).update(
    {
        part.__name__: part
        for part in (
            *(flow.Frame, flow.Fork, flow.Loop, flow.Attempt, flow.Managed, flow.trying),
            *(flow.subject, joining.read, joining.bind, calls.callee, AssertionError, set, dict),
            *(state.seen, state.born, state.outer_change, state.raising),
            *(conditions.truth, conditions.negation, conditions.choose, conditions.holds),
            *(conditions.both, conditions.either, operators.compare, operators.chain),
            *(operators.binary, operators.in_place, operators.unary, operators.shown),
            *(operators.Items, operators.Attributes, operators.attribute),
            *(iteration.Generated, iteration.gathered, iteration.consumed),
        )
    },
    defining=_defining,
)
