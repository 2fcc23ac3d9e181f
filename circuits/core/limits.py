"""Limits on the size of a circuit, far above real use, so that a mistake is refused quickly."""

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted

MAX_VARIABLES = 1 << 23
MAX_PERMUTATIONS = 1 << 16
MAX_ROWS = 1 << 25
MAX_WIRES = 1 << 26
MAX_SLOTS = 1 << 28
MAX_NAME_LENGTH = 200
MAX_SCOPE_DEPTH = 100
MAX_FILE_BYTES = 1 << 32


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InvalidInput(f"the circuit needs more than the limit of {limit:,} {what}")


def checked_count(count: int) -> int:
    if not isinstance(count, int) or count < 1:
        raise InvalidInput("a group holds at least one wire")
    return count


def checked_name(name: str) -> str:
    """Text that can be saved as UTF-8, and is not too long to show."""
    is_text = isinstance(name, str) and name.encode(errors="replace").decode() == name
    if not is_text or not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InvalidInput(f"a name is text of 1 to {MAX_NAME_LENGTH} characters: {quoted(name)}")
    return name
