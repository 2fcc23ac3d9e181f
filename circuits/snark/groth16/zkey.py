"""snarkjs's .zkey, as untrusted input. Its counts are compared with the circuit's, never used."""

import struct
from typing import NamedTuple

from zkdict.circuits.program.sections import Sections
from zkdict.circuits.snark.groth16.points import WORD_BYTES, Q
from zkdict.circuits.snark.groth16.proving_keys import NAMED_BYTES, Counts
from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import BN254

_PROTOCOL, _HEADER, _MATRICES = 1, 2, 4
_RUNS = {"IC": 3, "A": 5, "B1": 6, "B2": 7, "C": 8, "H": 9}
GROTH16 = struct.pack("<I", 1)
PRIMES = b"".join(
    struct.pack("<I", WORD_BYTES) + prime.to_bytes(WORD_BYTES, "little")
    for prime in (Q, BN254.prime)
)
COUNTS = struct.Struct("<III")


class Zkey(NamedTuple):
    """The points and the terms of A and B, which the bridge has still to check."""

    points: bytes
    matrices: bytes


def decode_zkey(data: bytes, counts: Counts) -> Zkey:
    sections = Sections(data, b"zkey", 1, "a .zkey from snarkjs", range(1, 10))
    if sections.body(_PROTOCOL) != GROTH16:
        raise InvalidInput("it is not a key for Groth16: make one with `snarkjs groth16 setup`")
    header = sections.body(_HEADER)
    if header[: len(PRIMES)] != PRIMES:
        raise InvalidInput("its curve is not BN254, which snarkjs calls bn128")
    if len(header) != len(PRIMES) + COUNTS.size + NAMED_BYTES:
        raise InvalidInput("its header has the wrong length")
    found = COUNTS.unpack_from(header, len(PRIMES))
    names = "wires", "public elements", "padded rows"
    for name, theirs, ours in zip(names, found, counts, strict=True):
        if theirs != ours:
            raise InvalidInput(
                f"it is for another circuit: its {name} number {theirs:,}, and this one's {ours:,}"
            )
    runs = [header[-NAMED_BYTES:]]
    for name, size in counts.run_bytes().items():
        runs.append(sections.body(_RUNS[name]))
        if len(runs[-1]) != size:
            raise InvalidInput(f"section {_RUNS[name]}, its points {name}, has the wrong length")
    return Zkey(b"".join(runs), bytes(sections.body(_MATRICES)))
