"""The fields of each kind of proof in our format. Their order is the binary order."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, Literal, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.formats.codecs import Choice, Codec, Either, Field, Items, Maybe, Reader, Record
from zkdict.smt.formats.native.plain_values import PlainValue
from zkdict.smt.formats.proof_parts import (
    LAYOUT,
    Blob,
    Flags,
    PackedBlobs,
    PackedItems,
    Shape,
    Siblings,
    Summed,
)
from zkdict.smt.model.words import WORD_SIZE, Layout, word_from_hex, word_to_hex
from zkdict.smt.proofs import (
    BRANCH,
    LEAF,
    OPERATIONS,
    STUB,
    AppendOnlyProof,
    Branch,
    Chain,
    ClosestProof,
    Fragment,
    Leaf,
    MultiProof,
    NestedProof,
    Proof,
    Secret,
    Transition,
)
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme
from zkdict.smt.schemes.word_scheme import WordScheme

_FLAG = Choice({False: False, True: True})
_OPERATION = Choice({name: name for name in OPERATIONS})


def _word(scheme: Scheme) -> Blob:
    from_hex = partial(word_from_hex, field=scheme.word_field)
    return Blob(WORD_SIZE, word_to_hex, from_hex, scheme.check_keys)


class _Blobs(NamedTuple):
    key: Blob
    payload: Blob
    digest: Blob


@cache
def blobs(scheme: Scheme) -> _Blobs:
    """The spellings of a scheme's keys, payloads and digests."""
    digest = Blob(scheme.digest_size, scheme.to_text, scheme.from_text, scheme.check_digests)
    # Where values are words, a payload is laid out as a digest is.
    if scheme.holds_words:
        payload = Blob(scheme.digest_size, scheme.to_hex, scheme.from_hex, scheme.check_digests)
        return _Blobs(_word(scheme), payload, digest)
    return _Blobs(Blob(KEY_SIZE), Blob(scheme.payload_size), digest)


@cache
def proof_codec(scheme: Scheme) -> Codec:
    key, payload, digest = blobs(scheme)
    plain = PlainValue(scheme)
    leaf = Record(Leaf, Field("key_hex", "key", key), Field("value_hex", "payload", payload))
    branch = Record(Branch, Field("left", "left", digest), Field("right", "right", digest))
    value_hex = Field("value_hex", "value", payload, None, partial(_payload_of, scheme))
    path = Record(
        partial(Proof, scheme.name),
        Field("present", "present", _FLAG, None),
        Field("container", "layout", LAYOUT, None),
        Field("key", "plain_key", plain, None),
        Field("value", "plain_value", plain, None),
        Field("other", "other", leaf, None),
        Field("salt", "salt", _word(scheme), None),
        Field("key_hex", "key", key, None, partial(_key_of, scheme)),
        value_hex,
        Field("opening", "opening", Either(("leaf", Leaf, leaf), ("branch", Branch, branch)), None),
        Field("siblings", "siblings", Siblings(digest, scheme)),
    )
    nested = Record(NestedProof, Field("levels", "levels", Items(path, least=1, most=MAX_NESTING)))
    paths = ("path", Proof, path), ("nested", NestedProof, nested)
    transition = Record(
        Transition,
        Field("op", "op", _OPERATION),
        Field("old_root", "old_root", digest),
        Field("new_root", "new_root", digest),
        Field("value", "plain_value", plain, None),
        value_hex,
        Field("salts", "salts", Items(Maybe(_word(scheme)), most=MAX_NESTING), ()),
        Field("proof", "proof", Either(*paths)),
        Field("after", "after", path, None),
    )
    closest = Record(
        ClosestProof, Field("path", "path", Blob(KEY_SIZE)), Field("proof", "proof", path)
    )
    return Either(
        *paths,
        ("many", MultiProof, _Deferred(partial(_many, scheme, 1))),
        ("transition", Transition, transition),
        ("chain", Chain, Record(Chain, Field("steps", "steps", Items(transition, least=1)))),
        ("closest", ClosestProof, closest),
        ("append-only", AppendOnlyProof, _Deferred(partial(_append_only, scheme))),
    )


def _append_only(scheme: Scheme) -> Codec:
    key, payload, digest = blobs(scheme)
    stubs: Codec = PackedBlobs(digest)
    leaf: Codec = digest if scheme.sinks else payload
    if scheme.weighted:
        sums = (scheme.digest_size - WORD_SIZE) // 8
        order: Literal["little", "big"] = "little" if scheme.field else "big"
        stubs = PackedItems(Summed(digest, sums, order), scheme.digest_size)
        leaf = Summed(payload, sums, order)
    return Record(
        partial(AppendOnlyProof, scheme.name),
        Field("tree", "fragment", _fragment(stubs, key, leaf)),
        Field("added", "added", Flags()),
        check=_check_append_only,
    )


def _fragment(stubs: Codec, key: Blob, payload: Codec) -> Codec:
    return Record(
        lambda payloads, **fields: Fragment(payloads=list(payloads), **fields),
        Field("shape", "shape", Shape()),
        Field("stubs", "stubs", stubs),
        Field("keys_hex", "keys", PackedBlobs(key)),
        Field("values_hex", "payloads", Items(payload)),
        check=_check_fragment,
    )


def _many(scheme: Scheme, level: int) -> Codec:
    if level > MAX_NESTING:
        raise MalformedProof("nesting", f"nested more than {MAX_NESTING} deep")
    key, payload, digest = blobs(scheme)
    plain = PlainValue(scheme)
    fragment = _fragment(PackedBlobs(digest), key, payload)
    secret = Record(
        Secret, Field("value_hex", "value", payload), Field("salt", "salt", _word(scheme))
    )
    below = scheme.inner if isinstance(scheme, WordScheme) else scheme
    inner = _Inner(key, _Deferred(partial(_many, below, level + 1)))
    return Record(
        partial(MultiProof, scheme.name),
        Field("container", "layout", LAYOUT, None),
        Field("deletable", "deletable", _FLAG, False),
        Field("keys", "plain_keys", Items(Maybe(plain)), ()),
        Field("values", "plain_values", Items(Maybe(plain)), ()),
        Field("secrets", "secrets", Items(Maybe(secret)), ()),
        Field("keys_hex", "keys", PackedBlobs(key), b"", partial(_keys_of, scheme)),
        Field("tree", "fragment", fragment),
        Field("nested", "nested", Items(inner), ()),
        Field("contents", "contents", _FLAG, False),
        check=_check_many,
    )


class _KeyedProof(NamedTuple):
    key: bytes
    proof: MultiProof


class _Inner(Record):
    """A plain pair of a key and the proof within the container that it holds."""

    def __init__(self, key: Codec, proof: Codec) -> None:
        super().__init__(_KeyedProof, Field("key_hex", "key", key), Field("proof", "proof", proof))

    def _values(self, record: Any) -> dict[str, Any]:
        return _KeyedProof(*record)._asdict()


class _Deferred(Codec):
    """A codec that is made on first use, so that it may hold another like itself."""

    def __init__(self, make: Callable[[], Codec]) -> None:
        self._codec = cache(make)

    def to_json(self, value: Any) -> Any:
        return self._codec().to_json(value)

    def from_json(self, data: Any) -> Any:
        return self._codec().from_json(data)

    def write(self, value: Any, out: bytearray) -> None:
        self._codec().write(value, out)

    def read(self, reader: Reader) -> Any:
        return self._codec().read(reader)


def _check_fragment(fragment: Fragment) -> None:
    if len(fragment.shape) != 2 * fragment.shape.count(BRANCH) + 1:
        raise InvalidInput("the shape is not that of a tree")
    leaves = fragment.shape.count(LEAF)
    if (len(fragment.keys), len(fragment.payloads)) != (leaves * KEY_SIZE, leaves):
        raise InvalidInput("the shape and the leaves do not agree in number")


def _check_stubs(proof: MultiProof | AppendOnlyProof) -> None:
    stubs = proof.fragment.shape.count(STUB)
    if len(proof.fragment.stubs) != stubs * get_scheme(proof.scheme).digest_size:
        raise InvalidInput("the shape and the stubs do not agree in number")


def _check_append_only(proof: AppendOnlyProof) -> None:
    _check_stubs(proof)
    if len(proof.added) != len(proof.fragment.payloads):
        raise InvalidInput("the leaves and the marks of those added do not agree in number")


def _check_many(proof: MultiProof) -> None:
    _check_stubs(proof)
    for items in (proof.plain_keys, proof.plain_values, proof.secrets):
        if items and len(items) * KEY_SIZE != len(proof.keys):
            raise InvalidInput("the keys, values and secrets do not agree in number")


def _key_of(scheme: Scheme, fields: dict[str, Any]) -> bytes | None:
    return _encoded(scheme.key, fields["plain_key"], [fields["plain_key"]])


def _keys_of(scheme: Scheme, fields: dict[str, Any]) -> bytes | None:
    return _encoded(scheme.keys, fields["plain_keys"], fields["plain_keys"] or [None])


def _payload_of(scheme: Scheme, fields: dict[str, Any]) -> bytes | None:
    plain = fields["plain_value"]
    return _encoded(scheme.payload, plain, plain if type(plain) is tuple else [plain])


def _encoded(encode: Callable[[Any], bytes], plain: object, parts: Any) -> bytes | None:
    """What a plain key or value encodes to, if every part of it is spelled out."""
    if any(part is None or isinstance(part, Layout) for part in parts):
        return None
    return encode(plain)
