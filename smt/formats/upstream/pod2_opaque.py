"""The words of pod2's public keys, secret keys and predicates."""

import struct
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.field.hashes.poseidon_unchecked import hash_no_pad
from zkdict.field.prime import P
from zkdict.smt.formats.codecs import json_object
from zkdict.smt.model.words import Opaque, elements_of, word_from_hex, word_of
from zkdict.smt.signing import schnorr
from zkdict.smt.signing.keys import PublicKey

_NATIVE_RUNS = {
    0: "None False Equal NotEqual LtEq Lt Contains NotContains Sum Product Max Hash PublicKey "
    "SignedBy ContainerInsert ContainerUpdate ContainerDelete",
    1000: "DictContains DictNotContains SetContains SetNotContains ArrayContains GtEq Gt",
    1009: "DictInsert DictUpdate DictDelete SetInsert SetDelete ArrayUpdate",
}
_NATIVE_IDS = {
    name: number
    for first, names in _NATIVE_RUNS.items()
    for number, name in enumerate(names.split(), first)
}


def opaque_value(tag: str, body: object) -> Opaque:
    """The value `{tag: body}`, where the tag is PublicKey, SecretKey or Predicate."""
    if tag == "PublicKey":
        return _public_key(body)
    encode = {"SecretKey": _secret_key, "Predicate": _predicate}[tag]
    return Opaque(word_of(hash_no_pad(encode(body))), {tag: body})


def _public_key(text: object) -> Opaque:
    """A point that can be no signer is still a value."""
    point = schnorr.parse_key(text)
    try:
        key = PublicKey("pod2", point)
    except InvalidInput:
        return Opaque(schnorr.key_word(point), {"PublicKey": text})
    key.json = {"PublicKey": text}
    return key


def _secret_key(text: object) -> list[int]:
    return list(struct.unpack("<10I", schnorr.parse_secret(text)))


def _predicate(body: object) -> list[int]:
    fields = json_object(body, ["type", "value"])
    value = fields["value"]
    match fields["type"]:
        case "Native" if isinstance(value, str) and value in _NATIVE_IDS:
            elements = [1, _NATIVE_IDS[value]]
        case "Native":
            raise InvalidInput(f"the native predicate {quoted(value)} is unknown")
        case "BatchSelf":
            elements = [2, _index(value)]
        case "Custom":
            custom = json_object(value, ["batch", "index"])
            elements = [3, *_batch_id(custom["batch"]), _index(custom["index"])]
        case "Intro":
            intro = json_object(value, ["name", "args_len", "verifier_data_hash"])
            elements = [4, *elements_of(word_from_hex(intro["verifier_data_hash"], "its hash"))]
        case other:
            raise InvalidInput(f"the type of predicate {quoted(other)} is unknown")
    return elements + [0] * (8 - len(elements))


def _batch_id(batch: Any) -> tuple[int, ...]:
    match json_object(batch, ["name", "data"])["data"]:
        case {"Opaque": opaque, **rest} if not rest:
            return elements_of(word_from_hex(json_object(opaque, ["id"])["id"], "a batch's id"))
    raise InvalidInput(
        f"the custom predicate of the batch {quoted(batch['name'])} cannot be encoded: only a "
        'batch given by its id ("Opaque") can, not one that spells out its statements ("Full")'
    )


def _index(number: object) -> int:
    if type(number) is not int or not 0 <= number < P:
        raise InvalidInput("a predicate's index is a whole number below the field's prime")
    return number
