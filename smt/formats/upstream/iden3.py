"""js-merkletree's JSON for proofs, and the inputs of circomlib's circuits, as parsed objects."""

from functools import partial
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import BN254
from zkdict.smt.formats.codecs import json_list, json_object, within
from zkdict.smt.formats.proof_parts import decimal_integer
from zkdict.smt.model.words import ZERO_WORD, elements_of, word_of
from zkdict.smt.proofs import AnyProof, Chain, Leaf, Proof, Transition
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.verifying.paths import implied_root, own_claim
from zkdict.smt.verifying.transitions import path_after

_OTHER_LEAF = ("node_aux", "nodeAux")
_FUNCTIONS = {"update": ("0", "1"), "insert": ("1", "0"), "delete": ("1", "1")}
_NO_LEAF = Leaf(ZERO_WORD, ZERO_WORD)
_LEAST_LEVELS = 2


def export_proof(proof: AnyProof) -> dict[str, Any]:
    if isinstance(proof, Transition | Chain):
        raise InvalidInput(
            "js-merkletree has no form for a transition; for the inputs of circomlib's "
            "SMTProcessor, give levels=N, or --to circomlib --levels N"
        )
    path = _single_path(proof)
    fields = {"existence": bool(path.present), "siblings": _decimals(path.siblings)}
    if path.other:
        key, value = _decimals(b"".join(path.other))
        fields["node_aux"] = {"key": key, "value": value}
    return fields


def import_proof(data: object, scheme: Scheme) -> Proof:
    fields = json_object(data, ["existence", "siblings"], _OTHER_LEAF)
    if not isinstance(fields["existence"], bool):
        raise InvalidInput("existence: expected true or false")
    others = [
        within(name, _leaf, fields[name]) for name in _OTHER_LEAF if fields.get(name) is not None
    ]
    if len(others) > 1:
        raise InvalidInput("it has both node_aux and nodeAux")
    siblings = within("siblings", partial(_words, scheme.height), fields["siblings"])
    return Proof(scheme.name, b"".join(siblings), fields["existence"], *others)


def circuit_inputs(proof: AnyProof, levels: int) -> Any:
    """For SMTVerifier(levels), or for SMTProcessor(levels) from a transition or each of a chain."""
    most = BN254.prime.bit_length()
    if type(levels) is not int or not _LEAST_LEVELS <= levels <= most:
        raise InvalidInput(f"circomlib's circuits have {_LEAST_LEVELS} to {most} levels")
    if isinstance(proof, Chain):
        return [_processor_inputs(step, levels) for step in proof.steps]
    if isinstance(proof, Transition):
        return _processor_inputs(proof, levels)
    path = _single_path(proof)
    key, value = own_claim(get_scheme(path.scheme), path)
    return {
        "enabled": "1",
        "fnc": "0" if path.present else "1",
        "root": _decimal(bytes(implied_root(path))),
        **_path_inputs(path, path.other, levels),
        "key": _decimal(key),
        "value": _decimal(value or ZERO_WORD),
    }


def _processor_inputs(step: Transition, levels: int) -> dict[str, Any]:
    before = _single_path(step.proof)
    after = _single_path(path_after(step))
    # SMTProcessor would itself take an insert that SMTVerifier could never show afterwards.
    _require_room(max(before.depth, after.depth), levels)
    key, old_value = own_claim(get_scheme(step.scheme), before)
    # A delete is written as the insert that would undo it.
    path, value = (after, old_value) if step.op == "delete" else (before, step.value)
    leaf = Leaf(key, old_value or ZERO_WORD) if step.op == "update" else path.other
    return {
        "fnc": list(_FUNCTIONS[step.op]),
        "oldRoot": _decimal(step.old_root),
        **_path_inputs(path, leaf, levels),
        "newKey": _decimal(key),
        "newValue": _decimal(value or ZERO_WORD),
    }


def _path_inputs(path: Proof, leaf: Leaf | None, levels: int) -> dict[str, Any]:
    _require_room(path.depth, levels)
    old_key, old_value = map(_decimal, leaf or _NO_LEAF)
    return {
        "siblings": _decimals(path.siblings) + ["0"] * (levels - path.depth),
        "oldKey": old_key,
        "oldValue": old_value,
        "isOld0": "0" if leaf or path.present else "1",
    }


def _require_room(depth: int, levels: int) -> None:
    if depth >= levels:
        raise InvalidInput(f"at depth {depth}, circomlib needs {depth + 1} levels, not {levels}")


def _single_path(proof: AnyProof) -> Proof:
    if not isinstance(proof, Proof):
        raise InvalidInput("iden3's forms hold one key of one container")
    if proof.salt is not None:
        raise InvalidInput("iden3's forms have no place for a salt")
    return proof


def _decimal(word: bytes) -> str:
    return str(int.from_bytes(word, "little"))


def _decimals(words: bytes) -> list[str]:
    return list(map(str, elements_of(words, BN254)))


def _leaf(data: object) -> Leaf:
    fields = json_object(data, ["key", "value"])
    return Leaf(*_words(2, [fields["key"], fields["value"]]))


def _words(limit: int, data: object) -> list[bytes]:
    return list(map(_word, json_list(data, limit)))


def _word(text: object) -> bytes:
    if not isinstance(text, str) or not text.isdigit():
        raise InvalidInput("expected a string of decimal digits")
    if (number := decimal_integer(text)) >= BN254.prime:
        raise InvalidInput("a number must be below the field's prime")
    return word_of([number], BN254)
