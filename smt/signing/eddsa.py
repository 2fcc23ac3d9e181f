"""circomlib's EdDSA with Poseidon on Baby Jubjub.

A secret is any 32 bytes, and a signature is (R8.x, R8.y, S).
"""

import secrets

from zkdict.field.curves import babyjubjub
from zkdict.field.curves.babyjubjub import COFACTOR, GENERATOR, ORDER, Point
from zkdict.field.definitions.blake512 import blake512
from zkdict.field.hashes.bn254_unchecked import hash_ints, pack, unpack
from zkdict.smt.base.errors import InvalidProof, MalformedProof
from zkdict.smt.model.words import bytes_from_hex

CURVE = babyjubjub
KEY_TAG = 6
"""The capacity lane of a key's word, which without one would be a node of a tree."""

_SIZE = 32


def new_secret() -> bytes:
    return secrets.token_bytes(_SIZE)


def public_point(secret: bytes) -> Point:
    return babyjubjub.multiply(_expanded(secret)[0] // COFACTOR, GENERATOR)


def key_word(point: Point) -> bytes:
    return pack([hash_ints(point, KEY_TAG)])


def challenge(r_point: Point, key_point: Point, message: bytes) -> int:
    return hash_ints([*r_point, *key_point, *unpack(message)])


def sign(secret: bytes, message: bytes) -> tuple[int, ...]:
    scalar, seed = _expanded(secret)
    nonce = int.from_bytes(blake512(seed + message), "little") % ORDER
    r_point = babyjubjub.multiply(nonce, GENERATOR)
    e = challenge(r_point, public_point(secret), message)
    return *r_point, (nonce + e * scalar) % ORDER


def verify(point: Point, message: bytes, numbers: tuple[int, ...]) -> None:
    """The point must be a PublicKey's."""
    if len(numbers) != 3:
        raise MalformedProof("size", "an iden3 signature is three numbers")
    x, y, s = numbers
    if not 0 <= s < ORDER:
        raise MalformedProof("non-canonical", "a signature's S must be below the group's order")
    if not babyjubjub.is_on_curve((x, y)):
        raise MalformedProof("curve", "a signature's R8 must be a point of the curve")
    e = challenge((x, y), point, message)
    if babyjubjub.combine((s, GENERATOR), (-COFACTOR * e, point)) != (x, y):
        raise InvalidProof("signature", "the signature is not this key's on this root")


def key_text(point: Point) -> str:
    return babyjubjub.pack(point).hex()


def parse_key(text: object) -> Point:
    """Any point of the curve."""
    return babyjubjub.unpack(_from_hex(text, _SIZE, "a public key"))


def secret_text(secret: bytes) -> str:
    return secret.hex()


def parse_secret(text: object) -> bytes:
    return _from_hex(text, _SIZE, "a secret key")


def signature_text(numbers: tuple[int, ...]) -> str:
    x, y, s = numbers
    return (babyjubjub.pack((x, y)) + pack([s])).hex()


def parse_signature(text: object) -> tuple[int, ...]:
    data = _from_hex(text, 2 * _SIZE, "a signature")
    return *babyjubjub.unpack(data[:_SIZE]), *unpack(data[_SIZE:])


def _expanded(secret: bytes) -> tuple[int, bytes]:
    """The scalar, a multiple of 8 whose highest bit is bit 254, and the seed of its nonces."""
    digest = blake512(secret)
    return int.from_bytes(digest[:_SIZE], "little") & 2**254 - 8 | 2**254, digest[_SIZE:]


def _from_hex(text: object, size: int, what: str) -> bytes:
    return bytes_from_hex(text.removeprefix("0x") if isinstance(text, str) else text, size, what)
