"""Hands a circuit's rows to plonky2, and proves from our witnesses."""

from typing import NamedTuple

import numpy as np

from zkdict.circuits.compiled.data import Compiled
from zkdict.circuits.forms.plonky2.rows import Plonky2
from zkdict.circuits.program.witness import Witness
from zkdict.circuits.snark.base_key import check_public_size
from zkdict.circuits.snark.bridge import load_bridge, refusing
from zkdict.circuits.snark.envelope import Kind
from zkdict.circuits.snark.memory import require_memory
from zkdict.circuits.snark.plonky2.keys import Plonky2Key, label
from zkdict.field.base.threads import thread_count

# plonky2's peak while it proves: for each of our rows, and each point of the extended domain.
_BYTES_PER_ROW, _BYTES_PER_POINT = 5_000, 4_700


class _Table(NamedTuple):
    """What the bridge lays out. Every column of a gate holds a wire."""

    wires: int
    public: list[int]
    constants: list[tuple[int, int]]
    copies: list[tuple[int, int]]
    rows: list[tuple[str, list[int]]]


class Plonky2Prover:
    def __init__(self, circuit: Compiled, gates: Plonky2, kind: Kind) -> None:
        bridge, threads = load_bridge(), thread_count()
        check_public_size(circuit.ports)
        unpadded = gates.unpadded_rows()
        rows, points_per_row = bridge.plonky2_size(unpadded, *kind)
        needed = unpadded * _BYTES_PER_ROW + rows * points_per_row * _BYTES_PER_POINT
        require_memory(f"proving {rows:,} rows", needed, threads)
        bound = label(circuit.fingerprint, circuit.ports, kind)
        with refusing("the circuit cannot be set up"):
            self._built = built = bridge.Plonky2Prover(_table(gates), bound, *kind, threads)
        self.key = Plonky2Key(
            circuit.fingerprint, circuit.ports, kind, built.degree_bits, built.commitment
        )

    def body(self, witness: Witness) -> bytes:
        """The witness is not judged: a false one yields a proof that does not verify."""
        with refusing("no proof could be made"):
            return bytes(self._built.prove(witness.values.tolist(), thread_count()))


def _table(circuit: Plonky2) -> _Table:
    rows = circuit.wide_rows()
    # The gate keeps the bits of each index in columns of their own. One bit is the index itself.
    picks = rows["random_access"]
    rows["random_access"] = np.hstack([picks, picks[:, ::4]])
    return _Table(
        circuit.wires,
        [*circuit.outputs, *circuit.public_inputs],
        [(0, 1), *circuit.constants.items()],
        [(left, right) for left, right in circuit.copies.tolist()],
        [(gate, row) for gate, table in rows.items() for row in table.tolist()],
    )
