"""Reading files within a size limit, and writing them whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import printable, quoted

StrPath = str | os.PathLike[str]


def file_error(path: StrPath, cause: object) -> InvalidInput:
    """The error for a file that cannot be used, as `name: cause`."""
    if isinstance(cause, OSError):
        cause = cause.strerror or cause
    return InvalidInput(f"{printable(os.fspath(path))}: {cause}")


@contextmanager
def naming(name: StrPath) -> Iterator[None]:
    """Put the name of a file, an option or an input in front of any complaint about it."""
    try:
        yield
    except InvalidInput as error:
        raise file_error(name, error) from None


def require_version(found: int, known: int) -> None:
    if found != known:
        raise InvalidInput(f"version {quoted(found)} is not supported: this zkdict reads {known}")


def read_bytes(path: StrPath, limit: int) -> bytes:
    """Read a whole file, refusing one of more than `limit` bytes before allocating for it."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe reports no size, so the pieces are counted as well.
            pieces: list[bytes] = []
            total = 0
            while max(size, total) <= limit and (piece := file.read(max(size - total, 1 << 16))):
                pieces.append(piece)
                total += len(piece)
    except OSError as error:
        raise file_error(path, error) from None
    if max(size, total) > limit:
        raise file_error(path, f"larger than the limit of {limit:,} bytes")
    return b"".join(pieces)


def scratch_name(path: StrPath) -> str:
    """An unused hidden name beside `path`, from which a rename to it is atomic."""
    folder, name = os.path.split(os.path.abspath(path))
    return os.path.join(folder, f".{name[:64]}.{os.urandom(6).hex()}.tmp")


@contextmanager
def atomic_writer(path: StrPath, *, private: bool = False) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only if the block ends without an error.

    A `private` file, such as a witness, is readable by its owner alone.
    """
    if path == "-":
        raise InvalidInput("this cannot go to standard output: name a file in place of -")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # Renaming over a device or a pipe would replace it instead of writing to it.
            with open(path, "wb") as stream:
                yield stream
        else:
            with _replacing(os.path.realpath(path), private) as file:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise file_error(path, error) from None


def write_bytes(path: StrPath, data: bytes, *, private: bool = False) -> None:
    with atomic_writer(path, private=private) as file:
        file.write(data)


@contextmanager
def _replacing(target: str, private: bool) -> Iterator[BinaryIO]:
    scratch = scratch_name(target)
    mode = 0o600 if private else 0o666
    with suppress(FileNotFoundError):
        mode &= stat.S_IMODE(os.stat(target).st_mode)
    try:
        with open(scratch, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(scratch, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(scratch)
