"""What every verifier checks first: the caller's claim, and the sizes in a proof."""

from collections.abc import Iterable, Sequence
from typing import Literal, TypeVar

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described, quoted
from zkdict.smt.base.errors import MalformedProof, RootMismatch
from zkdict.smt.base.limits import INT_LIMIT
from zkdict.smt.base.packed import Packed, pieces
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.literals import Key, classify
from zkdict.smt.model.weights import checked_pair
from zkdict.smt.model.words import WORD_SIZE, Layout, Opaque, Plain, Raw, Scalar, is_canonical
from zkdict.smt.schemes.digest import Digest, scheme_of
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme

_Proof = TypeVar("_Proof")


def nests(scheme: Scheme) -> bool:
    """Whether a payload can be the root of a tree in the same scheme."""
    return scheme.holds_words and not scheme.weighted


def common_scheme(old_root: Digest, new_root: Digest) -> Scheme:
    if scheme_of(old_root) is not scheme_of(new_root):
        raise InvalidInput("the two roots belong to different schemes")
    return scheme_of(old_root)


def spelling_of(scheme: Scheme, item: object) -> Scalar | None:
    """How a proof spells a caller's key or value, unless that is a container or a root."""
    found: object = item if isinstance(item, Address | Uint256) else classify(item)
    if isinstance(found, Address | Uint256) and not scheme.holds_words:
        return bytes(found)
    if isinstance(found, Address) and scheme.address_is_text:
        return str(found)
    if isinstance(found, Raw) and scheme.holds_words and not isinstance(found, Opaque):
        return scheme.raw(scheme.word(found))
    return found if isinstance(found, Scalar) else None


def require_index(layout: object, key: Key) -> None:
    """Every string is absent from an array, which is never what a claim of absence means.

    No root commits to its kind, so this catches an honest prover's array and no more.
    """
    if isinstance(layout, Layout) and layout.kind == "array" and not is_index(key):
        raise MalformedProof(
            "array-key",
            "the proof is from an array, whose keys are ints from 0 up: to show that something is "
            "not on a list, commit the list as a set",
        )


def is_index(key: object) -> bool:
    return isinstance(key, int) and 0 <= key < INT_LIMIT


def require_form(proof: object, form: type[_Proof], name: str) -> _Proof:
    if not isinstance(proof, form):
        raise MalformedProof("form", f"this claim needs {name}, not {described(proof)}")
    return proof


def require_scheme(scheme: Scheme, name: str) -> None:
    if name != scheme.name:
        raise MalformedProof("scheme", f"the proof is for {quoted(name)}, not {scheme.name!r}")


def require_root(scheme: Scheme, expected: bytes, computed: bytes, check: str = "root") -> None:
    if computed != expected:
        raise RootMismatch(scheme.to_text(expected), scheme.to_text(computed), check)


def require_whole_digests(scheme: Scheme, size: int) -> None:
    if size % scheme.digest_size:
        raise MalformedProof("size", f"a {scheme.name} digest has {scheme.digest_size} bytes")


def require_filled(scheme: Scheme, stubs: bytes) -> None:
    """An empty stub hashes as `EMPTY` does, but a leaf left alone would not rise past it."""
    if scheme.sinks or scheme.empty(0) in stubs:
        empties = set(map(scheme.empty, range(scheme.height + 1)))
        if not empties.isdisjoint(pieces(stubs, scheme.digest_size)):
            raise MalformedProof("shape", "a stub stands for nothing")


def require_digests(scheme: Scheme, digests: bytes) -> None:
    require_whole_digests(scheme, len(digests))
    scheme.check_digests(digests)


def require_leaves(scheme: Scheme, keys: bytes, payloads: Sequence[bytes]) -> None:
    sizes = {payloads.size} if type(payloads) is Packed else set(map(len, payloads))
    if len(keys) != KEY_SIZE * len(payloads) or (
        scheme.payload_size and not sizes <= {scheme.payload_size}
    ):
        raise MalformedProof("size", "a leaf's key or value has the wrong length")
    if scheme.erasing_payload is not None and scheme.erasing_payload in payloads:
        raise MalformedProof("empty-value", f"in {scheme.name}, the empty value means absence")
    scheme.check_leaves(keys, payloads)


def committed(scheme: Scheme, value: bytes, salt: bytes | None) -> bytes:
    """The payload of a leaf."""
    if salt is None:
        return value
    if not scheme.holds_words or len(salt) != WORD_SIZE or len(value) != scheme.payload_size:
        raise MalformedProof("salt", f"the salt does not suit {scheme.name}")
    if not is_canonical(salt + value[:WORD_SIZE], scheme.word_field):
        raise MalformedProof("non-canonical", "a salt or value holds a number outside the field")
    return scheme.salted(value, salt)


def require_spelling(
    scheme: Scheme,
    part: Literal["key", "value"],
    plain: Plain | None,
    encoded: bytes | None,
    claimed: object = None,
) -> None:
    """A key or value that a proof spells out must be the one that was proved."""
    if plain is None or (type(plain) is type(claimed) in (int, str, bytes) and plain == claimed):
        return
    try:
        agrees = encoded is not None and _spells(scheme, part, plain, encoded)
    except InvalidInput:
        agrees = False
    if not agrees:
        raise MalformedProof(part, f"the proof names another {part} than the one it shows")


def _spells(scheme: Scheme, part: str, plain: Plain, encoded: bytes) -> bool:
    paired = scheme.weighted and part == "value"
    item, weight = checked_pair(plain) if paired else (plain, 0)
    if isinstance(item, Layout) and scheme.holds_words:
        item = scheme.raw(encoded[:WORD_SIZE])  # any word could be a container's root
    if not isinstance(item, Scalar):
        return False
    encode = scheme.key if part == "key" else scheme.payload
    return encode((item, weight) if paired else item) == encoded


def refuse_spelled_addresses(scheme: Scheme, keys: Iterable[object]) -> None:
    """In a claim of absence: an address in a list may be another key than its text."""
    for key in keys:
        for step in key if type(key) is tuple else (key,):
            if type(step) is str and scheme.misspells_address(step):
                raise InvalidInput(
                    "the key looks like an address, and as this text it would be absent "
                    "beside that very address: write Address(text), or pass as_typed=True"
                )
