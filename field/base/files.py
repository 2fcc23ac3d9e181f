"""Reading files within a size limit, and writing them whole or not at all."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.irreplaceable import irreplaceable
from zkdict.field.base.text import printable, quoted

if sys.platform == "darwin":
    import fcntl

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

    A `private` file, such as a witness, is readable by its owner alone. Salts, stores and secret
    keys are never replaced.
    """
    with _writing(path):
        if os.path.exists(path) and not os.path.isfile(path):
            # Renaming over a device or a pipe would replace it instead of writing to it.
            with open(path, "wb") as stream:
                yield stream
            return
        refuse_irreplaceable(path)
        target = os.path.realpath(path)
        mode = 0o600 if private else 0o666
        with suppress(FileNotFoundError):
            mode &= stat.S_IMODE(os.stat(target).st_mode)
        with _scratch_file(target, mode) as file:
            yield file
            _finish(file)
            try:
                rename_new(file.name, target)
            except FileExistsError:
                # Another command may have made it while this one was writing.
                refuse_irreplaceable(path)
                os.replace(file.name, target)


def write_bytes(path: StrPath, data: bytes, *, private: bool = False) -> None:
    with atomic_writer(path, private=private) as file:
        file.write(data)


def write_secret(path: StrPath, data: bytes) -> None:
    """Make a new file for its owner alone, which is whole and on disk once this returns.

    Of several writers that name one path, all but one are refused.
    """
    with _writing(path):
        refuse_existing(path)
        with _scratch_file(os.fspath(path), 0o600) as file:
            file.write(data)
            _finish(file)
            try:
                rename_new(file.name, path)
            except FileExistsError:
                raise _exists(path) from None
        try:
            sync_folder(os.path.dirname(os.path.abspath(path)))
        except OSError:
            os.unlink(path)  # nothing rests on it yet, and it would bar a second try
            raise


def refuse_existing(path: StrPath) -> None:
    """Refuse a name for new salts, a new store or a new key, if it is taken."""
    if os.path.lexists(path):
        raise _exists(path)
    refuse_irreplaceable(path)


def refuse_irreplaceable(path: StrPath) -> None:
    if what := irreplaceable(os.path.realpath(path)):
        raise file_error(path, f"it is {what}, which cannot be made again; write to another file")


def rename_new(scratch: StrPath, target: StrPath) -> None:
    """Rename a file in one step, or raise FileExistsError if the name is taken."""
    try:
        os.link(scratch, target)
    except FileExistsError:
        raise
    except OSError:
        # FAT and some network shares have no links. There the name is claimed first.
        os.close(os.open(target, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
        try:
            os.replace(scratch, target)
        except OSError:
            os.unlink(target)
            raise
    else:
        os.unlink(scratch)


def sync_folder(folder: StrPath) -> None:
    """Wait until a folder's list of names is on disk, where the system offers that."""
    if sys.platform == "win32":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        _sync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # where fsync leaves the data in the drive's cache
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _exists(path: StrPath) -> InvalidInput:
    return file_error(path, "it exists, and what it holds may never be made again; name a new file")


@contextmanager
def _writing(path: StrPath) -> Iterator[None]:
    if path == "-":
        raise InvalidInput("this cannot go to standard output: name a file in place of -")
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise file_error(path, error) from None


@contextmanager
def _scratch_file(target: str, mode: int) -> Iterator[BinaryIO]:
    scratch = scratch_name(target)
    try:
        with open(scratch, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
    finally:
        with suppress(FileNotFoundError):
            os.unlink(scratch)


def _finish(file: BinaryIO) -> None:
    """Put a file's contents on disk, and close it: Windows renames no open file."""
    file.flush()
    _sync(file.fileno())
    file.close()
