"""Limits on the size of a circuit, far above real use, so that a mistake is refused quickly."""

from zkdict.field.errors import InvalidInput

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
