"""The author's account of a circuit. No constraint and no fingerprint depends on it."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from zkdict.field.base.text import printable

CAVEAT = "the author's word, not proof: the fingerprint covers the constraints, and not these lines"

_STRING_OR_COMMENT = re.compile(
    r"""(?P<string>(?P<quote>'''|\"\"\"|'|")(?:\\.|(?!(?P=quote))[^\\])*(?P=quote))|\#[^\n]*""",
    re.DOTALL,
)


class SourceLine(NamedTuple):
    """One line of a statement, without its comment."""

    file: str
    line: int
    text: str


Sum = tuple[tuple[int, int], ...]
"""Pairs of a variable and its coefficient."""


class Watch(NamedTuple):
    """Where the value of one of the author's expressions lies, while `guard` is 1.

    `detail` is the scheme of a "value", or the digits of a "constant".
    """

    text: str
    kind: str
    detail: str = ""
    parts: tuple[Sum, ...] = ()
    guard: Sum = ((0, 1),)


Watches = tuple[tuple[Watch, ...], ...]
"""What each site's `watches` stands for. The first is empty."""


def watch(kind: str, variables: Iterable[int], detail: str = "") -> Watch:
    return Watch("", kind, detail, tuple(((variable, 1),) for variable in variables))


def uncommented(code: str) -> str:
    return _STRING_OR_COMMENT.sub(lambda match: match["string"] or "", code)


def listing(lines: Iterable[SourceLine]) -> list[tuple[str, list[str]]]:
    """Each file's name and its numbered lines, safe for a terminal."""
    return [
        (printable(file), [f"{each.line:>5}  {printable(each.text)}" for each in run])
        for file, run in groupby(lines, lambda each: each.file)
    ]
