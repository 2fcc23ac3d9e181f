"""Building the subtrees under path prefixes one by one, and joining their tops."""

import os
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import naming
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.differences import descend
from zkdict.smt.containers.insertion import fill
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import Layout
from zkdict.smt.proofs import BRANCH, EMPTY, STUB, Fragment
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.repeats import merges_rows, repeated_key
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
from zkdict.smt.store.build.merging import merged_rows, set_apart
from zkdict.smt.store.build.spilling import (
    Chunk,
    Part,
    as_keys,
    read_part,
    regrouped,
    split,
    words_of,
)
from zkdict.smt.store.pages.heads import Head
from zkdict.smt.store.pages.writing import Writer
from zkdict.smt.verifying.fragments import HashedFragment

PART_SIZE = 1 << 23
"""The most bytes of scratch file that are built in one piece. Memory takes 20 to 100 times that."""
SPLIT_BITS = 6


class Subtree(NamedTuple):
    """A part of two or more entries, whose pages are written."""

    prefix: int
    depth: int
    head: Head
    deepest: int
    """Its longest path, counted from the root."""


class Assembler:
    """Builds parts into one file. A part that is too large is split again."""

    def __init__(
        self,
        writer: Writer,
        options: ReadOptions,
        layout: Layout,
        folder: str,
        advance: Callable[[int], None] = lambda entries: None,
    ) -> None:
        self._writer = writer
        self._options = options
        self._scheme = get_scheme(options.scheme)
        self._layout = layout
        self._folder = folder
        self._advance = advance

    def build(self, part: Part) -> Subtree:
        """The part's own files are left, so that another worker could start over."""
        chunks = read_part(self._scheme, part)
        bits = min(SPLIT_BITS, self._scheme.height - part.depth)
        if bits and part.size > PART_SIZE:
            parts = split(self._scheme, regrouped(chunks), self._folder, *part[:2], bits)
            return self.build_all(parts, *part[:2])
        # At full height all the keys share one slot, and the first two are enough to say so.
        is_refused = not bits and not merges_rows(self._options)
        return self.join([], islice(chunks, 2) if is_refused else chunks, *part[:2])

    def build_all(self, parts: Sequence[Part], prefix: int = 0, depth: int = 0) -> Subtree:
        branching, lone = set_apart(self._options, parts)
        subtrees = []
        for part in branching:
            subtrees.append(self.build(part))
            for path in part.files:
                os.unlink(path)
        return self.join(subtrees, lone, prefix, depth)

    def join(
        self, subtrees: Sequence[Subtree], chunks: Iterable[Chunk], prefix: int = 0, depth: int = 0
    ) -> Subtree:
        """Write what lies under a prefix: finished subtrees, and entries that are in none."""
        trie, held = self._skeleton(subtrees), list(chunks)
        keys = [key for chunk in held for key in chunk.keys]
        values = [value for chunk in held for value in chunk.values]
        rows, is_all = len(keys), not (depth or subtrees)
        if merges_rows(self._options):
            entries = self._merged(held, is_all)
            keys, values = list(entries), list(entries.values())
        if self._layout.kind == "set":
            keys = values = as_keys(self._scheme, values)
        expected = (trie.count or 0) + len(keys)
        if keys:
            with naming(", ".join({chunk.file: None for chunk in held})):
                fill(trie, keys.copy(), values.copy(), MAX_NESTING - 1)
        if trie.count != expected:
            if not merges_rows(self._options):
                self._merged(held, is_all)
            raise _repeat(self._scheme, held)
        top = descend(trie, prefix, depth)
        page, deepest = self._writer.write_below(top, self._layout, len(keys), trie.nesting == 1)
        self._advance(rows)
        nesting = max([trie.nesting, *(subtree.head.nesting for subtree in subtrees)])
        deepest = max([deepest, *(subtree.deepest for subtree in subtrees)])
        end = expected if self._layout.kind == "array" and not depth else None
        head = Head(self._layout, nesting, expected, top.digest, page, end)
        return Subtree(prefix, depth, head, deepest)

    def _merged(self, chunks: Sequence[Chunk], is_all: bool) -> dict[Any, Any]:
        try:
            return merged_rows(self._options, chunks)
        except InvalidInput as error:
            if is_all:
                raise
            raise InvalidInput(f"{error} (only a part of the rows was counted)") from None

    def _skeleton(self, subtrees: Sequence[Subtree]) -> Trie:
        """A trie of subtrees that all start at one depth, each as a stub."""
        if not subtrees:
            return Trie(Arena(self._scheme), self._layout)
        shape, level = bytearray(), [list(subtrees)]
        for depth in range(subtrees[0].depth):
            shape += bytes(BRANCH if group else EMPTY for group in level)
            level = [
                [subtree for subtree in group if subtree.prefix >> depth & 1 == side]
                for group in filter(None, level)
                for side in (0, 1)
            ]
        shape += bytes(STUB if group else EMPTY for group in level)
        heads = [subtree.head for (subtree,) in filter(None, level)]
        fragment = Fragment(bytes(shape), b"".join(head.digest for head in heads), b"", [])
        root, count = HashedFragment(self._scheme, fragment).root, sum(h.entries for h in heads)
        trie = Trie.from_root(self._scheme, self._layout, root, count=count)
        trie.top().graft(fragment, None, [head.page for head in heads])
        return trie


def _repeat(scheme: Scheme, chunks: Sequence[Chunk]) -> InvalidInput:
    places: dict[bytes, tuple[str, int]] = {}
    for chunk in chunks:
        words = pieces(words_of(scheme, chunk), KEY_SIZE)
        for word, key, line in zip(words, chunk.keys, chunk.lines, strict=True):
            if word in places:
                return repeated_key(key, places[word], (chunk.file, line))
            places[word] = chunk.file, line
    return InvalidInput(f"a value is empty, which in {scheme.name} means absent")
