"""Calls. The user's functions are rewritten in turn, and a library's are known or refused."""

import copy
import dataclasses
import functools
import itertools
import operator
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from types import FunctionType, MethodDescriptorType, MethodType, ModuleType, WrapperDescriptorType
from typing import Any

from zkdict.circuits.core.wires import CircuitMisuse
from zkdict.circuits.functions.builtins import SPECIAL, UNANSWERED
from zkdict.circuits.functions.iteration import (
    consumed,
    drawing,
    filling,
    rows,
    supplied,
    takes_pairs,
)
from zkdict.circuits.functions.operators import inert, looked_up, plainly
from zkdict.circuits.functions.sources import is_rewritten, is_users, user_function, user_method
from zkdict.circuits.functions.state import (
    ATOMS,
    SECRET,
    born,
    changing,
    holds_secret,
    is_guarded,
    is_ours,
    module_of,
    seen,
    state,
)
from zkdict.circuits.values.listing.builtins import is_listed

_COLLECTIONS = (list, dict, set, tuple, deque)
_FRAME_READERS = (locals, vars, globals, dir, eval, exec)
_MAKERS = {
    *(list, dict, set, tuple, deque, sorted, reversed, enumerate, zip, map, filter, iter),
    *(copy.copy, copy.deepcopy, dataclasses.replace),
}
_HANDLERS = _MAKERS | {
    *(
        len,
        sum,
        min,
        max,
        abs,
        divmod,
        pow,
        next,
        slice,
        super,
        functools.reduce,
        functools.partial,
    ),
    *(operator.add, operator.sub, operator.mul, operator.floordiv, operator.mod, operator.neg),
    *(operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt),
}
"""They only move their arguments about or apply operators to them, so secrets may be among them."""
_PURE = _HANDLERS | {
    *(int, bool, str, bytes, float, range, frozenset, round, ord, chr, hex, bin, repr, format),
    *(isinstance, issubclass, type, callable, hash, id, hasattr, getattr, all, any),
    *(operator.itemgetter, operator.attrgetter),
}
_PURE_MODULES = ("math", "itertools", "fractions", "decimal", "_hashlib")
_TAKE_FUNCTIONS = (map, filter, functools.reduce, functools.partial)
_TAKE_PAIRS = ("update", "__ior__")
_READING_METHODS = {
    *("get", "keys", "values", "items", "copy", "index", "count", "fromkeys", "_replace"),
    *("union", "intersection", "difference", "symmetric_difference", "_asdict"),
    *("issubset", "issuperset", "isdisjoint", "prove", "prove_many"),
}


def callee(function: Any) -> Callable[..., Any]:
    """What to call in place of a function. The user's own frame then makes the call."""
    result: Callable[..., Any] = function
    owner, plain = getattr(function, "__self__", None), getattr(function, "__func__", function)
    if is_listed(owner):
        return functools.partial(_container_call, function)
    if is_rewritten(plain) or isinstance(owner, SECRET):
        return result
    if is_users(plain):
        rewritten = user_function(plain)
        return rewritten if plain is function else MethodType(rewritten, owner)
    if isinstance(function, FunctionType) and module_of(function).startswith("zkdict.circuits."):
        return result
    if type(function) is functools.partial:
        return functools.partial(callee(function.func), *function.args, **function.keywords)
    if any(function is each for each in _FRAME_READERS):
        if state.c is not None:
            raise CircuitMisuse(
                f"{function.__name__}() would see a circuit's wires: name the values"
            )
        return result
    return user_method(function, "__call__") or functools.partial(_library_call, function)


def _container_call(method: Any, /, *given: Any, **named: Any) -> Any:
    """A method of the circuit's own may use up an iterator, or call a function of the user's."""
    owner = seen(method.__self__)
    has_pairs = takes_pairs(owner) and method.__name__ in _TAKE_PAIRS
    given = tuple(supplied(owner, each, has_pairs=has_pairs) for each in given)
    named = {name: _callback(supplied(owner, each)) for name, each in named.items()}
    if method.__name__ == "sort" and (key := named.get("key")) is not None:
        # A list is empty while it is sorted.
        named["key"] = filling(owner)(key)
    return method(*given, **named)


def _library_call(function: Any, /, *given: Any, **named: Any) -> Any:
    is_known = type(function).__hash__ is not None and not isinstance(function, MethodType)
    if is_known and function in _PURE:
        if function in _TAKE_FUNCTIONS and given and given[0] is not None:
            given = (callee(given[0]), *given[1:])
        if function in (sorted, min, max) and named.get("key") is not None:
            named["key"] = callee(named["key"])
    if state.c is None and not holds_secret(*given, *named.values()):
        return seen(function(*given, **named))
    special = SPECIAL.get(function) if is_known else None
    if special and (answer := special(*given, **named)) is not UNANSWERED:
        return seen(answer)
    if isinstance(function, type) and (made := _constructed(function, given, named)) is not None:
        return made
    return _checked_call(function, is_known, given, named)


def _constructed(kind: Any, given: tuple[Any, ...], named: dict[str, Any]) -> Any:
    """An instance of a class of the user's, if it is made in the usual way."""
    start = kind.__init__
    if (
        issubclass(kind, tuple)
        and hasattr(kind, "_fields")
        and not is_users(kind.__new__, written=True)
    ):
        return kind(*given, **named)
    if kind.__new__ is not object.__new__ or type(kind).__call__ is not type.__call__:
        return None
    if dataclasses.is_dataclass(kind) and not is_users(start, written=True):
        runs_own_code = hasattr(kind, "__post_init__") or is_users(kind.__setattr__, written=True)
        if runs_own_code and (is_guarded() or holds_secret(*given, *named.values())):
            return None
        return born(kind(*given, **named))  # type: ignore[operator]
    if not is_users(start):
        return born(kind(*given, **named)) if start is object.__init__ else None
    made = born(object.__new__(kind))
    user_function(start)(made, *given, **named)
    return made


def _callback(argument: Any) -> Any:
    """What a library is going to call meets the same checks as a call of the user's."""
    is_function = callable(argument) and not isinstance(argument, (Iterable, *SECRET))
    return callee(argument) if is_function else argument


def _checked_call(
    function: Any, is_known: bool, given: tuple[Any, ...], named: dict[str, Any]
) -> Any:
    name, owner = getattr(function, "__name__", "this"), getattr(function, "__self__", None)
    operands = given
    if isinstance(function, MethodDescriptorType | WrapperDescriptorType) and given:
        owner, operands = given[0], given[1:]
    arguments = [*given, *named.values()]
    module = module_of(function)
    is_method = owner is not None and not isinstance(owner, ModuleType | type)
    if isinstance(owner, dict) and name == "get" and holds_secret(*operands[:1]):
        return seen(looked_up(owner, *(*operands, None)[:2]))
    if is_method and (isinstance(owner, _COLLECTIONS) or is_ours(type(owner))):
        takes_secrets, is_pure = isinstance(owner, _COLLECTIONS), True
        if name not in _READING_METHODS:
            changing(owner)
    else:
        is_getter = isinstance(function, operator.itemgetter | operator.attrgetter)
        takes_secrets = is_getter or module == "itertools" or (is_known and function in _HANDLERS)
        is_pure = takes_secrets or module in _PURE_MODULES or (is_known and function in _PURE)
        is_pure |= type(owner) in ATOMS - {type(None)} or isinstance(owner, frozenset)
        is_pure |= isinstance(function, type) and (
            issubclass(function, BaseException) or module.startswith("zkdict.smt")
        )
        takes_secrets |= function is print or name in ("fromkeys", "prod")
    if is_guarded() and not is_pure:
        raise CircuitMisuse(
            f"{name}() would run whichever way a secret condition goes, and may have effects: "
            "call it before the condition"
        )
    if not takes_secrets and holds_secret(*arguments):
        raise CircuitMisuse(
            f"{name}() would see a circuit's wires and not their values: compute with operators "
            "and comparisons, or reveal the value and use the result"
        )
    if not is_method or name not in ("append", "insert", "setdefault", "get"):
        for argument in arguments:
            if function is not super:
                consumed(inert(argument))
    if module == "itertools" or function is iter or (is_method and name == "sort"):
        given = tuple(map(_callback, given))
        named = {key: _callback(each) for key, each in named.items()}
    if isinstance(function, operator.itemgetter) and given and isinstance(given[0], defaultdict):
        changing(given[0])
    is_flattening = owner is itertools.chain or function is itertools.starmap
    has_pairs = function in (dict, OrderedDict) or (function is defaultdict and len(given) > 1)
    if operands and (is_flattening or has_pairs or (takes_pairs(owner) and name in _TAKE_PAIRS)):
        given = (*given[:-1], rows(given[-1]))
        arguments.append(given[-1])
    result = plainly(function, *given, **named)
    is_made = module == "itertools" or name == "copy" or (is_known and function in _MAKERS)
    is_made |= is_flattening
    if is_made and not any(result is argument for argument in arguments):
        born(result)
        if isinstance(result, Iterator):
            drawing(result, arguments)
    return result
