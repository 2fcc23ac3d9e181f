"""Keeping a command's outputs clear of its inputs, of each other, and of what must stay."""

import os
from collections.abc import Iterable
from itertools import combinations
from unicodedata import normalize

from zkdict.field.base.files import file_error, refuse_existing, refuse_irreplaceable

Paths = Iterable[str | None]


def guard_files(inputs: Paths = (), outputs: Paths = (), new: Paths = ()) -> None:
    """Check all of a command's files before its work starts. None and "-" name no file.

    `outputs` may replace an ordinary file. `new` ones, such as salts, replace nothing.
    """
    read, replaced, made = (
        [path for path in paths if path and path != "-"] for paths in (inputs, outputs, new)
    )
    for path in made:
        refuse_existing(path)
    # A device, such as /dev/null, takes any number of outputs.
    replaced = [path for path in replaced if os.path.isfile(path) or not os.path.exists(path)]
    for path in replaced:
        if any(_is_same_file(path, other) for other in read):
            raise file_error(path, "it is an input of this command; write to another file")
        refuse_irreplaceable(path)
    for first, second in combinations([*replaced, *made], 2):
        if _is_same_file(first, second) or _folded(first) == _folded(second):
            raise file_error(first, "two outputs of this command are one file; give each its own")


def _is_same_file(first: str, second: str) -> bool:
    return os.path.isfile(first) and os.path.isfile(second) and os.path.samefile(first, second)


def _folded(path: str) -> str:
    """On macOS and Windows, names that differ only in case or Unicode form are one file's."""
    return normalize("NFC", os.path.realpath(path)).casefold()
