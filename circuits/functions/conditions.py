"""Truth, and the expressions that run only some of their operands."""

from collections.abc import Callable
from typing import Any

from zkdict.circuits.core.wires import Bit, CircuitMisuse, OneSided, constant_of
from zkdict.circuits.functions import signs
from zkdict.circuits.functions.joining import joined
from zkdict.circuits.functions.sources import user_method
from zkdict.circuits.functions.state import (
    SECRET,
    PathEnded,
    circuit,
    narrowed,
    raising,
    seen,
    state,
)
from zkdict.circuits.values import terms
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.faces import Bool, condition
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.numbers import Number
from zkdict.circuits.values.listing.builtins import BUILTINS
from zkdict.circuits.values.listing.listed import Listed

Later = Callable[[], Any]
_ENDED: Any = object()


def truth(thing: Any) -> bool | Bool:
    """Python's `bool`. It is a Python bool wherever that is known while building."""
    if type(thing) is bool:
        return thing
    if id(thing) in state.single_use:
        return True  # As any iterator is, even an empty one.
    if isinstance(thing, SECRET):
        bit = _secret_truth(seen(thing))
        known = constant_of(bit)
        return Bool(circuit(), condition(circuit(), bit)) if known is None else bool(known)
    if method := user_method(thing, "__bool__") or user_method(thing, "__len__"):
        return truth(method())
    return bool(thing)


def _secret_truth(thing: Any) -> Bit:
    c = circuit()
    if isinstance(thing, Bit):
        return thing
    if isinstance(thing, OneSided):
        return thing.as_bool()
    bit: Any = None
    value: Any = thing
    if isinstance(thing, Listed):
        bit = condition(c, BUILTINS[len](thing) != 0)
    elif isinstance(thing, terms.Face):
        term = terms.term_of(c, thing)
        if isinstance(term, Bit | Number | Amount):
            bit = value != 0
        elif isinstance(term, terms.Opaque) and term.declared == "str":
            bit = value != ""
        elif isinstance(term, Held) and term.kind:
            empty = terms.empty_root(c)
            bit = c.word(terms.heap_of(c).root(term.cell)[:4]) != empty
    if bit is None:
        raise CircuitMisuse(
            'the truth of this value depends on its type, since 0, "" and {} are all false: '
            "compare it, as in `x != 0` or `x == True`"
        )
    return condition(c, bit)


def negation(thing: Any) -> bool | Bool:
    answer = truth(thing)
    return not answer if isinstance(answer, bool) else ~answer


def under(bit: Bit, compute: Later) -> Any:
    outer = state.guard
    state.guard = narrowed(outer, bit)
    try:
        return compute()
    except PathEnded:
        return _ENDED
    finally:
        state.guard = outer


def choose(test: Any, if_true: Later, if_false: Later) -> Any:
    answer = truth(test)
    if isinstance(answer, bool):
        return if_true() if answer else if_false()
    first, second = under(answer, if_true), under(~answer, if_false)
    if first is _ENDED and second is _ENDED:
        raise PathEnded
    if first is _ENDED or second is _ENDED:
        return second if first is _ENDED else first
    if isinstance(first, Bool | bool) and isinstance(second, Bool | bool):
        # As products, so that a later guard is seen to include these conditions.
        if second is test or second is False:
            return answer & first
        if first is test or first is True:
            return answer | second
    return joined(condition(circuit(), answer), first, second)


def both(first: Any, rest: Later) -> Any:
    return choose(first, rest, lambda: first)


def either(first: Any, rest: Later) -> Any:
    return choose(first, lambda: first, rest)


def holds(thing: Any) -> bool:
    """Require a secret condition. False means that a plain one fails, and Python must raise."""
    answer: Any = seen(thing) if isinstance(thing, Bit | OneSided) else truth(thing)
    if answer is True:
        return True
    if answer is False:
        raising("assert")
        return False
    circuit().require(answer, label="assert")
    signs.note_assertion(answer)
    return True
