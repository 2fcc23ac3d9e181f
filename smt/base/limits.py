"""Bounds on what a container holds, well above real use."""

MAX_NESTING = 64
"""Containers inside one another, the outermost included."""

MAX_VALUE_BYTES = 16 * 1024 * 1024
"""The length of one string or byte string, as a key or as a value."""

INT_LIMIT = 1 << 63
"""Ints lie from minus this, to just below it."""

SUM_LIMIT = 1 << 64
"""Weights and totals stay below this."""

MAX_ENTRIES = 1 << 28
"""The entries that one plain value may stand for, when parts of it occur many times."""
