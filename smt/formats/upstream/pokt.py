"""The fields of POKT's proofs as JSON, with bytes in hex: plain, compact and closest-leaf."""

from collections.abc import Mapping
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.base.packed import pieces
from zkdict.smt.formats.upstream.pokt_nodes import opened_leaf, opened_sibling
from zkdict.smt.proofs import ClosestProof, Proof
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme, high_bit_first
from zkdict.smt.schemes.sha256.spelling import LEAF_TAG
from zkdict.smt.verifying.closest import flipped_bits


def export_proof(proof: object, compact: bool = False) -> dict[str, Any]:
    if isinstance(proof, ClosestProof):
        return _closest_fields(proof, compact) | {"proof": export_proof(proof.proof, compact)}
    if not isinstance(proof, Proof):
        raise InvalidInput(
            "POKT's form holds only one key's presence or absence, or a closest leaf"
        )
    scheme = get_scheme(proof.scheme)
    nodes = pieces(proof.siblings, scheme.digest_size)[::-1]
    fields: dict[str, Any] = {
        "side_nodes": [node.hex() for node in nodes if any(node) or not compact],
        "non_membership_leaf_data": proof.other and (LEAF_TAG + b"".join(proof.other)).hex(),
        "sibling_data": None,
    }
    if compact:
        mask = sum(1 << i for i, node in enumerate(nodes) if not any(node))
        fields["bit_mask"] = high_bit_first(mask.to_bytes((len(nodes) + 7) // 8, "little")).hex()
        fields["num_side_nodes"] = len(nodes)
    return fields


def import_proof(data: object, scheme: Scheme) -> Proof | ClosestProof:
    """Read any of the forms. As in upstream's own encoding, unknown fields are passed over."""
    fields = _object(data)
    return _closest(fields, scheme) if "flipped_bits" in fields else _proof(fields, scheme)


def _closest_fields(closest: ClosestProof, compact: bool) -> dict[str, Any]:
    proof, scheme = closest.proof, get_scheme(closest.scheme)
    # Upstream describes an empty trie as one flip at the root, arriving at a placeholder.
    flips = [0] if proof.key is None else flipped_bits(closest.path, proof.key, proof.depth)

    def number(value: int) -> int | str:
        return value.to_bytes(1 + value // 256).hex() if compact else value

    return {
        "path": closest.path.hex(),
        "flipped_bits": list(map(number, flips)),
        "depth": number(proof.depth),
        "closest_path": (proof.key or scheme.empty(0)).hex(),
        "closest_value_hash": None if proof.value is None else proof.value.hex(),
    }


def _closest(fields: Mapping[str, Any], scheme: Scheme) -> ClosestProof:
    inner = _proof(_object(fields.get("proof")), scheme)
    key = value = None
    if fields.get("closest_value_hash") is not None:
        key = _bytes(fields.get("closest_path"), "closest_path", KEY_SIZE)
        value = _bytes(fields["closest_value_hash"], "closest_value_hash", scheme.payload_size)
    closest = ClosestProof(
        _bytes(fields.get("path"), "path", KEY_SIZE),
        Proof(scheme.name, inner.siblings, key is not None, inner.other, key, value),
    )
    # The other fields follow from these, and a proof that says otherwise is refused.
    derived = _closest_fields(closest, isinstance(fields.get("depth"), str))
    stated = {
        "depth": fields.get("depth"),
        "flipped_bits": _list(fields["flipped_bits"], "flipped_bits", scheme),
        "closest_path": _bytes(fields.get("closest_path"), "closest_path").hex(),
    }
    for name, given in stated.items():
        if _spelling(given) != _spelling(derived[name]):
            raise MalformedProof("closeness", f"{name} does not follow from the rest of the proof")
    return closest


def _spelling(value: object) -> object:
    """A form for comparing fields, in which the case of hex does not matter and true is not 1."""
    items = value if isinstance(value, list) else [value]
    return type(value), [
        item.lower() if type(item) is str else (type(item), item) for item in items
    ]


def _proof(fields: Mapping[str, Any], scheme: Scheme) -> Proof:
    if "side_nodes" not in fields:
        raise MalformedProof("format", "not a POKT proof: it has no side_nodes")
    listed = _list(fields["side_nodes"], "side_nodes", scheme)
    nodes = [_bytes(node, "a side node", scheme.digest_size) for node in listed]
    if "bit_mask" in fields or "num_side_nodes" in fields:
        nodes = _with_placeholders(nodes, fields, scheme)
    siblings = b"".join(reversed(nodes))
    scheme.check_digests(siblings)
    other = opening = None
    if (leaf := fields.get("non_membership_leaf_data")) is not None:
        other = opened_leaf(_bytes(leaf, "non_membership_leaf_data"), scheme)
    if (sibling := fields.get("sibling_data")) is not None:
        opening = opened_sibling(_bytes(sibling, "sibling_data"), nodes, scheme)
    return Proof(scheme.name, siblings, other=other, opening=opening)


def _with_placeholders(
    listed: list[bytes], fields: Mapping[str, Any], scheme: Scheme
) -> list[bytes]:
    count = fields.get("num_side_nodes")
    if type(count) is not int or not 0 <= count <= scheme.height:
        raise MalformedProof("depth", f"num_side_nodes must be from 0 to {scheme.height}")
    text = "" if fields.get("bit_mask") is None else fields["bit_mask"]
    mask = int.from_bytes(high_bit_first(_bytes(text, "bit_mask", (count + 7) // 8)), "little")
    if mask >> count:
        raise MalformedProof("format", "bit_mask has a bit set beyond num_side_nodes")
    if count - mask.bit_count() != len(listed) or not all(map(any, listed)):
        raise MalformedProof("format", "side_nodes are not those that bit_mask leaves to be listed")
    rest = iter(listed)
    return [scheme.empty(0) if mask >> i & 1 else next(rest) for i in range(count)]


def _object(data: object) -> Mapping[str, Any]:
    if not isinstance(data, Mapping):
        raise MalformedProof("format", f"a POKT proof is a JSON object, not {type(data).__name__}")
    return data


def _list(items: object, name: str, scheme: Scheme) -> list[Any]:
    if items is None:  # Go's empty list
        return []
    if not isinstance(items, list):
        raise MalformedProof("format", f"{name} must be a list")
    if len(items) > scheme.height:
        raise MalformedProof("depth", f"there are more than {scheme.height} {name}")
    return items


def _bytes(text: object, name: str, size: int | None = None) -> bytes:
    try:
        if not isinstance(text, str) or 2 * len(data := bytes.fromhex(text)) != len(text):
            raise ValueError
    except ValueError:
        raise MalformedProof("format", f"{name} must be bytes in hex") from None
    if size not in (None, len(data)):
        raise MalformedProof("size", f"{name} must be {size} bytes, not {len(data)}")
    return data
