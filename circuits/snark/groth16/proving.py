"""Hands an R1CS to arkworks, to make or take in a proving key and to prove with it."""

from typing import Any, NamedTuple

from zkdict.circuits.compiled.data import Compiled
from zkdict.circuits.core.limits import MAX_FILE_BYTES
from zkdict.circuits.forms.r1cs.rows import R1cs
from zkdict.circuits.program.sections import little_endian
from zkdict.circuits.program.witness import Witness, stored
from zkdict.circuits.snark.base_key import check_public_size
from zkdict.circuits.snark.bridge import load_bridge, refusing
from zkdict.circuits.snark.groth16.keys import MAX_PUBLIC_ELEMENTS
from zkdict.circuits.snark.groth16.proving_keys import (
    ProvingKey,
    counts_of,
    kept_path,
    proof_points,
    read_kept,
    verifying_key,
)
from zkdict.circuits.snark.groth16.zkey import decode_zkey
from zkdict.circuits.snark.memory import require_memory
from zkdict.field.base.files import StrPath, naming, read_bytes
from zkdict.field.base.text import plural
from zkdict.field.base.threads import thread_count

_BYTES_PER_TERM, _BYTES_PER_WIRE, _BYTES_PER_ROW = 200, 1200, 600  # the peak of a set-up
_COPIES_OF_A_ZKEY = 4


class _Rows(NamedTuple):
    """An `R1cs` as the bridge takes it."""

    wires: int
    public: int
    starts: list[int]
    columns: bytes
    coefficients: bytes


class Groth16Prover:
    """Proves with the key that is kept with the circuit, or else with a single-party one."""

    def __init__(self, circuit: Compiled, rows: R1cs) -> None:
        self._circuit, matrices = circuit, _matrices(circuit, rows)
        path = kept_path(circuit)
        key = read_kept(circuit, path) if path else _single_party_key(matrices)
        with naming(path or "the new proving key"), refusing():
            self._built = load_bridge().Groth16Prover(matrices, key.points, thread_count())
            self.key = verifying_key(circuit, key)

    def body(self, witness: Witness) -> bytes:
        """The bridge hands out no proof that does not hold."""
        claimed = self._circuit.elements(witness).values()
        with refusing("no proof could be made"):
            points = self._built.prove(bytes(little_endian(stored(witness))), thread_count())
        public = [element for elements in claimed for element in elements]
        return self.key.proof_body(proof_points(points), public)


def new_key(circuit: Compiled, rows: R1cs, zkey: StrPath | None) -> ProvingKey:
    """The key in a .zkey, once it is known to fit the circuit; or else a single-party one."""
    matrices = _matrices(circuit, rows)
    if zkey is None:
        return _single_party_key(matrices)
    data, threads = read_bytes(zkey, MAX_FILE_BYTES), thread_count()
    with naming(zkey), refusing():
        # The file, and not the circuit, decides how many terms there are to compare.
        require_memory("reading it", _COPIES_OF_A_ZKEY * len(data), threads)
        found = decode_zkey(data, counts_of(circuit))
        matrices.compare(found.matrices, threads)
        load_bridge().Groth16Prover(matrices, found.points, threads).examine_key(threads)
        key = ProvingKey(found.points, single_party=False)
        verifying_key(circuit, key)  # this refuses delta = gamma
    return key


def _single_party_key(matrices: Any) -> ProvingKey:
    with refusing("the circuit cannot be set up"):
        return ProvingKey(matrices.set_up(thread_count()), single_party=True)


def _matrices(circuit: Compiled, rows: R1cs) -> Any:
    bridge, threads = load_bridge(), thread_count()
    check_public_size(circuit.ports, MAX_PUBLIC_ELEMENTS)
    wires, public, domain = counts_of(circuit)
    needed = len(rows.columns) * _BYTES_PER_TERM + wires * _BYTES_PER_WIRE + domain * _BYTES_PER_ROW
    require_memory(f"Groth16 on {plural(rows.rows, 'constraint')}", needed, threads)
    arrays = (bytes(little_endian(array)) for array in (rows.columns, rows.coefficients))
    with refusing("the circuit cannot be set up"):
        return bridge.Groth16Circuit(_Rows(wires, public, rows.starts.tolist(), *arrays), threads)
