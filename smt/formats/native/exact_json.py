"""Keys and values as a trie keeps them, in JSON that names each type that JSON lacks."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import quoted
from zkdict.smt.base.limits import INT_LIMIT, MAX_NESTING
from zkdict.smt.containers.base import Container
from zkdict.smt.containers.patching import Exact, put_exactly
from zkdict.smt.containers.trees import wrap
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.trie import Trie, refresh
from zkdict.smt.formats.codecs import json_list, json_object
from zkdict.smt.formats.proof_parts import decimal_integer
from zkdict.smt.formats.upstream.pod2_values import from_pod2
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.words import Kind, Layout, Opaque, Raw, fresh_salt, word_from_hex, word_to_hex
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.schemes.word_scheme import WordScheme
from zkdict.smt.signing.keys import PublicKey

NESTED_KINDS: tuple[Kind, ...] = ("dictionary", "set", "array")
CONTAINER_PREFIX = "container:"
"""Starts a typed value that plain JSON cannot hold."""


def exact_json(plain: Any, with_salts: bool = True) -> Any:
    match plain:
        case int() if plain >= INT_LIMIT:
            return {"int": str(plain)}
        case str() | int():
            return plain
        case bytes():
            text = plain.decode(errors="surrogateescape")
            return text if text.isprintable() else {"hex": plain.hex()}
        case PublicKey(scheme="iden3"):
            return {"public_key": str(plain)}
        case Opaque():
            return {"pod2": plain.json}
        case Raw():
            return {"raw": plain.hex()}
        case Uint256():
            return {"uint256": str(plain)}
        case Address():
            return {"address": str(plain)}
        case Trie():
            return _container_json(plain, with_salts)
    raise InvalidInput("a container that is only partly known cannot be written")


def _container_json(trie: Trie, with_salts: bool) -> dict[str, Any]:
    kind, salted = trie.layout.kind, trie.layout.salted
    items = []
    for entry in trie.entries():
        item = exact_json(entry.plain_key, with_salts)
        if kind != "set":
            item = [item, exact_json(entry.plain_value, with_salts)]
            if entry.salt and with_salts:
                item.append(word_to_hex(entry.salt))
        items.append(item)
    return {kind: items, "salted": True} if salted else {kind: items}


def typed_container(text: str, scheme: Scheme) -> Container:
    """The container that is typed as `container:JSON`. Salted levels get fresh salts."""
    reader = ExactReader(scheme, with_salts=False)
    trie = reader.read(parse_json(text.removeprefix(CONTAINER_PREFIX)))
    if type(trie) is not Trie:
        raise InvalidInput(f'a container is spelled as in {CONTAINER_PREFIX}{{"set": ["a", "b"]}}')
    reader.finish()
    return wrap(trie)


def require_salting(salted: object, is_possible: bool) -> None:
    if type(salted) is not bool:
        raise InvalidInput("salted is true or false")
    if salted and not is_possible:
        raise InvalidInput("such a container cannot be salted")


class ExactReader:
    """The containers that it reads stay empty until `finish` fills each level in one batch."""

    def __init__(self, scheme: Scheme, with_salts: bool = True) -> None:
        self._scheme, self._with_salts = scheme, with_salts
        self._levels: dict[int, list[Exact]] = defaultdict(list)

    def read(self, item: object, level: int = 1) -> Any:
        holds_words = self._scheme.holds_words
        if type(item) is str:
            return item if holds_words else _utf8(item)
        if isinstance(item, int) and holds_words:
            return item
        if isinstance(item, dict):
            kinds = [kind for kind in NESTED_KINDS if kind in item]
            if kinds and holds_words:
                return self._container(kinds[0], json_object(item, kinds[:1], ["salted"]), level)
            if len(item) == 1 and ("hex" in item) != holds_words:
                return _tagged(self._scheme, *next(iter(item.items())))
        raise InvalidInput(f"a key or value is of no type that {self._scheme.name} holds")

    def salt(self, text: object) -> bytes:
        return word_from_hex(text, "a salt", self._scheme.word_field)

    def finish(self) -> None:
        for level in sorted(self._levels, reverse=True):
            parts = self._levels[level]
            put_exactly(parts)
            if any(part.trie.count != len(part.keys) for part in parts):
                raise InvalidInput("a container has one key twice")
            refresh([part.trie for part in parts])

    def _container(self, kind: Kind, fields: dict[str, Any], level: int) -> Trie:
        if level >= MAX_NESTING:
            raise InvalidInput(f"containers may be nested at most {MAX_NESTING} deep")
        assert isinstance(self._scheme, WordScheme)
        salted, parts = fields.get("salted", False), self._levels[level]
        require_salting(salted, kind != "set")
        has_salts = salted and self._with_salts
        arena = parts[0].trie.arena if parts else Arena(self._scheme.inner)
        part = Exact(Trie(arena, Layout(kind, salted)), [], [], [])
        parts.append(part)
        for item in json_list(fields[kind]):
            if kind == "set":
                key = value = self.read(item, level + 1)
            elif len(json_list(item)) != 2 + has_salts:
                raise InvalidInput(f"an entry is [key, value{', salt' * has_salts}]")
            else:
                key, value = self.read(item[0], level + 1), self.read(item[1], level + 1)
            part.keys.append(key)
            part.values.append(value)
            salt = self.salt(item[2]) if has_salts else None
            part.salts.append(salt or (fresh_salt(1, self._scheme.word_field) if salted else None))
        return part.trie


def _tagged(scheme: Scheme, tag: str, body: object) -> Any:
    if tag == "raw" and type(body) is str:
        digits = body.lower().removeprefix("0x")
        return scheme.raw(word_from_hex(digits, "a raw word", scheme.word_field))
    if tag == "public_key" and type(body) is str:
        return PublicKey.from_text(body, scheme.name)
    if tag == "address" and type(body) is str:
        return str(Address(body)) if scheme.address_is_text else Address(body)
    if tag in _FROM_TEXT and type(body) is str:
        return _FROM_TEXT[tag](body)
    is_key = tag == "pod2" and isinstance(body, dict) and not body.keys() & {"Container", "kvs"}
    if is_key and isinstance(value := from_pod2(body), Opaque):
        return value
    raise InvalidInput(f"a key or value is not spelled as one of the type {quoted(tag)}")


def _from_hex(text: str) -> bytes:
    if len(text) % 2 or not re.fullmatch("[0-9a-fA-F]*", text):
        raise InvalidInput("bytes are an even number of hex digits")
    return bytes.fromhex(text)


def _utf8(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeError:
        raise InvalidInput("the text is not valid Unicode") from None


_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    "int": decimal_integer,
    "uint256": Uint256,
    "hex": _from_hex,
}
