"""A file or standard input, read once, as bytes or as lines of text."""

import codecs
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from io import StringIO
from itertools import chain

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath
from zkdict.field.base.text import quoted
from zkdict.smt.base.limits import MAX_VALUE_BYTES

STANDARD_INPUT = "-"

MAX_WHOLE_BYTES = 1 << 31
_PIECE_BYTES = 1 << 20


def source_name(path: StrPath) -> str:
    return "standard input" if path == STANDARD_INPUT else os.fsdecode(path)


class Source:
    """Errors from here name the place; the caller adds the file's name."""

    def __init__(self, path: StrPath, encoding: str | None = None) -> None:
        self.path = path
        self._rest = _pieces(path)
        self.head = next(self._rest, b"")
        self.encoding = _encoding(self.head, encoding)

    @property
    def encoding_name(self) -> str:
        return self.encoding.removesuffix("-sig").upper()

    @property
    def is_file(self) -> bool:
        return self.path != STANDARD_INPUT and os.path.isfile(self.path)

    def preview(self) -> str:
        """The start of the text, for telling formats apart."""
        try:
            text = self.head.decode(self.encoding, "replace")
        except UnicodeError:
            return ""
        return _unix_lines(text).lstrip("\ufeff")

    def read_bytes(self, limit: int = MAX_WHOLE_BYTES) -> bytes:
        return b"".join(self._bounded(limit))

    def read_text(self) -> str:
        return "".join(self._decoded(self._bounded(MAX_WHOLE_BYTES)))

    def lines(self) -> Iterator[str]:
        """Each line, ending in a line feed whatever it ended in."""
        return chain.from_iterable(StringIO(block, "\n") for block in self._blocks())

    def filled_lines(self) -> Iterator[tuple[list[str], Sequence[int]]]:
        """Batches of the lines that are not blank, without their ends, and their numbers."""
        last = 0
        for block in self._blocks():
            texts = block.split("\n")[:-1]
            lines: Sequence[int] = range(last + 1, last + 1 + len(texts))
            last += len(texts)
            if not all(map(str.strip, texts)):
                lines = [line for line, text in zip(lines, texts, strict=True) if text.strip()]
                texts = [text for text in texts if text.strip()]
            if texts:
                yield texts, lines

    def _blocks(self) -> Iterator[str]:
        """Runs of whole lines."""
        line, unfinished = 1, ""
        for text in self._decoded(chain([self.head], self._rest)):
            if len(unfinished) + len(text.partition("\n")[0]) > MAX_VALUE_BYTES:
                raise InvalidInput(
                    f"line {line}: longer than the limit of {MAX_VALUE_BYTES:,} characters"
                )
            finished, end, unfinished = (unfinished + text).rpartition("\n")
            if end:
                yield finished + end
                line += finished.count("\n") + 1
        if unfinished:
            yield unfinished + "\n"

    def _bounded(self, limit: int) -> Iterator[bytes]:
        size = os.path.getsize(self.path) if self.is_file else 0
        total = 0
        for piece in chain([self.head], self._rest):
            total += len(piece)
            if max(size, total) > limit:
                raise InvalidInput(f"larger than the limit of {limit:,} bytes for this format")
            yield piece

    def _decoded(self, pieces: Iterator[bytes]) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(self.encoding)()
        line, column, held = 1, 1, ""
        for number, piece in enumerate(chain(pieces, [b""])):
            state, damaged = decoder.getstate(), False
            try:
                text = decoder.decode(piece, final=not piece)
            except UnicodeError:
                decoder.setstate(state)
                text, damaged = _readable_start(decoder, piece), True
            text = held + (text if number else text.lstrip("\ufeff"))
            # A piece may end between the two halves of a Windows line end.
            held = "\r" if piece and not damaged and text.endswith("\r") else ""
            text, nul, _ = _unix_lines(text.removesuffix(held)).partition("\0")
            line += text.count("\n")
            column = len(text) - text.rfind("\n") if "\n" in text else column + len(text)
            if damaged or nul:
                cause = "a NUL character" if nul else f"not {self.encoding_name} text"
                raise InvalidInput(
                    f"line {line}, column {column}: {cause}; if the file is text in another "
                    "encoding, name it, as in --encoding cp1252"
                )
            yield text


def _pieces(path: StrPath) -> Iterator[bytes]:
    if path == STANDARD_INPUT and sys.stdin is None:
        raise InvalidInput("it is closed")
    try:
        with nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else open(path, "rb") as file:
            while piece := file.read(_PIECE_BYTES):
                yield piece
    except OSError as error:
        raise InvalidInput(error.strerror or str(error)) from None


def _encoding(head: bytes, declared: str | None) -> str:
    # JSON's rule suits any text: a byte-order mark, or else where the first zero bytes stand.
    found = json.detect_encoding(head)
    if declared is None:
        return found
    try:
        "".encode(declared)
    except (LookupError, ValueError):
        raise InvalidInput(f"--encoding {quoted(declared)} is not a known text encoding") from None
    name = codecs.lookup(declared).name
    marked = found in ("utf-8-sig", "utf-16", "utf-32")
    if marked and not name.startswith(found.removesuffix("-sig")):
        raise InvalidInput(f"its byte-order mark contradicts --encoding {name}")
    return found if marked or (name != "utf-8" and found.startswith(name)) else name


def _readable_start(decoder: codecs.IncrementalDecoder, piece: bytes) -> str:
    """The text before the first byte that cannot be decoded."""
    characters = []
    for offset in range(len(piece)):
        try:
            characters.append(decoder.decode(piece[offset : offset + 1]))
        except UnicodeError:
            break
    return "".join(characters)


def _unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
