"""What every form's emitted constraints offer to the checker, the audit and the pictures."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from zkdict.field.arrays import Elements
from zkdict.field.fields import GOLDILOCKS, Field
from zkdict.field.prime import P

Polynomial = dict[tuple[int, ...], int]
"""Coefficients by monomial: a sorted tuple of wires, which is empty for the constant."""

TERMS_PER_PERMUTATION = 600
"""How many terms plain Python evaluates in the time of one plain Poseidon."""


class Constraints(ABC):
    """Rows of equations over numbered wires. Wire 0 is the constant 1."""

    form: ClassVar[str]
    field: Field = GOLDILOCKS
    wires: int
    outputs: Sequence[int]
    public_inputs: Sequence[int]
    private_inputs: Sequence[int]
    removed_inputs: int = 0
    """How many more private inputs a compiler declared, and left without a wire."""

    @property
    @abstractmethod
    def rows(self) -> int: ...

    @abstractmethod
    def failing_rows(self, values: Elements) -> NDArray[np.intp]:
        """The rows that do not hold, in order. `values` has one field element for each wire."""

    @abstractmethod
    def equations(self, row: int) -> list[Polynomial]:
        """The polynomials that a row sets to zero."""

    @abstractmethod
    def hashed(self) -> Iterator[bytes | NDArray[Any]]:
        """The content that the fingerprint covers, beside the lists of input and output wires."""

    @abstractmethod
    def write(self, file: BinaryIO) -> None: ...

    @classmethod
    @abstractmethod
    def read(cls, data: bytes) -> Self:
        """Decode a file, or raise InvalidInput."""

    def products(self, row: int) -> list[tuple[Polynomial, Polynomial, Polynomial]]:
        """The row's equations as a * b = c, left unexpanded where the form has them so."""
        return [(equation, {(): 1}, {}) for equation in self.equations(row)]

    def place(self, row: int) -> str:
        """Where a row is, for a form whose rows here are only parts of its real ones."""
        return f"row {row}"

    def costs(self) -> NDArray[np.float64]:
        """How much of a real row each row takes."""
        return np.ones(self.rows)

    def counts(self) -> dict[str, int]:
        return {"constraints": self.rows, "wires": self.wires}

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.rows:,} rows>"


def polynomial(terms: Iterable[tuple[Iterable[int], int]], prime: int = P) -> Polynomial:
    """Collect (wires, coefficient) terms, reading wire 0 as 1."""
    total: Polynomial = {}
    for wires, coefficient in terms:
        monomial = tuple(sorted(wire for wire in wires if wire))
        total[monomial] = (total.get(monomial, 0) + coefficient) % prime
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}
