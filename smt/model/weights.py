"""The (value, weight) pairs of sum trees."""

from contextlib import suppress
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.limits import SUM_LIMIT
from zkdict.smt.model.literals import classify


def checked_pair(plain: object) -> tuple[Any, int]:
    """Split a user's pair. The messages leave the weight out: it may be private."""
    if type(plain) is not tuple or len(plain) != 2:
        raise InvalidInput("a sum tree holds (value, weight) pairs")
    value, weight = plain
    if type(weight) is not int:
        with suppress(InvalidInput):
            weight = found if isinstance(found := classify(weight), int) else weight
        if type(weight) is not int:
            raise InvalidInput(f"a weight must be an int, not {described(weight)}")
    if not 0 <= weight < SUM_LIMIT:
        raise InvalidInput("a weight must be an int from 0 to 2^64 - 1")
    return value, weight


def sum_overflow() -> MalformedProof:
    return MalformedProof("sum-overflow", "the weights add up to 2^64 or more")
