"""Groth16's proving keys, and the file that keeps one beside its circuit.

The file is a line of JSON, and then the points as a .zkey has them:
see docs/reference/formats.md.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Literal, NamedTuple

import msgspec

from zkdict.circuits.compiled.data import Compiled
from zkdict.circuits.snark.base_key import Fingerprint
from zkdict.circuits.snark.groth16.keys import Groth16Key
from zkdict.circuits.snark.groth16.points import G1, G2, WORD_BYTES, KeyPoints, ProofPoints, Q
from zkdict.field.base.documents import decode_document
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import atomic_writer, file_error, naming, rename_new
from zkdict.field.base.irreplaceable import PROVING_KEY_FORMAT

G1_BYTES, G2_BYTES = 2 * WORD_BYTES, 4 * WORD_BYTES
NAMED_BYTES = 3 * G1_BYTES + 3 * G2_BYTES
"""alpha in G1, beta in both groups, gamma in G2, and delta in both."""

_VERSION = 1
_SUFFIX = ".proving-key"
_MAX_HEADING_BYTES = 512
_FROM_MONTGOMERY = pow(1 << 256, -1, Q)


class _Heading(msgspec.Struct, forbid_unknown_fields=True):
    format: str
    version: int
    setup: Literal["single-party", "zkey"]
    fingerprint: Fingerprint


class Counts(NamedTuple):
    """All that the size of a key depends on. `public` does not count the constant."""

    wires: int
    public: int
    domain: int

    def run_bytes(self) -> dict[str, int]:
        """The runs that follow the named points, in order."""
        return {
            "IC": (1 + self.public) * G1_BYTES,
            "A": self.wires * G1_BYTES,
            "B1": self.wires * G1_BYTES,
            "B2": self.wires * G2_BYTES,
            "C": (self.wires - 1 - self.public) * G1_BYTES,
            "H": self.domain * G1_BYTES,
        }

    def key_bytes(self) -> int:
        return NAMED_BYTES + sum(self.run_bytes().values())


class ProvingKey(NamedTuple):
    points: bytes
    single_party: bool


def counts_of(circuit: Compiled) -> Counts:
    rows = circuit.constraints
    public = len(rows.outputs) + len(rows.public_inputs)
    # The constant and each public wire get a row of their own.
    return Counts(rows.wires, public, 1 << (rows.rows + public).bit_length())


def verifying_key(circuit: Compiled, key: ProvingKey) -> Groth16Key:
    """Groth16 binds no names or types, so these are the circuit's, and never a file's."""
    inputs = 1 + counts_of(circuit).public
    words = _coordinates(key.points[: NAMED_BYTES + inputs * G1_BYTES])
    alpha, _, beta, gamma, _, delta = (
        _g1(words), _g1(words), _g2(words), _g2(words), _g1(words), _g2(words),
    )  # fmt: skip
    points = KeyPoints(alpha, beta, gamma, delta, tuple(_g1(words) for _ in range(inputs)))
    return Groth16Key(circuit.fingerprint, circuit.ports, points, single_party=key.single_party)


def proof_points(data: bytes) -> ProofPoints:
    words = _coordinates(data)
    return ProofPoints(_g1(words), _g2(words), _g1(words))


def kept_path(circuit: Compiled) -> str | None:
    """The file of the key that is kept with a circuit, if it has one."""
    if circuit.stem is not None and os.path.lexists(path := circuit.stem + _SUFFIX):
        return path
    return None


def require_kept(circuit: Compiled) -> str:
    if path := kept_path(circuit):
        return path
    if circuit.stem is None:
        raise InvalidInput("each Groth16 set-up makes another key: give the prover's `key`")
    raise file_error(
        circuit.stem + _SUFFIX,
        "there is no proving key yet: run `zkdict snark setup` with --zkey or --single-party",
    )


def kept_verifying_key(circuit: Compiled) -> Groth16Key:
    """It reads only the start of the proving key, and needs no bridge."""
    path = require_kept(circuit)
    key = read_kept(circuit, path, whole=False)
    with naming(path):
        return verifying_key(circuit, key)


def read_kept(circuit: Compiled, path: str, *, whole: bool = True) -> ProvingKey:
    counts = counts_of(circuit)
    wanted = counts.key_bytes() if whole else NAMED_BYTES + counts.run_bytes()["IC"]
    heading, points, size = _read(path, wanted)
    if heading.fingerprint != circuit.fingerprint:
        raise file_error(
            path,
            f"it is the key of circuit {heading.fingerprint}, and this one has since been "
            "compiled again: run `zkdict snark setup` again",
        )
    if size != counts.key_bytes():
        raise file_error(path, "it is cut short, or has bytes left over")
    return ProvingKey(points, heading.setup == "single-party")


def check_room(circuit: Compiled, *, single_party: bool) -> None:
    """Contracts may rest on a current key. Only a single-party one gives way, to a ceremony's."""
    if path := kept_path(circuit):
        heading, _, _ = _read(path, 0)
        is_upgrade = heading.setup == "single-party" and not single_party
        if heading.fingerprint == circuit.fingerprint and not is_upgrade:
            origin = "a single-party key" if heading.setup == "single-party" else "a ceremony's key"
            raise file_error(
                path,
                f"the circuit has {origin} already, and proofs from another would not verify "
                "under it; to set the circuit up again, move this file away",
            )


def keep(circuit: Compiled, key: ProvingKey) -> tuple[str, str | None]:
    """Write a circuit's key. Return its file, and the new name of the one that stood there."""
    check_room(circuit, single_party=key.single_party)
    path, former = f"{circuit.stem}{_SUFFIX}", None
    if kept_path(circuit):
        former = f"{path}.{os.urandom(4).hex()}"
        try:
            rename_new(path, former)
        except OSError as error:
            raise file_error(path, error) from None
    setup: Literal["single-party", "zkey"] = "single-party" if key.single_party else "zkey"
    heading = _Heading(PROVING_KEY_FORMAT, _VERSION, setup, circuit.fingerprint)
    try:
        with atomic_writer(path) as file:
            file.write(msgspec.json.encode(heading) + b"\n")
            file.write(key.points)
    except BaseException:
        if former:
            with suppress(OSError):
                rename_new(former, path)
        raise
    return path, former


def _read(path: str, wanted: int) -> tuple[_Heading, bytes, int]:
    """The heading, the first bytes of the points, and the size of them all."""
    try:
        with open(path, "rb") as file:
            line = file.readline(_MAX_HEADING_BYTES)
            heading = decode_document(line, _Heading, PROVING_KEY_FORMAT, _VERSION)
            return heading, file.read(wanted), os.fstat(file.fileno()).st_size - len(line)
    except OSError as error:
        raise file_error(path, error) from None
    except InvalidInput as error:
        raise file_error(path, f"not a proving key from `zkdict snark setup`: {error}") from None


def _coordinates(data: bytes) -> Iterator[int]:
    for start in range(0, len(data), WORD_BYTES):
        yield int.from_bytes(data[start : start + WORD_BYTES], "little") * _FROM_MONTGOMERY % Q


def _g1(words: Iterator[int]) -> G1:
    x, y = islice(words, 2)
    return x, y


def _g2(words: Iterator[int]) -> G2:
    return _g1(words), _g1(words)
