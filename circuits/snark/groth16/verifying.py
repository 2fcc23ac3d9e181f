"""The one Groth16 verifier, and the bytes of what it reads."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from zkdict.circuits.snark.base_key import InvalidSnark
from zkdict.circuits.snark.groth16.points import (
    G2,
    WORD_BYTES,
    KeyPoints,
    ProofPoints,
    check_proof_points,
    g2_of,
    packed,
    unpacked,
)
from zkdict.field.base.errors import InvalidInput
from zkdict.field.definitions.bn254_constants import P

_DIGEST_BYTES = 32
_POINT_WORDS = 8


class Body(NamedTuple):
    """What follows a proof's header. The digest names the key, and is only a hint."""

    key_digest: str
    points: ProofPoints
    public: Sequence[int]

    def encode(self) -> bytes:
        return bytes.fromhex(self.key_digest) + packed([*self.points.words(), *self.public])


def decode_body(data: bytes, key_digest: str, public_size: int) -> Body:
    named = data[:_DIGEST_BYTES].hex()
    if len(data) >= _DIGEST_BYTES and named != key_digest:
        raise InvalidSnark(
            f"the proof says that it is for key {named}, not {key_digest}: "
            "each set-up of a circuit makes another key"
        )
    if len(data) != _DIGEST_BYTES + WORD_BYTES * (_POINT_WORDS + public_size):
        raise InvalidSnark("the proof does not hold: it is cut short, or has bytes left over")
    words = unpacked(data[_DIGEST_BYTES:])
    points = ProofPoints((words[0], words[1]), g2_of(words[2:6]), (words[6], words[7]))
    return Body(named, points, words[_POINT_WORDS:])


def verify_points(key: KeyPoints, proof: ProofPoints, public: Sequence[int]) -> None:
    """Raise InvalidSnark unless the proof holds. The key must have passed `check_key_points`."""
    from zkdict.circuits.snark.groth16.pairing import equation_holds

    check_key_subgroup(key)
    try:
        # The equation cannot tell x from x + P, and a nullifier would have several spellings.
        if not all(0 <= element < P for element in public):
            raise InvalidInput("a public input is outside the field")
        check_proof_points(proof)
        _check_subgroup({"the point B": proof.b})
    except InvalidInput as error:
        raise InvalidSnark(f"the proof does not hold: {error}") from None
    if not equation_holds(key, proof, public):
        raise InvalidSnark("the proof does not hold: the pairing check fails")


def check_key_subgroup(key: KeyPoints) -> None:
    _check_subgroup({f"the key's point {name}": point for name, point in key.in_g2().items()})


def _check_subgroup(points: Mapping[str, G2]) -> None:
    from zkdict.circuits.snark.groth16.pairing import in_subgroup

    for name, point in points.items():
        if not in_subgroup(point):
            raise InvalidInput(f"{name} is outside the subgroup")
