"""An order of keys that a root does hold, for loops that run natively and as circuits."""

from collections.abc import Iterable
from typing import Any

from zkdict.circuits.advice.for_listing import turns_of
from zkdict.circuits.values.listing.listed import Listable, keys_in_tree_order
from zkdict.smt.containers.base import Container
from zkdict.smt.model.keys import items_of
from zkdict.smt.schemes.registry import get_scheme


def in_tree_order(keys: Iterable[Any], *, scheme: str = "pod2") -> Any:
    """The keys of a dictionary or set, as they lie in its tree from left to right.

    `scheme` is for a plain dict or set. A container has its own.
    """
    if isinstance(keys, Listable):
        return keys_in_tree_order(keys)
    rules = get_scheme(keys.scheme if isinstance(keys, Container) else scheme)
    return sorted(items_of(keys, "the keys"), key=lambda key: turns_of(rules, rules.key(key)))
