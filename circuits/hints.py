"""The fixed vocabulary of hints, each with its number of operands. Saved circuits rely on it."""

HINTS = {
    "copy": 1,
    "product": 2,
    "inverse": 1,
    "is_zero": 1,
    "less": 2,
    "quotient": 2,
    "remainder": 2,
    "and": 2,
    "xor": 2,
}
