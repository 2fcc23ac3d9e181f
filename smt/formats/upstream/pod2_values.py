"""Values and containers to and from pod2's parsed JSON."""

from copy import deepcopy
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import naming
from zkdict.field.base.text import quoted
from zkdict.field.fields import GOLDILOCKS
from zkdict.smt.base.limits import INT_LIMIT, MAX_NESTING
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.base import Container
from zkdict.smt.containers.collections import Array, Dictionary, Set
from zkdict.smt.containers.holder import TrieHolder, trie_of
from zkdict.smt.engine.trie import Trie
from zkdict.smt.formats.codecs import json_list, json_object
from zkdict.smt.formats.proof_parts import decimal_integer
from zkdict.smt.model.literals import Contents, Value, classify
from zkdict.smt.model.words import WORD_SIZE, Opaque, Raw, word_from_hex
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.signing.keys import PublicKey
from zkdict.smt.signing.reading import received
from zkdict.smt.signing.signed import Signature, Signed
from zkdict.smt.verifying.claims import spelling_of

_POD2_NESTING = 32
_SIGNED_FIELDS = ("dict", "public_key", "signature")
_FLAGS = {"dictionary": "d--", "set": "-s-", "array": "--a", "tree": "d--"}
_KINDS = {d + s + a for d in "d-" for s in "s-" for a in "a-"}


def from_pod2(json_value: Any, *, scheme: str = "pod2") -> Any:
    """The int, string, `Raw`, container or `Signed` that pod2's parsed JSON stands for.

    Public keys, secret keys and predicates become `Raw` words that `to_pod2` writes back as they
    came. A repeated key is refused. A signature is not verified.
    """
    rules = get_scheme(scheme)
    if not rules.holds_words or rules.weighted or rules.field is not GOLDILOCKS:
        raise InvalidInput(f"pod2's JSON is data for pod2 or pod2-classic, not for {rules.name}")
    if is_signed_dict(json_value):
        return _signed(json_object(json_value, _SIGNED_FIELDS), scheme)
    value = _value(json_value, scheme, 1)
    if isinstance(value, str):
        rules.key(value)
    return value


def to_pod2(value: Value | Signed) -> Any:
    """pod2's JSON, as parsed objects, for a value, container or `Signed` of the scheme `pod2`."""
    if isinstance(value, Signed):
        return _signed_json(value)
    found = classify(value)
    if isinstance(found, Contents):
        if found.kind == "dictionary":
            value = Dictionary(zip(found.keys, found.values, strict=True))
        else:
            value = (Set if found.kind == "set" else Array)(found.values)
    if isinstance(value, TrieHolder):
        return _container_json(trie_of(value), 1)
    scheme = get_scheme("pod2")
    return _json(spelling_of(scheme, found), scheme.payload(found), 0)


def is_signed_dict(data: object) -> bool:
    return isinstance(data, dict) and data.keys() >= {"dict", "signature"}


def _signed(fields: dict[str, Any], scheme: str) -> Signed:
    if scheme != "pod2":
        raise InvalidInput(f"a SignedDict is of the scheme pod2, not {scheme}")
    with naming("dict"):
        container = _container(fields["dict"], scheme, 1)
        if "d" not in fields["dict"]["kind"]:
            raise InvalidInput("a SignedDict holds a dictionary, whose kind has a d")
    with naming("public_key"):
        key = PublicKey.from_text(fields["public_key"], scheme)
    signature = Signature.from_text(fields["signature"], scheme)
    return Signed(received(trie_of(container)), key, signature)


def _signed_json(signed: Signed) -> dict[str, Any]:
    body = _container_json(trie_of(signed.container), 1)["Container"]
    if body["kind"] != "d--":
        raise InvalidInput("pod2's SignedDict holds only a dictionary whose keys are strings")
    texts = str(signed.public_key), str(signed.signature)
    return dict(zip(_SIGNED_FIELDS, (body, *texts), strict=True))


def _value(data: object, scheme: str, level: int) -> Any:
    if isinstance(data, str):
        return data
    if isinstance(data, dict) and data.keys() == {"kind", "kvs"} and level == 1:
        return _container(data, scheme, level)
    if not isinstance(data, dict) or len(data) != 1:
        raise InvalidInput(
            'not a pod2 value, which is a string or an object of one field, such as {"Int": "5"}'
        )
    ((tag, body),) = data.items()
    if tag == "Int":
        number = decimal_integer(body) if isinstance(body, str) else None
        if number is None or not -INT_LIMIT <= number < INT_LIMIT:
            raise InvalidInput('an Int is a signed 64-bit integer in quotes, as in {"Int": "5"}')
        return number
    if tag == "Raw":
        return Raw(word_from_hex(body, "a Raw"))
    if tag == "Container":
        return _container(body, scheme, level)
    if tag in ("PublicKey", "SecretKey", "Predicate"):
        from zkdict.smt.formats.upstream.pod2_opaque import opaque_value

        return opaque_value(tag, body)
    raise InvalidInput(f"pod2 has no type of value {quoted(tag)}")


def _container(body: object, scheme: str, level: int) -> Container:
    if level > MAX_NESTING:
        raise InvalidInput(f"containers are nested more than {MAX_NESTING} deep")
    fields = json_object(body, ["kind", "kvs"])
    kind = fields["kind"]
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InvalidInput(f"a container's kind is like d--, -s- or --a, not {quoted(kind)}")
    keys, values = [], []
    for position, entry in enumerate(json_list(fields["kvs"])):
        try:
            if not isinstance(entry, list) or len(entry) not in ((1,) if "s" in kind else (1, 2)):
                raise InvalidInput("expected [key, value], or [value] alone, as in any set")
            keys.append(_value(entry[0], scheme, level + 1))
            values.append(_value(entry[1], scheme, level + 1) if entry[1:] else keys[-1])
            _check_key(keys[-1], kind)
        except InvalidInput as error:
            raise InvalidInput(f"kvs[{position}]: {error}") from None
    hashable = [Raw(bytes(key.root)) if isinstance(key, Container) else key for key in keys]
    container: Container
    if "s" in kind and "d" not in kind:
        container = Set(values, scheme=scheme)
    elif kind == "--a":
        container = Array(dict(zip(hashable, values, strict=True)), scheme=scheme)
    else:
        container = Dictionary(dict(zip(hashable, values, strict=True)), scheme=scheme)
    if len(container) != len(keys):
        _refuse_repeat(get_scheme(scheme).keys(hashable))
    return container


def _check_key(key: object, kind: str) -> None:
    if "d" in kind and not isinstance(key, str):
        raise InvalidInput("a dictionary's keys are strings")
    if "a" in kind and not (isinstance(key, int) and key >= 0):
        raise InvalidInput("an array's keys are integers from 0")


def _refuse_repeat(keys: bytes) -> None:
    seen: dict[bytes, int] = {}
    for position, key in enumerate(pieces(keys, WORD_SIZE)):
        if seen.setdefault(key, position) != position:
            raise InvalidInput(f"kvs[{position}]: the key is repeated from kvs[{seen[key]}]")


def _json(plain: Any, word: bytes, level: int) -> Any:
    if isinstance(plain, Trie):
        return _container_json(plain, level + 1)
    if isinstance(plain, str):
        return plain
    if isinstance(plain, Opaque):
        return deepcopy(plain.json)
    if isinstance(plain, int):
        return {"Int": str(int(plain))}
    return {"Raw": Raw(word).hex()}


def _container_json(trie: Trie, level: int) -> dict[str, Any]:
    if level > _POD2_NESTING:
        raise InvalidInput(f"pod2 cannot parse containers nested more than {_POD2_NESTING} deep")
    if trie.scheme.name != "pod2" or trie.layout.salted:
        raise InvalidInput(
            "only an unsalted container of the scheme pod2 has a form from which pod2 gets its root"
        )
    entries = sorted(trie.entries(), key=lambda entry: entry.key[::-1])
    kind = _FLAGS[trie.layout.kind]
    if level > 1 and not entries:
        kind = "dsa"
    elif kind == "d--" and not all(isinstance(entry.plain_key, str) for entry in entries):
        kind = "---"
    kvs = []
    for entry in entries:
        if entry.key != entry.payload:
            kvs.append(
                [
                    _json(entry.plain_key, entry.key, level),
                    _json(entry.plain_value, entry.payload, level),
                ]
            )
        else:
            # The one item must be of the type that the kind demands of a key.
            shown = entry.plain_key if kind in ("d--", "--a") else entry.plain_value
            kvs.append([_json(shown, entry.key, level)])
    return {"Container": {"kind": kind, "kvs": kvs}}
