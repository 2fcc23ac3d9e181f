"""Hands a circuit's rows to plonky2, and proves from our witnesses."""

from typing import NamedTuple

import numpy as np

from zkdict.circuits.compiled.data import Compiled, CompiledCircuit, compiled_of
from zkdict.circuits.compiled.reports import check
from zkdict.circuits.forms.plonky2.rows import Plonky2
from zkdict.circuits.program.witness import Witness
from zkdict.circuits.snark.bridge import load_bridge
from zkdict.circuits.snark.envelope import Envelope
from zkdict.circuits.snark.keys import VerifyingKey, check_public_size, label
from zkdict.circuits.snark.memory import require_memory
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.threads import thread_count

_BLINDING_ROWS = 8326  # what plonky2 adds to a blinded circuit


class _Table(NamedTuple):
    """What the bridge lays out. Every column of a gate holds a wire."""

    wires: int
    public: list[int]
    constants: list[tuple[int, int]]
    copies: list[tuple[int, int]]
    rows: list[tuple[str, list[int]]]


class Prover:
    """Sets a `plonky2` circuit up once, for any number of proofs, from any number of threads.

    Without `blinding` a proof is far quicker to make, and does not hide the private inputs.
    """

    def __init__(self, system: CompiledCircuit, *, blinding: bool = True) -> None:
        circuit = compiled_of(system)
        rows = plonky2_rows(circuit)
        if not isinstance(blinding, bool):
            raise InvalidInput("blinding is True or False")
        bridge = load_bridge()
        check_public_size(circuit.ports)
        require_memory(rows.built_rows(_BLINDING_ROWS * blinding), thread_count())
        bound = label(circuit.fingerprint, circuit.ports, blinding)
        try:
            built = bridge.Prover(_table(rows), bound, blinding, thread_count())
        except ValueError as error:
            raise InvalidInput(f"the circuit cannot be set up: {error}") from None
        self._system, self._built = system, built
        self.key = VerifyingKey(
            circuit.fingerprint, circuit.ports, blinding, built.degree_bits, built.commitment
        )

    def prove(self, witness: Witness) -> bytes:
        """A proof, as the bytes of its file. A witness that fails raises Unsatisfied."""
        check(self._system, witness)
        return self._prove_unchecked(witness)

    def __repr__(self) -> str:
        return f"<Prover of {self._system!r} at {self.key.rows:,} rows>"

    def _prove_unchecked(self, witness: Witness) -> bytes:
        try:
            body = self._built.prove(witness.values.tolist(), thread_count())
        except ValueError as error:
            raise InvalidInput(f"no proof could be made: {error}") from None
        return Envelope(self.key.blinded, self.key.fingerprint, body).encode()


def plonky2_rows(circuit: Compiled) -> Plonky2:
    if not isinstance(circuit.constraints, Plonky2):
        raise InvalidInput(
            f"this circuit is in the {circuit.form} form, and only the plonky2 form can be proved: "
            "compile it with --format plonky2, and make the witness again"
        )
    return circuit.constraints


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
