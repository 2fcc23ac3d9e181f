"""The permutations that circuits can hold."""

from collections.abc import Sequence
from importlib import import_module


def plain_permutation(name: str, state: Sequence[int]) -> list[int]:
    return list(import_module(f"zkdict.field.{name}").permute(state))
