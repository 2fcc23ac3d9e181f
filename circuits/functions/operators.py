"""Python's operators, subscripts and attributes, where an operand or the path may be secret."""

import operator
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Mapping, Sequence
from collections.abc import Set as AbstractSet
from functools import reduce
from types import MethodType
from typing import Any

from zkdict.circuits.core.wires import CircuitMisuse
from zkdict.circuits.functions import signs
from zkdict.circuits.functions.conditions import Later, both, choose, holds, negation, truth
from zkdict.circuits.functions.iteration import (
    Generated,
    consumed,
    some_such,
    supplied,
    takes_pairs,
)
from zkdict.circuits.functions.joining import joined
from zkdict.circuits.functions.sources import is_users, user_function, user_method
from zkdict.circuits.functions.state import (
    ATOMS,
    SECRET,
    born,
    changing,
    circuit,
    holds_secret,
    is_guarded,
    is_ours,
    raising,
    seen,
    state,
)
from zkdict.circuits.values.faces import Bool, Int, Uint256Wires, Value, condition
from zkdict.circuits.values.lifting import members_of
from zkdict.circuits.values.listing.builtins import contains, is_listed
from zkdict.circuits.values.listing.listed import Listed, has_indices

_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}
_HOOKS = (
    *("str", "repr", "format", "len", "iter", "hash", "int", "index", "float", "round", "abs"),
    *("neg", "add", "sub", "mul", "floordiv", "mod", "divmod", "pow", "radd", "rmul", "next"),
    *("getitem", "missing", "reversed", "copy", "deepcopy", *_MIRRORED),
)
_NO_TEXT = "a secret value has no text while the circuit is built: reveal it, and format the result"


def plainly(function: Callable[..., Any], *operands: Any, **named: Any) -> Any:
    """Run plain Python. A missing key or a zero divisor rules out the condition that led here."""
    try:
        return seen(function(*operands, **named))
    except (LookupError, ZeroDivisionError):
        raising()
        raise


def _applied(name: str, mirrored: str, left: Any, right: Any) -> Any:
    ours, theirs = user_method(left, f"__{name}__"), user_method(right, f"__{mirrored}__")
    if ours or theirs:
        for method, other in ((ours, right), (theirs, left)):
            if method and (result := method(other)) is not NotImplemented:
                return result
    return plainly(getattr(operator, f"__{name}__"), left, right)


def binary(name: str, left: Any, right: Any) -> Any:
    if name == "mod" and isinstance(left, str | bytes):
        shown(right)
    if name in ("and", "or", "xor") and any(
        isinstance(side, Int | Uint256Wires) for side in (left, right)
    ):
        raise CircuitMisuse("a secret int has no &, | or ^: use // and %, or `and` and `or`")
    result = _applied(name, f"r{name}", left, right)
    is_new = type(result) in (list, dict, set) and type(left) is type(result)
    return born(result) if is_new else result


def in_place(name: str, left: Any, right: Any) -> Any:
    if method := user_method(left, f"__i{name}__"):
        return method(right)
    if not hasattr(type(left), f"__i{name}__"):
        return binary(name, left, right)
    right = supplied(changing(left), right, has_pairs=takes_pairs(left))
    result = plainly(getattr(operator, f"__i{name}__"), left, right)
    if isinstance(result, SECRET) and not isinstance(left, SECRET):
        raise CircuitMisuse(
            f"a plain Python {type(left).__name__} cannot take in a container of the circuit: "
            "make a new one, as in items = items + more"
        )
    return result


def unary(name: str, operand: Any) -> Any:
    if name == "invert" and isinstance(operand, Value):
        raise CircuitMisuse("in Python ~True is -2, which is true: write `not`")
    method = user_method(operand, f"__{name}__")
    return method() if method else getattr(operator, name)(operand)


def shown(thing: Any) -> Any:
    if holds_secret(thing):
        raise CircuitMisuse(_NO_TEXT)
    return inert(thing)


def inert(thing: Any) -> Any:
    """What a library is given under a secret condition must not run the user's code unseen."""
    if is_guarded() and any(user_method(thing, f"__{hook}__", written=True) for hook in _HOOKS):
        raise CircuitMisuse(
            f"this would run special methods of {type(thing).__name__} whichever way a secret "
            "condition goes: call them by name, or do it before the condition"
        )
    return thing


def compare(name: str, left: Any, right: Any) -> Any:
    if name in ("in", "not in"):
        found = _is_in(left, right)
        return found if name == "in" else negation(found)
    is_secret = isinstance(left, SECRET) or isinstance(right, SECRET)
    if is_secret and (left is None or right is None) and name in ("is", "is not", "eq", "ne"):
        return name in ("is not", "ne")
    if name in ("is", "is not"):
        is_chosen = id(left) in state.frozen and id(right) in state.frozen
        if is_secret or is_chosen:
            raise CircuitMisuse("a secret value has no identity for `is` to test: use ==")
        return (left is right) == (name == "is")
    is_alike = type(left) is type(right) and type(left) in (list, tuple, dict)
    if name in ("eq", "ne") and is_secret and {range, deque} & {type(left), type(right)}:
        raise CircuitMisuse("in Python a range or deque equals no list: say list(...) on each side")
    if name in ("eq", "ne") and is_alike and holds_secret(left, right):
        same = _same_items(left, right)
        return same if name == "eq" else negation(same)
    if (
        name not in ("eq", "ne")
        and is_alike
        and type(left) is not dict
        and holds_secret(left, right)
    ):
        return _in_order(name, left, right)
    answer = _applied(name, _MIRRORED[name], left, right)
    signs.note_comparison(name, left, right, answer)
    return answer


def chain(left: Any, name: str, operand: Later, *rest: Any) -> Any:
    """`a < b < c`: each operand is computed once, and only if the comparisons before it hold."""
    right = operand()
    answer = compare(name, left, right)
    return both(answer, lambda: chain(right, *rest)) if rest else answer


def _same_items(left: Any, right: Any) -> Any:
    if len(left) != len(right) or (isinstance(left, dict) and left.keys() != right.keys()):
        return False
    places = left if isinstance(left, dict) else range(len(left))
    return reduce(operator.and_, (_equal(left[at], right[at]) for at in places), True)


def _in_order(name: str, left: Any, right: Any) -> Any:
    """Sequences are ordered by their first items that differ."""
    if not left or not right:
        return compare(name, len(left), len(right))
    return choose(
        _equal(left[0], right[0]),
        lambda: _in_order(name, left[1:], right[1:]),
        lambda: compare(name, left[0], right[0]),
    )


def _equal(left: Any, right: Any) -> bool | Bool:
    return left is right or truth(compare("eq", left, right))


def _is_in(item: Any, collection: Any) -> Any:
    if isinstance(collection, Generated) and state.c is not None:
        return some_such(collection, lambda each: _equal(item, each))
    if is_listed(collection):
        return contains(consumed(collection), item)
    if method := user_method(collection, "__contains__"):
        return truth(method(item))
    searched = collection if isinstance(collection, list | tuple) else None
    if isinstance(collection, SECRET) or not holds_secret(item, searched):
        return item in consumed(collection)
    if isinstance(collection, range) and collection.step == 1:
        return compare("ge", item, collection.start) & (item < collection.stop)
    return reduce(operator.or_, (_equal(item, each) for each in _members(collection)), False)


def _members(collection: Any) -> list[Any]:
    if is_ours(type(collection)):
        raise CircuitMisuse(
            "a native container cannot be asked about a secret: make it an input of the circuit, "
            "as with c.dictionary(name), or give a Python dict, set or list"
        )
    if isinstance(collection, str | bytes) or not isinstance(collection, Collection):
        raise CircuitMisuse(f"a secret cannot be looked for in a {type(collection).__name__}")
    is_unordered = isinstance(collection, AbstractSet) and not any(
        isinstance(member, tuple) for member in collection
    )
    return members_of(circuit(), collection) if is_unordered else list(collection)


def looked_up(table: Any, key: Any, *default: Any) -> Any:
    """The item of a Python list or dict under a secret key. Without a default it must be there."""
    keys = _members(table)
    if isinstance(table, Mapping) and not hasattr(table, "__missing__"):
        cases = [(_equal(key, each), table[each]) for each in keys]
    elif isinstance(table, Sequence) and isinstance(key, Value):
        index = key.as_int()
        cases = [((index == at) | (index == at - len(keys)), x) for at, x in enumerate(keys)]
    else:
        raise CircuitMisuse(
            f"a {type(table).__name__} cannot be read at this secret key: use one int for a "
            "list, and get() with a default for a dict"
        )
    if not default and not holds(reduce(operator.or_, (hit for hit, _ in cases), False)):
        raise KeyError("no key of this table can equal the secret one")
    result = default[0] if default else cases.pop()[1]
    for hit, item in cases:
        result = joined(condition(circuit(), hit), item, result)
    return result


class Items:
    """Stands for an object in `object[key]`."""

    __slots__ = ("_owner",)

    def __init__(self, owner: Any) -> None:
        self._owner = owner

    def __getitem__(self, key: Any) -> Any:
        owner = self._owner
        if isinstance(owner, SECRET):
            if isinstance(owner, Listed) and not has_indices(owner):
                raise CircuitMisuse("an iterator or a view has no indices: make a list of it first")
            signs.require_reach(owner, key)
            return self._owner[key]
        if method := user_method(owner, "__getitem__"):
            return method(key)
        if type(key) not in ATOMS and holds_secret(key):
            return seen(looked_up(owner, key))
        fills = isinstance(owner, defaultdict) or user_method(owner, "__missing__")
        if fills and key not in owner:
            changing(owner)
        item = plainly(operator.getitem, owner, key)
        return born(item) if type(owner) is list and isinstance(key, slice) else item

    def __setitem__(self, key: Any, value: Any) -> None:
        self._change("__setitem__", key, consumed(value) if isinstance(key, slice) else value)

    def __delitem__(self, key: Any) -> None:
        self._change("__delitem__", key)

    def _change(self, name: str, key: Any, *value: Any) -> None:
        owner = self._owner
        if method := user_method(owner, name):
            method(key, *value)
            return
        if not isinstance(owner, SECRET) and type(key) not in ATOMS and holds_secret(key):
            raise CircuitMisuse(
                f"a plain Python {type(owner).__name__} cannot be changed at a secret key: use a "
                "container of the circuit"
            )
        signs.require_reach(owner, key)
        plainly(getattr(operator, name), changing(owner), key, *value)


class Attributes:
    """Stands for an object in `object.name = value`, so that a setter is rewritten too."""

    def __init__(self, owner: Any) -> None:
        vars(self)["owner"] = owner

    def __setattr__(self, name: str, value: Any) -> None:
        owner = changing(vars(self)["owner"])
        found = getattr(type(owner), name, None)
        if method := user_method(owner, "__setattr__"):
            method(name, value)
        elif method := user_method(found, "__set__"):
            method(owner, value)
        elif state.c is not None and isinstance(found, property) and is_users(found.fset):
            user_function(found.fset)(owner, value)
        else:
            setattr(owner, name, value)

    def __delattr__(self, name: str) -> None:
        delattr(changing(vars(self)["owner"]), name)


def attribute(owner: Any, name: str) -> Any:
    if name == "__class__" and isinstance(owner, SECRET):
        raise CircuitMisuse("a circuit cannot ask for the type of a secret value: compare with ==")
    if state.c is not None and not isinstance(owner, SECRET):
        found = getattr(type(owner), name, None)
        if isinstance(found, property) and is_users(found.fget):
            return seen(MethodType(user_function(found.fget), owner)())
        is_computed = user_method(found, "__get__") or user_method(owner, "__getattribute__")
        is_lazy = hasattr(found, "func") or (not found and user_method(owner, "__getattr__"))
        if is_computed or (is_lazy and name not in getattr(owner, "__dict__", ())):
            changing(owner)
    return seen(getattr(owner, name))
