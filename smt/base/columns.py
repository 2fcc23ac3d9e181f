"""Many plain keys or values, without an object for each."""

from typing import NamedTuple

from zkdict.smt.base.flat_arrays import Table

NUMBER, TEXT, BYTES = range(3)


class Column(NamedTuple):
    """Ints of 64 bits (a bool is 0 or 1), and either valid text or byte strings, none too long."""

    kinds: bytes
    numbers: Table
    """Each item's, if it is a NUMBER."""
    data: bytes
    offsets: Table
    """Item i has the bytes `data[offsets[i] : offsets[i + 1]]`, which a NUMBER leaves empty."""
    weights: Table
    """One for each value of a sum tree, and otherwise none."""

    def has(self, kind: int) -> bool:
        return kind in self.kinds
