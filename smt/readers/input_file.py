"""A file or standard input, read once, as bytes or as lines of text."""

import codecs
import gzip
import json
import os
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from io import IncrementalNewlineDecoder, StringIO
from itertools import chain
from typing import IO, Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath
from zkdict.field.base.text import quoted
from zkdict.smt.base.limits import MAX_VALUE_BYTES

STANDARD_INPUT = "-"

MAX_WHOLE_BYTES = 1 << 31
_PIECE_BYTES = 1 << 20
_GZIP = b"\x1f\x8b\x08"
# No text has a NUL, so one can mark the place of bytes that are not text.
_MARK, _MARKING = "\0\ufffd", "zkdict-mark"
codecs.register_error(_MARKING, lambda error: (_MARK, getattr(error, "end", 0)))


def source_name(path: StrPath) -> str:
    return "standard input" if path == STANDARD_INPUT else os.fsdecode(path)


class Source:
    """Errors from here name the place; the caller adds the file's name."""

    def __init__(self, path: StrPath, encoding: str | None = None) -> None:
        self.path = path
        self.is_folder = path != STANDARD_INPUT and os.path.isdir(path)
        self._is_compressed = False
        self._rest = iter(()) if self.is_folder else self._pieces()
        self.head = next(self._rest, b"")
        self.encoding = _encoding(self.head, encoding)

    @property
    def encoding_name(self) -> str:
        return self.encoding.removesuffix("-sig").upper()

    @property
    def is_file(self) -> bool:
        """Whether the path can be opened again for the same bytes."""
        return self.path != STANDARD_INPUT and os.path.isfile(self.path) and not self._is_compressed

    def preview(self) -> str:
        """The start of the text, for telling formats apart."""
        try:
            text = self.head.decode(self.encoding, "replace")
        except UnicodeError:
            return ""
        return StringIO(text, None).read().lstrip("\ufeff")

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
        if self.is_folder:
            raise InvalidInput("this is a folder; name the files in it")
        decoder = IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(self.encoding)(_MARKING), True
        )
        line = column = 1
        for piece in chain(pieces, [b""]):
            try:
                text = decoder.decode(piece, final=not piece)
            except UnicodeError:
                text = _MARK
            text, nul, rest = (text.lstrip("\ufeff") if piece is self.head else text).partition(
                "\0"
            )
            line += text.count("\n")
            column = len(text) - text.rfind("\n") if "\n" in text else column + len(text)
            if nul:
                cause = (
                    f"not {self.encoding_name} text"
                    if nul + rest[:1] == _MARK
                    else "a NUL character"
                )
                raise InvalidInput(
                    f"line {line}, column {column}: {cause}; save the file as UTF-8 or, if it is "
                    "the only one, name its encoding, as in --encoding cp1252"
                )
            yield text

    def _pieces(self) -> Iterator[bytes]:
        is_piped = self.path == STANDARD_INPUT
        if is_piped and sys.stdin is None:
            raise InvalidInput("it is closed")
        try:
            with nullcontext(sys.stdin.buffer) if is_piped else open(self.path, "rb") as raw:
                file: Any = _Resumed(start := raw.read(len(_GZIP)), raw)
                if start == _GZIP:
                    self._is_compressed, file = True, gzip.GzipFile(fileobj=file, mode="rb")
                while piece := file.read(_PIECE_BYTES):
                    yield piece
        except (gzip.BadGzipFile, zlib.error, EOFError):
            raise InvalidInput("its gzip data is damaged or cut short") from None
        except OSError as error:
            raise InvalidInput(error.strerror or str(error)) from None


class _Resumed:
    """A stream with the bytes that were taken from its start put back. A pipe cannot seek."""

    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = start, rest

    def read(self, size: int) -> bytes:
        given, self._start = self._start[:size], self._start[size:]
        return given + self._rest.read(size - len(given))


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
