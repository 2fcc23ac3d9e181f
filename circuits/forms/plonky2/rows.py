"""plonky2's wide rows, and their JSON gate list."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple, Self

import msgspec
import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.forms.constraints import Constraints, Polynomial, polynomial
from zkdict.circuits.forms.gate_lists import Head, WireNumber, decimal_element, open_list
from zkdict.circuits.forms.plonky2 import poseidon_gate
from zkdict.field import add, multiply
from zkdict.field.arrays import Elements
from zkdict.field.base.documents import decode_document
from zkdict.field.base.errors import InvalidInput
from zkdict.field.prime import P

Wires = NDArray[np.uint32]
ROUTED_COLUMNS = 80
FIRST_PROFILE, NEWEST_PROFILE = 1, 2
"""The prover's parameters, by number. A circuit that records none has the first."""

_FORMAT, _VERSION = "zkdict-plonky2", 1
_ROW = msgspec.json.Decoder(list[WireNumber])


class Gate(NamedTuple):
    """A row holds `slots` uses of the gate, each of `width` cells and `rules` entries."""

    width: int
    slots: int = 1
    rules: int = 1


GATES = {
    "poseidon": Gate(135),
    "base_sum": Gate(64, rules=2),
    "random_access": Gate(4, slots=20),
    "arithmetic": Gate(4, slots=20),
}
"""In the order of their rows."""


class _GateList(Head, kw_only=True, forbid_unknown_fields=True):
    format: str
    version: int
    constants: list[tuple[WireNumber, str]]
    copies: list[tuple[WireNumber, WireNumber]]
    poseidon: list[msgspec.Raw]
    base_sum: list[msgspec.Raw]
    random_access: list[msgspec.Raw]
    arithmetic: list[msgspec.Raw]


@dataclass(eq=False, repr=False)
class Plonky2(Constraints):
    """Each gate's array has a line of wires for each use. Cells that name one wire are copies.

    A wide row serves many operations, so what `Constraints` calls a row is here one *entry*: a
    Poseidon row, the bits or the sum of a base-sum row, one slot, one copy or one constant.
    """

    form = "plonky2"

    poseidon: Wires  # see plonky2_poseidon
    base_sum: Wires  # a sum and its 63 bits, lowest first
    random_access: Wires  # index, out, item 0, item 1
    arithmetic: Wires  # x * y + z = out
    copies: Wires
    constants: dict[int, int]
    wires: int
    outputs: Sequence[int]
    public_inputs: Sequence[int]
    private_inputs: Sequence[int]
    profile: int = NEWEST_PROFILE  # it changes no rule, so the fingerprint leaves it out

    @property
    def rows(self) -> int:
        return sum(self._entry_counts().values())

    def wide_rows(self) -> dict[str, Wires]:
        """Each gate's rows, as they stand in the file."""
        return {
            kind: getattr(self, kind).reshape(-1, gate.width * gate.slots)
            for kind, gate in GATES.items()
        }

    def counts(self) -> dict[str, int]:
        by_gate = {f"{kind}_rows": len(rows) for kind, rows in self.wide_rows().items()}
        rows = sum(by_gate.values())
        return {
            "constraints": rows,
            "wires": self.wires,
            **by_gate,
            "built_rows": 1 << (self.unpadded_rows() - 1).bit_length(),
        }

    def unpadded_rows(self) -> int:
        """plonky2 appends rows that hash the public inputs and hold the constants."""
        rows = sum(map(len, self.wide_rows().values()))
        hashing = -(-(len(self.outputs) + len(self.public_inputs)) // 8) + 1
        return rows + hashing + -(-len({0, 1, *self.constants.values()}) // 2)

    def costs(self) -> NDArray[np.float64]:
        shares = [1 / (gate.slots * gate.rules) for gate in GATES.values()]
        return np.repeat([*shares, 0.0, 0.0], list(self._entry_counts().values()))

    def place(self, row: int) -> str:
        kind, index = self._find(row)
        if kind not in GATES:
            return f"{'copy' if kind == 'copies' else 'constant'} {index}"
        gate, earlier = GATES[kind], list(self.wide_rows().values())[: list(GATES).index(kind)]
        offset, slot = divmod(index // gate.rules, gate.slots)
        place = f"row {sum(map(len, earlier)) + offset}"
        return f"{place}, slot {slot}" if gate.slots > 1 else place

    def equations(self, row: int) -> list[Polynomial]:
        kind, index = self._find(row)
        match kind:
            case "poseidon":
                return poseidon_gate.equations(self.poseidon[index].tolist())
            case "base_sum":
                total, *bits = self.base_sum[index // 2].tolist()
                if index % 2 == 0:
                    return [_is_bit(bit) for bit in bits]
                weighted = [((bit,), 1 << place) for place, bit in enumerate(bits)]
                return [polynomial([((total,), -1), *weighted])]
            case "random_access":
                bit, out, first, second = self.random_access[index].tolist()
                terms = ((bit, second), 1), ((bit, first), -1), ((first,), 1), ((out,), -1)
                return [_is_bit(bit), polynomial(terms)]
            case "arithmetic":
                x, y, z, out = self.arithmetic[index].tolist()
                return [polynomial([((x, y), 1), ((z,), 1), ((out,), -1)])]
            case "copies":
                left, right = self.copies[index].tolist()
                return [polynomial([((left,), 1), ((right,), -1)])]
        wire, value = list(self.constants.items())[index]
        return [polynomial([((wire,), 1), ((), -value)])]

    def failing_rows(self, values: Elements) -> NDArray[np.intp]:
        index, picked, first, second = values[self.random_access].T
        x, y, z, out = values[self.arithmetic].T
        left, right = values[self.copies].T
        holds = [
            poseidon_gate.holds(values[self.poseidon]),
            _base_sums_hold(values[self.base_sum]).reshape(-1),
            (index <= 1) & (picked == np.where(index == 1, second, first)),
            add(multiply(x, y), z) == out,
            left == right,
            values[list(self.constants)] == np.array(list(self.constants.values()), np.uint64),
        ]
        return np.flatnonzero(~np.concatenate(holds))

    def hashed(self) -> Iterator[bytes | NDArray[Any]]:
        yield from self.wide_rows().values()
        yield self.copies
        yield np.array(list(self.constants.items()), np.uint64)

    def write(self, file: BinaryIO) -> None:
        lists: dict[str, Iterable[object]] = {
            "constants": [(wire, str(value)) for wire, value in self.constants.items()],
            "copies": self.copies.tolist(),
            **{kind: (row.tolist() for row in rows) for kind, rows in self.wide_rows().items()},
        }
        file.write(open_list(self, _FORMAT, _VERSION))
        for name, items in lists.items():
            lines = b",".join(b"\n" + msgspec.json.encode(item) for item in items)
            file.write(b',\n"%s": [%s]' % (name.encode(), lines))
        file.write(b"}\n")

    @classmethod
    def read(cls, data: bytes) -> Self:
        found = decode_document(data, _GateList, _FORMAT, _VERSION)
        poseidon, base_sum, random_access, arithmetic = (
            _read_rows(kind, getattr(found, kind)) for kind in GATES
        )
        copies = np.array(found.copies, np.uint32).reshape(-1, 2)
        constants = _read_constants(found.constants)
        named = np.array([0, *constants, *found.public, *found.private], np.uint32)
        arrays = poseidon, base_sum, random_access, arithmetic, copies
        cells = np.concatenate([array.reshape(-1) for array in (*arrays, named)])
        layout = found.layout(len(cells))
        if cells.max() >= found.wires:
            raise InvalidInput(f"it names wire {cells.max()}, which does not exist")
        # plonky2 cannot tie these cells to others, so a proof would not hold them to one value.
        unrouted = poseidon[:, ROUTED_COLUMNS:]
        if (shared := unrouted[np.bincount(cells)[unrouted] > 1]).size:
            raise InvalidInput(f"wire {shared[0]} is in a column that cannot be copied, and recurs")
        return cls(*arrays, constants, *layout, FIRST_PROFILE)

    def _entry_counts(self) -> dict[str, int]:
        counts = {kind: len(getattr(self, kind)) * gate.rules for kind, gate in GATES.items()}
        return {**counts, "copies": len(self.copies), "constants": len(self.constants)}

    def _find(self, entry: int) -> tuple[str, int]:
        for kind, count in self._entry_counts().items():
            if entry < count:
                return kind, entry
            entry -= count
        raise IndexError("no such entry")


def _is_bit(wire: int) -> Polynomial:
    return polynomial([((wire, wire), 1), ((wire,), -1)])


def _base_sums_hold(rows: Elements) -> NDArray[np.bool_]:
    """For each row, whether its digits are bits and whether they add up."""
    totals, digits = rows[:, 0], rows[:, 1:]
    weights = np.array([1 << place for place in range(digits.shape[1])], object)
    return np.stack([(digits <= 1).all(axis=1), digits.astype(object) @ weights % P == totals], 1)


def _read_rows(kind: str, texts: list[msgspec.Raw]) -> Wires:
    gate, rows = GATES[kind], []
    for number, text in enumerate(texts):
        try:
            row = _ROW.decode(text)
        except (msgspec.MsgspecError, UnicodeError):
            row = []
        if len(row) != gate.width * gate.slots:
            raise InvalidInput(f"{kind}[{number}] is not {gate.width * gate.slots} wire numbers")
        rows.append(np.array(row, np.uint32))
    return np.array(rows, np.uint32).reshape(-1, gate.width)


def _read_constants(pairs: list[tuple[int, str]]) -> dict[int, int]:
    constants: dict[int, int] = {}
    for number, (wire, text) in enumerate(pairs):
        try:
            if wire == 0 or wire in constants:
                raise InvalidInput("gives a wire a second value")
            constants[wire] = decimal_element(text)
        except InvalidInput as error:
            raise InvalidInput(f"constants[{number}] {error}") from None
    return constants
