"""Picks a circuit's prover, sets it up, and proves."""

from zkdict.circuits.compiled.data import Compiled, CompiledCircuit, compiled_of
from zkdict.circuits.compiled.reports import check
from zkdict.circuits.forms.plonky2.rows import Plonky2
from zkdict.circuits.forms.r1cs.rows import R1cs
from zkdict.circuits.program.witness import Witness
from zkdict.circuits.snark.base_key import VerifyingKey
from zkdict.circuits.snark.envelope import GROTH16, Envelope, Kind
from zkdict.circuits.snark.groth16.proving import Groth16Prover, new_key
from zkdict.circuits.snark.groth16.proving_keys import (
    ProvingKey,
    check_room,
    keep,
    kept_verifying_key,
)
from zkdict.circuits.snark.plonky2.proving import Plonky2Prover
from zkdict.circuits.system import load_circuit
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath
from zkdict.field.fields import BN254


class Prover:
    """Sets a circuit up once, for any number of proofs, from any number of threads.

    A BN254 R1CS is proved with Groth16, under the key that `setup` kept in its folder. If it has
    none, a single-party key is made that lasts as long as this object.

    The `plonky2` form is proved with plonky2. There, without `blinding`, a proof is far quicker to
    make, and does not hide the private inputs.
    """

    def __init__(self, system: CompiledCircuit, *, blinding: bool = True) -> None:
        circuit = compiled_of(system)
        rows, kind = provable_rows(circuit), kind_for(circuit, blinding)
        self._system = system
        self._inner = (
            Groth16Prover(circuit, rows)
            if isinstance(rows, R1cs)
            else Plonky2Prover(circuit, rows, kind)
        )
        self.key: VerifyingKey = self._inner.key

    def prove(self, witness: Witness) -> bytes:
        """A proof, as the bytes of its file. A witness that fails raises Unsatisfied."""
        check(self._system, witness)
        return self._prove_unchecked(witness)

    def __repr__(self) -> str:
        return f"<Prover of {self.key.kind} proofs of {self._system!r}>"

    def _prove_unchecked(self, witness: Witness) -> bytes:
        return Envelope(self.key.kind, self.key.fingerprint, self._inner.body(witness)).encode()


def setup(folder: StrPath, *, single_party: bool = False, zkey: StrPath | None = None) -> Prover:
    """Keep a Groth16 proving key with a saved circuit, and return its prover.

    Whoever makes a key could forge with it, so there is no default: give the `zkey` of a
    ceremony, or ask for a `single_party` key, which is made here.
    """
    if single_party is not (zkey is None):
        raise InvalidInput("give either zkey=FILE, from a ceremony, or single_party=True")
    system = load_circuit(folder)
    circuit = compiled_of(system)
    keep(circuit, proving_key(circuit, zkey))
    return Prover(system)


def proving_key(circuit: Compiled, zkey: StrPath | None) -> ProvingKey:
    """A key that the circuit's folder has room for."""
    rows = provable_rows(circuit)
    if not isinstance(rows, R1cs):
        raise InvalidInput("only Groth16 needs a set-up: a plonky2 circuit is proved as it stands")
    check_room(circuit, single_party=zkey is None)
    return new_key(circuit, rows, zkey)


def key_of(circuit: Compiled, kind: Kind) -> VerifyingKey:
    """A circuit's key: Groth16's is kept with it, and plonky2's is derived."""
    rows = provable_rows(circuit)
    if isinstance(rows, R1cs):
        return kept_verifying_key(circuit)
    return Plonky2Prover(circuit, rows, kind).key


def kind_for(circuit: Compiled, blinding: bool) -> Kind:
    rows = provable_rows(circuit)
    if not isinstance(blinding, bool):
        raise InvalidInput("blinding is True or False")
    if isinstance(rows, Plonky2):
        return Kind(rows.profile, blinding)
    if not blinding:
        raise InvalidInput("a Groth16 proof is always blinded, which costs it nothing")
    return GROTH16


def provable_rows(circuit: Compiled) -> Plonky2 | R1cs:
    rows = circuit.constraints
    if isinstance(rows, Plonky2) or (isinstance(rows, R1cs) and circuit.field is BN254):
        return rows
    raise InvalidInput(
        f"no prover takes the {circuit.form} form over Goldilocks: compile the circuit with "
        '--format plonky2, or for Groth16 in the scheme iden3 (Circuit(scheme="iden3"), or '
        "--scheme iden3 for a ready-made one), and make the witness again"
    )
