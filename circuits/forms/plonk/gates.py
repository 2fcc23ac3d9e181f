"""Three-wire PLONK gates, and their JSON gate list."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, Self

import msgspec
import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.core.limits import MAX_ROWS, check_limit
from zkdict.circuits.forms.constraints import (
    TERMS_PER_PERMUTATION,
    Constraints,
    Polynomial,
    polynomial,
)
from zkdict.circuits.forms.gate_lists import Head, WireNumber, decimal_element, open_list
from zkdict.field.arrays import Elements
from zkdict.field.base.documents import decode_document
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_kernels
from zkdict.field.prime import P

_FORMAT, _VERSION = "zkdict-plonk", 1
_BLOCK = 1 << 14  # gates converted at a time, to keep temporary objects few
_GATE = msgspec.json.Decoder(tuple[WireNumber, WireNumber, WireNumber, str, str, str, str, str])


class _GateList(Head, kw_only=True):
    gates: list[msgspec.Raw]


@dataclass(eq=False, repr=False)
class Plonk(Constraints):
    """A gate on cells (a, b, c) with selectors (qL, qR, qO, qM, qC) requires
    qL*a + qR*b + qO*c + qM*a*b + qC = 0. All the cells of one wire are copies of each other.
    """

    form = "plonk"

    cells: NDArray[np.uint32]
    selectors: Elements
    wires: int
    outputs: Sequence[int]
    public_inputs: Sequence[int]
    private_inputs: Sequence[int]

    @property
    def rows(self) -> int:
        return len(self.cells)

    def copy_permutation(self) -> NDArray[np.intp]:
        """For each cell 3 * row + column, the next cell of its wire; the last gives the first."""
        wires = self.cells.reshape(-1)
        order = np.argsort(wires, kind="stable")
        is_first = np.diff(wires[order].astype(np.int64), prepend=-1) != 0
        following = np.roll(order, -1)
        following[np.roll(is_first, -1)] = order[is_first]
        permutation = np.empty_like(order)
        permutation[order] = following
        return permutation

    def equations(self, row: int) -> list[Polynomial]:
        a, b, c = self.cells[row].tolist()
        monomials = (a,), (b,), (c,), (a, b), ()
        return [polynomial(zip(monomials, self.selectors[row].tolist(), strict=True))]

    def failing_rows(self, values: Elements) -> NDArray[np.intp]:
        if use_kernels(self.selectors.size / TERMS_PER_PERMUTATION):
            from zkdict.circuits.forms.row_kernels import mark_plonk_failures

            fails = np.empty(self.rows, np.bool_)
            mark_plonk_failures(self.cells, self.selectors, values, fails)
            return np.flatnonzero(fails)
        a, b, c = values.astype(object)[self.cells].T
        left, right, out, product, constant = self.selectors.astype(object).T
        return np.flatnonzero((left * a + right * b + out * c + product * a * b + constant) % P)

    def hashed(self) -> Iterator[bytes | NDArray[Any]]:
        yield from (self.cells, self.selectors)

    def write(self, file: BinaryIO) -> None:
        file.write(open_list(self, _FORMAT, _VERSION) + b',\n"gates": [')
        for first in range(0, self.rows, _BLOCK):
            block = slice(first, first + _BLOCK)
            gates = np.hstack([self.cells[block], self.selectors[block]]).tolist()
            lines = (b'\n[%d,%d,%d,"%d","%d","%d","%d","%d"]' % tuple(gate) for gate in gates)
            file.write(b"," * bool(first) + b",".join(lines))
        file.write(b"\n]}\n")

    @classmethod
    def read(cls, data: bytes) -> Self:
        found = decode_document(data, _GateList, _FORMAT, _VERSION)
        check_limit(len(found.gates), MAX_ROWS, "gates")
        layout = found.layout(3 * len(found.gates))
        gates = np.empty((len(found.gates), 8), np.uint64)
        for first in range(0, len(gates), _BLOCK):
            block = enumerate(found.gates[first : first + _BLOCK], first)
            gates[first : first + _BLOCK] = [_gate(*item, found.wires) for item in block]
        return cls(gates[:, :3].astype(np.uint32), gates[:, 3:].copy(), *layout)


def _gate(row: int, text: msgspec.Raw, wires: int) -> tuple[int, ...]:
    try:
        a, b, c, *selectors = _GATE.decode(text)
        if max(a, b, c) < wires:
            return a, b, c, *map(decimal_element, selectors)
        fault = "names a wire that does not exist"
    except InvalidInput as error:
        fault = str(error)
    except (msgspec.MsgspecError, UnicodeError):
        fault = "is not three wires and five decimal strings"
    raise InvalidInput(f"gate {row} {fault}")
