"""Exports in zkdict's own form, which hold their types and salts and so take no options."""

import json
import os

from zkdict.field.base.errors import InvalidInput, Refuted
from zkdict.field.base.files import StrPath, file_error, naming
from zkdict.smt.containers.base import Container
from zkdict.smt.containers.differences import DiffParts
from zkdict.smt.containers.patching import require_end, stepped
from zkdict.smt.containers.trees import wrap
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.trie import Trie
from zkdict.smt.formats.native.diffs import StoreSettings, is_diff, lines_of, stream_diff
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.schemes.registry import get_scheme

_HEAD_BYTES = 1024


def is_export(path: StrPath) -> bool:
    """Whether this is a regular file that starts as an export or a diff does."""
    if path == "-" or not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise file_error(path, error) from None
    return is_diff(head.decode(json.detect_encoding(head), "replace"))


def read_export(path: StrPath, options: ReadOptions, salted: bool = False) -> Container:
    """The container that an export holds, once it has reached the root that the file states."""
    with naming(path):
        empty, parts, _ = open_export(path, options, salted)
        trie = stepped(empty, parts.steps, parts.new.salted)
        require_whole(trie, parts)
    return wrap(trie)


def open_export(
    path: StrPath, options: ReadOptions, salted: bool
) -> tuple[Trie, DiffParts, StoreSettings]:
    """An empty trie, the steps that fill it, and what its store kept. Errors name no file."""
    parts, settings = stream_diff(lines_of(path))
    scheme = get_scheme(parts.new.root.scheme)
    empty = Trie(Arena(scheme), parts.new_layout)
    if empty.root != parts.old.root:
        raise InvalidInput("this is a diff, not a whole export: give it to `zkdict store apply`")
    is_stated = options.scheme_given and options.scheme != ReadOptions().scheme
    if is_stated and get_scheme(options.scheme).name != scheme.name:
        raise InvalidInput(f"its scheme is {scheme.name}, not {options.scheme}")
    if parts.kind != "tree" and options.kind not in (None, parts.kind):
        raise InvalidInput(f"it holds a {parts.kind}, not a {options.kind}")
    if salted:
        raise InvalidInput("an export keeps its root, so it takes no other salts")
    if options.key_column or options.value_column or options.weight_column or options.select:
        raise InvalidInput("an export is read whole, so it has no columns or fields to choose")
    return empty, parts, settings


def require_whole(trie: Trie, parts: DiffParts) -> None:
    try:
        require_end(trie, parts)
    except Refuted as error:
        raise InvalidInput(str(error)) from None
