"""Going down plain dicts, sets and lists that lie inside one another, and may share parts."""

from collections.abc import Callable
from typing import TypeVar

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.model.keys import as_key
from zkdict.smt.model.literals import Contents, Single, classify

TOO_DEEP = f"containers may be nested at most {MAX_NESTING} deep"

_Result = TypeVar("_Result")


def fold_nested(
    value: object,
    single: Callable[[Single], _Result],
    combine: Callable[[list[_Result], list[_Result]], _Result],
    room: int,
) -> _Result:
    """Combine the results of keys and of values, from the inside out, at most `room` deep.

    A part that occurs many times is visited once, so the work follows the objects given.
    """
    # Each object is kept beside its result, so that no other can take its id.
    seen: dict[int, tuple[_Result, int, object]] = {}

    def visit(thing: object, room: int) -> tuple[_Result, int]:
        if (known := seen.get(id(thing))) is None:
            found = classify(thing)
            if not isinstance(found, Contents):
                return single(found), 0
            if room < 1:
                raise InvalidInput(TOO_DEEP)
            keys = [visit(as_key(key), room - 1) for key in found.keys]
            values = keys if found.kind == "set" else [visit(x, room - 1) for x in found.values]
            height = 1 + max((height for _, height in keys + values), default=0)
            result = combine([key for key, _ in keys], [item for item, _ in values])
            known = seen[id(thing)] = result, height, thing
        if known[1] > room:
            raise InvalidInput(TOO_DEEP)
        return known[:2]

    return visit(value, room)[0]
