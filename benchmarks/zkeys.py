"""A kept proving key as a .zkey. snarkjs would take minutes to make one for a real circuit."""

import struct
from io import BytesIO
from pathlib import Path

from zkdict.circuits import System
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.forms.r1cs.rows import R1cs
from zkdict.circuits.program.sections import write_sections
from zkdict.circuits.snark.groth16.proving_keys import (
    NAMED_BYTES,
    counts_of,
    read_kept,
    require_kept,
)
from zkdict.circuits.snark.groth16.zkey import COUNTS, GROTH16, PRIMES
from zkdict.field.bn254 import P

_NO_CONTRIBUTIONS = bytes(64 + 4)


def write_zkey(system: System, path: Path) -> None:
    circuit = compiled_of(system)
    rows, counts = circuit.constraints, counts_of(circuit)
    assert isinstance(rows, R1cs)
    points = BytesIO(read_kept(circuit, require_kept(circuit)).points)
    header = PRIMES + COUNTS.pack(*counts) + points.read(NAMED_BYTES)
    inputs, *runs = map(points.read, counts.run_bytes().values())
    terms = [
        _term(side, row, wire, factor)
        for row in range(rows.rows)
        for side in (0, 1)
        for wire, factor in rows.combination(3 * row + side).items()
    ]
    terms += (_term(0, rows.rows + wire, wire, 1) for wire in range(1 + counts.public))
    matrices = struct.pack("<I", len(terms)) + b"".join(terms)
    with path.open("wb") as file:
        bodies = GROTH16, header, inputs, matrices, *runs, _NO_CONTRIBUTIONS
        write_sections(file, b"zkey", 1, bodies)


def _term(side: int, row: int, wire: int, factor: int) -> bytes:
    return struct.pack("<III", side, row, wire) + ((factor << 512) % P).to_bytes(32, "little")
