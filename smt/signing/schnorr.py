"""pod2's Schnorr signatures on EcGFp5.

A secret is the scalar d in 40 little-endian bytes, its public key is -d G, and a signature is
(s, e).
"""

import base64
import secrets

import base58

from zkdict.field.base.errors import InvalidInput
from zkdict.field.curves import ecgfp5
from zkdict.field.curves.ecgfp5 import GENERATOR, ORDER, Point
from zkdict.field.hashes.poseidon_unchecked import hash_no_pad, permute
from zkdict.field.prime import P
from zkdict.smt.base.errors import InvalidProof, MalformedProof
from zkdict.smt.model.words import elements_of, is_canonical, word_of

CURVE = ecgfp5

_SIZE = 40
_MAX_BASE58_LENGTH = 110


def new_secret() -> bytes:
    return (1 + secrets.randbelow(ORDER - 1)).to_bytes(_SIZE, "little")


def public_point(secret: bytes) -> Point:
    return ecgfp5.multiply(-int.from_bytes(secret, "little"), GENERATOR)


def key_word(point: Point) -> bytes:
    return word_of(hash_no_pad([*point[0], *point[1]]))


def challenge(r_point: Point, message: bytes) -> int:
    """Five lanes of the sponge over R's u and the message, as digits in base p."""
    *first, last = elements_of(message)
    state = permute([*r_point[1], *first, 0, 0, 0, 0])
    return sum(lane * P**i for i, lane in enumerate(permute([last, *state[1:]])[:5]))


def sign(secret: bytes, message: bytes, nonce: int | None = None) -> tuple[int, ...]:
    """A nonce that is known, or used twice, gives the secret away: only test vectors state one."""
    if nonce is None:
        nonce = int.from_bytes(new_secret(), "little")
    e = challenge(ecgfp5.multiply(nonce, GENERATOR), message)
    return (nonce + int.from_bytes(secret, "little") * e) % ORDER, e


def verify(point: Point, message: bytes, numbers: tuple[int, ...]) -> None:
    """The point must be a PublicKey's."""
    if len(numbers) != 2:
        raise MalformedProof("size", "a pod2 signature is two numbers")
    s, e = numbers
    if not 0 <= s < ORDER:
        raise MalformedProof("non-canonical", "a signature's s must be below the group's order")
    if challenge(ecgfp5.combine((s, GENERATOR), (e, point)), message) != e:
        raise InvalidProof("signature", "the signature is not this key's on this root")


def key_text(point: Point) -> str:
    return base58.b58encode(b"".join([c.to_bytes(8, "little") for c in point[1]])).decode()


def parse_key(text: object) -> Point:
    """Any point of the curve, from its u alone or from x and u."""
    try:
        fits = isinstance(text, str) and len(text) <= _MAX_BASE58_LENGTH and text.isalnum()
        data = base58.b58decode(str(text)) if fits else b""
    except ValueError:
        data = b""
    if len(data) not in (_SIZE, 2 * _SIZE) or not is_canonical(data):
        raise InvalidInput("a public key is base58 of five or ten field elements")
    x, u = elements_of(data[:-_SIZE]), elements_of(data[-_SIZE:])
    if x and not ecgfp5.is_on_curve((x, u)):
        raise InvalidInput("not a point of the curve")
    return (x, u) if x else ecgfp5.from_u(u)


def secret_text(secret: bytes) -> str:
    return base64.b64encode(secret).decode()


def parse_secret(text: object) -> bytes:
    secret = _from_base64(text, _SIZE, "a secret key")
    if int.from_bytes(secret, "little") >= ORDER:
        raise InvalidInput("a secret key must be below the order of the group")
    return secret


def signature_text(numbers: tuple[int, ...]) -> str:
    return base64.b64encode(b"".join([n.to_bytes(_SIZE, "little") for n in numbers])).decode()


def parse_signature(text: object) -> tuple[int, ...]:
    data = _from_base64(text, 2 * _SIZE, "a signature")
    return int.from_bytes(data[:_SIZE], "little"), int.from_bytes(data[_SIZE:], "little")


def _from_base64(text: object, size: int, what: str) -> bytes:
    try:
        data = base64.b64decode(text, validate=True) if isinstance(text, str) else b""
    except ValueError:
        data = b""
    if len(data) != size or base64.b64encode(data).decode() != text:
        raise InvalidInput(f"{what} is base64 of {size} bytes")
    return data
