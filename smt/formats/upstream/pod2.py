"""pod2's JSON for proofs and transitions, as parsed objects."""

from dataclasses import replace
from functools import partial
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.packed import pieces
from zkdict.smt.formats.codecs import Choice, json_list, json_object, within
from zkdict.smt.model.words import WORD_SIZE, word_from_hex, word_to_hex
from zkdict.smt.proofs import AnyProof, Leaf, Proof, Transition
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.verifying.transitions import path_after

_OPERATION = Choice({"Insert": "insert", "Update": "update", "Delete": "delete"})
_WORD_FIELDS = ("old_root", "new_root", "op_key", "op_value")


def export_proof(proof: AnyProof) -> dict[str, Any]:
    if isinstance(proof, Transition):
        return _export_transition(proof)
    path = _single_path(proof)
    if path.salt is not None:
        raise InvalidInput("pod2's form has no place for a salt")
    return _export_path(path)


def import_proof(data: object, scheme: Scheme) -> Proof | Transition:
    if isinstance(data, dict) and "op" in data:
        return _import_transition(data, scheme)
    return _import_path(scheme, data)


def _single_path(proof: AnyProof) -> Proof:
    if not isinstance(proof, Proof):
        raise InvalidInput("pod2's form holds one key of one container, and at most one change")
    return proof


def _export_path(proof: Proof) -> dict[str, Any]:
    return {
        "existence": bool(proof.present),
        "siblings": _export_siblings(proof),
        "other_leaf": None if proof.other is None else list(map(word_to_hex, proof.other)),
    }


def _export_siblings(proof: Proof) -> list[str]:
    return list(map(word_to_hex, pieces(proof.siblings, WORD_SIZE)))


def _export_transition(step: Transition) -> dict[str, Any]:
    before = _single_path(step.proof)
    if before.salt is not None or any(step.salts):
        raise InvalidInput("pod2's form has no place for a salt")
    deleting = step.op == "delete"
    value = before.value if deleting else step.value
    if before.key is None or value is None or (step.op == "update" and before.value is None):
        raise InvalidInput("this transition lacks the key or a value, which pod2's form needs")
    after = path_after(step)
    # pod2 writes a delete as the insert that would undo it.
    opened, member = (after, before) if deleting else (before, after)
    return {
        "op": _OPERATION.to_json(step.op),
        "old_root": word_to_hex(step.old_root),
        "op_proof": _export_path(opened),
        "new_root": word_to_hex(step.new_root),
        "op_key": word_to_hex(before.key),
        "op_value": word_to_hex(value),
        "value": word_to_hex(before.value) if before.value and step.op == "update" else None,
        "siblings": _export_siblings(member),
    }


def _import_path(scheme: Scheme, data: object) -> Proof:
    fields = json_object(data, ["existence", "siblings", "other_leaf"])
    if not isinstance(fields["existence"], bool):
        raise InvalidInput("existence: expected true or false")
    other = None
    if fields["other_leaf"] is not None:
        words = within("other_leaf", partial(_words, 2), fields["other_leaf"])
        if len(words) != 2:
            raise InvalidInput("other_leaf: expected a key and a value")
        other = Leaf(*words)
    return Proof(scheme.name, _siblings(scheme, fields), fields["existence"], other)


def _import_transition(data: object, scheme: Scheme) -> Transition:
    fields = json_object(data, ["op", "op_proof", "value", "siblings", *_WORD_FIELDS])
    op = within("op", _OPERATION.from_json, fields["op"])
    old_root, new_root, key, value = (word_from_hex(fields[name], name) for name in _WORD_FIELDS)
    if op != "update" and fields["value"] is not None:
        raise InvalidInput("value: only an update has one")
    opened = within("op_proof", partial(_import_path, scheme), fields["op_proof"])
    member = Proof(scheme.name, _siblings(scheme, fields), present=True)
    if op == "delete":
        before = replace(member, key=key, value=value, opening=opened.other)
        return Transition(op, old_root, new_root, before, after=opened)
    old_value = word_from_hex(fields["value"], "value") if op == "update" else None
    before = replace(opened, key=key, value=old_value)
    return Transition(op, old_root, new_root, before, value, after=member)


def _siblings(scheme: Scheme, fields: dict[str, Any]) -> bytes:
    return b"".join(within("siblings", partial(_words, scheme.height), fields["siblings"]))


def _words(limit: int, data: object) -> list[bytes]:
    return list(map(word_from_hex, json_list(data, limit)))
