"""Putting users' data into tries: all the containers at one level of nesting in one batch."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar, cast

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described, quoted
from zkdict.smt.base.limits import MAX_ENTRIES
from zkdict.smt.base.packed import pieces
from zkdict.smt.base.parallel import ITEMS_AT_ONCE, in_parts_then
from zkdict.smt.containers.depths import limited
from zkdict.smt.containers.holder import TrieHolder, ValuesOf, shows_salted, trie_of
from zkdict.smt.engine.arena import Arena, Batch
from zkdict.smt.engine.trie import Trie, empty_value, held_trie, refresh
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.keys import as_key
from zkdict.smt.model.literals import SCALARS, Contents, Single, classify
from zkdict.smt.model.nesting import TOO_DEEP, fold_nested
from zkdict.smt.model.weights import checked_pair
from zkdict.smt.model.words import (
    WORD_SIZE,
    Layout,
    Opaque,
    Raw,
    Root,
    Rooted,
    Scalar,
    fresh_salt,
    word_from_hex,
    word_to_hex,
)
from zkdict.smt.proofs import Secret
from zkdict.smt.schemes.byte_strings import ByteScheme
from zkdict.smt.schemes.encoded import EncodedWord
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.schemes.word_scheme import WordScheme
from zkdict.smt.verifying.claims import is_index

_MARK_SIZE = 16
"""How many bytes of what a salt made of its value are saved with it."""

_Encoded = TypeVar("_Encoded")


class Filling(NamedTuple):
    """Entries on their way into one trie."""

    trie: Trie
    keys: list[Any]
    values: list[Any]
    place: tuple[Any, ...] = ()
    """The keys that lead to the trie, for messages and for finding salts."""


def refusal(place: Sequence[Any], cause: object) -> InvalidInput:
    shown = (
        "a container" if isinstance(key, Rooted | Mapping | frozenset) else quoted(key)
        for key in place
    )
    return InvalidInput(f"at key {' > '.join(shown)}: {cause}")


def kept_key(trie: Trie, key: object) -> Any:
    """A key as a trie keeps it, if it can hold it. A set's container is left as it was given."""
    scheme, kind = trie.arena.scheme, trie.layout.kind
    if isinstance(scheme, ByteScheme):
        return scheme.checked(key, "key")
    found = as_key(key)
    if kind == "array":
        if not isinstance(found, int) or not is_index(found):
            shown = quoted(found) if isinstance(found, int | str) else described(key)
            raise InvalidInput(f"an array's keys are ints from 0 up, below 2^63, not {shown}")
        return int(found)
    if isinstance(found, EncodedWord):
        # As in a dict, a key that is there stays, and with it the text that the word stands for.
        entry = trie.get(bytes(found))
        if entry and entry.plain_key is not None:
            return entry.plain_key
    if isinstance(found, Scalar | Root):
        return _kept(scheme, found)
    return found if kind == "set" else scheme.raw(scheme.key(found))


def encoded_key(trie: Trie, key: object) -> tuple[Any, bytes]:
    """A key as a proof spells it, or None for a container, and its 32 bytes."""
    if type(key) not in SCALARS or trie.layout.kind == "array":
        key = kept_key(trie, key)
    try:
        word = trie.arena.scheme.key(key)
    except InvalidInput as error:
        raise refusal([key], error) from None
    return (key if isinstance(key, Scalar) else None), word


def _kept(scheme: Scheme, found: Single) -> Any:
    if isinstance(found, Address) and scheme.address_is_text:
        return str(found)
    is_word = isinstance(found, Raw | Root) and not isinstance(found, Opaque)
    return scheme.raw(scheme.word(found)) if is_word else found


def _kept_bytes(scheme: ByteScheme, value: object) -> bytes | tuple[bytes, int]:
    """Bytes in place of an address, an amount or a buffer, which its owner could still edit."""
    if not scheme.weighted:
        return scheme.checked(value, "value")
    item, weight = checked_pair(value)
    return scheme.checked(item, "value"), weight


def fill(fillings: list[Filling], room: int, salts: Mapping[str, str] | None = None) -> None:
    """Fill tries of one arena, whose values may nest `room` deep. After an error, drop them."""
    scheme = fillings[0].trie.scheme
    _prepare(scheme, fillings, room, salts)
    keys, values = fillings[0].keys, fillings[0].values
    if len(fillings) > 1:
        keys = [key for filling in fillings for key in filling.keys]
        values = [value for filling in fillings for value in filling.values]
    salted = any(filling.trie.layout.salted for filling in fillings)
    encode = partial(_batch, fillings, keys, values)
    with fillings[0].trie.arena.lock:
        arena = fillings[0].trie.arena
        start = len(arena.ranks)
        if salted:
            assert isinstance(scheme, WordScheme)
            arena.add_entries(_with_salts(scheme, encode(slice(0, len(keys))), fillings, salts))
        else:
            arena.reserve_entries(len(keys))
            # One thread reads Python's objects and stores a part while another hashes the next.
            in_parts_then(encode, arena.add_entries, len(keys), ITEMS_AT_ONCE)
        for filling in fillings:
            try:
                filling.trie.link(start, start + len(filling.keys))
            except InvalidInput as error:
                raise refusal(filling.place, error) if filling.place else error from None
            start += len(filling.keys)


def _batch(fillings: list[Filling], keys: list[Any], values: list[Any], part: slice) -> Batch:
    """Encode a part of the keys and values of all the fillings."""
    scheme, keys, values = fillings[0].trie.scheme, keys[part], values[part]
    words = _encode(scheme.keys, scheme.key, keys, fillings, part)
    payloads = _encode(scheme.payloads, scheme.payload, values, fillings, part)
    if isinstance(scheme, ByteScheme):
        items = chain(keys, map(itemgetter(0), values) if scheme.weighted else values)
        weights = map(itemgetter(1), values) if scheme.weighted else ()
        if set(map(type, items)) != {bytes} or not set(map(type, weights)) <= {int}:
            keys = [scheme.checked(key, "key") for key in keys]
            values = [_kept_bytes(scheme, value) for value in values]
        if scheme.erasing_payload is not None and scheme.erasing_payload in payloads:
            raise refusal([keys[payloads.index(scheme.erasing_payload)]], empty_value(scheme))
    return Batch(words, payloads, [None] * len(keys), keys, values)


def prepared(trie: Trie, key: object, value: object, room: int) -> tuple[Any, Any, int]:
    """One key and value as a trie keeps them, and how deep the trie then nests."""
    scheme = trie.scheme
    if isinstance(scheme, ByteScheme):
        try:
            return key, _kept_bytes(scheme, value), trie.nesting
        except InvalidInput as error:
            raise refusal([key], error) from None
    filling = Filling(Trie(trie.arena, trie.layout, trie.max_depth), [key], [value])
    _prepare(scheme, [filling], room, None)
    return filling.keys[0], filling.values[0], max(trie.nesting, filling.trie.nesting)


def _prepare(
    scheme: Scheme, fillings: list[Filling], room: int, salts: Mapping[str, str] | None
) -> None:
    """Classify the keys and values, and replace each nested container by a finished trie."""
    if not isinstance(scheme, WordScheme):
        return
    level = None
    holders: list[tuple[Filling, object, Trie]] = []
    for filling in fillings:
        trie, keys, values = filling[:3]
        _prepare_keys(filling)
        if SCALARS.issuperset(map(type, values)):
            continue
        level = level or _Level(scheme, room)
        for position, value in enumerate(values):
            if type(value) in SCALARS:
                continue
            try:
                if scheme.weighted:
                    item, weight = checked_pair(value)
                    if type(item) in SCALARS and weight is value[1]:
                        continue
                    item = level.kept(filling, keys[position], item)
                    values[position] = item, weight
                else:
                    item = values[position] = level.kept(filling, keys[position], value)
            except InvalidInput as error:
                raise refusal((*filling.place, keys[position])[:8], error) from None
            if type(item) is Trie:
                holders.append((filling, keys[position], item))
        if trie.layout.kind == "set":
            keys[:] = values
    if level and level.inner:
        fill(level.inner, room - 1, salts)
        refresh([filling.trie for filling in level.inner])
    for filling, key, child in holders:
        if child.nesting > room:
            raise refusal((*filling.place, key), TOO_DEEP)
        filling.trie.nesting = max(filling.trie.nesting, child.nesting + 1)


def _prepare_keys(filling: Filling) -> None:
    trie, keys, values = filling[:3]
    kind, types = trie.layout.kind, set(map(type, keys))
    usable = (
        (types == {int} and is_index(min(keys)) and is_index(max(keys)))
        if kind == "array"
        else types <= SCALARS
    )
    if usable:
        return
    try:
        kept = [kept_key(trie, key) for key in keys]
    except InvalidInput as error:
        raise refusal(filling.place, error) if filling.place else error from None
    if kind == "set":
        values[:] = [
            new if value is key else value
            for key, new, value in zip(keys, kept, values, strict=True)
        ]
    keys[:] = kept


class _Level:
    """The plain containers that lie equally deep in some data, as tries of one arena."""

    def __init__(self, scheme: WordScheme, room: int) -> None:
        self.inner: list[Filling] = []
        self._scheme, self._room = scheme, room
        self._arena: Arena | None = None
        # Each object is kept beside its trie, so that no other can take its id.
        self._made: dict[int, tuple[Trie, object]] = {}
        self._measured: set[int] = set()

    def kept(self, filling: Filling, key: object, value: object) -> Any:
        """A value as a trie keeps it. A plain container's trie is filled later, from `inner`."""
        outer = filling.trie
        found = classify(value)
        if not isinstance(found, Contents):
            if not isinstance(found, TrieHolder | Trie):
                return _kept(self._scheme, found)
            # Hashed now, as the threads that encode it must not wait for its lock.
            trie = found if isinstance(found, Trie) else trie_of(found)
            trie.digest()
            return limited(trie, outer.max_depth)
        if self._room < 1:
            raise InvalidInput(TOO_DEEP)
        salted = found.kind != "set" and (
            outer.layout.salted or (isinstance(value, ValuesOf) and shows_salted(value))
        )
        if made := self._made.get(id(value)):
            self._measure(value)
            if not salted and not made[0].layout.salted:
                return made[0]
        self._arena = self._arena or Arena(self._scheme.inner)
        trie = Trie(self._arena, Layout(found.kind, salted), outer.max_depth)
        self._made[id(value)] = trie, value
        self.inner.append(Filling(trie, found.keys, found.values, (*filling.place, key)))
        return trie

    def _measure(self, shared: object) -> None:
        """A part that occurs twice may stand for far more than it takes: count before copying."""
        if id(shared) not in self._measured:
            self._measured.add(id(shared))
            count = fold_nested(shared, lambda _: 1, lambda _, values: 1 + sum(values), self._room)
            if count > MAX_ENTRIES:
                raise InvalidInput(f"with its shared parts it has over {MAX_ENTRIES:,} entries")


def _encode(
    encode_all: Callable[[list[Any]], _Encoded],
    encode_one: Callable[[Any], bytes],
    items: list[Any],
    fillings: list[Filling],
    part: slice,
) -> _Encoded:
    """Encode a column at once. If that is refused, go one by one to name the key."""
    try:
        return encode_all(items)
    except InvalidInput:
        places = ((*filling.place, key) for filling in fillings for key in filling.keys)
        for place, item in zip(islice(places, part.start, part.stop), items, strict=True):
            try:
                encode_one(item)
            except InvalidInput as error:
                raise refusal(place, error) from None
        raise


def _with_salts(
    scheme: WordScheme, batch: Batch, fillings: list[Filling], saved: Mapping[str, str] | None
) -> Batch:
    """Hide the payloads of the salted tries among `fillings`."""
    keys, values = pieces(batch.keys, WORD_SIZE), list(batch.payloads)
    positions: list[int] = []
    texts: list[str] = []
    start = 0
    for filling in fillings:
        stop = start + len(filling.keys)
        if filling.trie.layout.salted:
            positions += range(start, stop)
            if saved is not None:
                texts += _saved_texts(scheme, filling, keys[start:stop], saved)
        start = stop
    packed = b"".join([_salt_in(scheme, text) for text in texts])
    packed = packed or fresh_salt(len(positions), scheme.word_field)
    hidden = scheme.all_salted([values[position] for position in positions], packed)
    for position, text, payload in zip(positions, texts, hidden, strict=False):
        if text.partition(":")[2] not in ("", _mark(payload)):
            _refuse_changed(fillings, keys, position)
    secrets = list(batch.secrets)
    for position, salt, payload in zip(positions, pieces(packed, WORD_SIZE), hidden, strict=True):
        secrets[position], values[position] = Secret(values[position], salt), payload
    return batch._replace(payloads=values, secrets=secrets)


def _saved_texts(
    scheme: Scheme, filling: Filling, keys: list[bytes], saved: Mapping[str, str]
) -> list[str]:
    prefix = "".join(f"{word_to_hex(scheme.key(key))}/" for key in filling.place)
    texts = [saved.get(prefix + word_to_hex(key)) for key in keys]
    for plain, text in zip(filling.keys, texts, strict=True):
        try:
            _salt_in(scheme, text)
        except InvalidInput:
            raise refusal((*filling.place, plain), "no usable salt was given") from None
    return cast(list[str], texts)


def _salt_in(scheme: Scheme, text: object) -> bytes:
    digits = text.partition(":")[0] if isinstance(text, str) else text
    return word_from_hex(digits, "a salt", scheme.word_field)


def _refuse_changed(fillings: list[Filling], keys: list[bytes], position: int) -> None:
    """Refuse an entry whose salt hid another value, unless a later one has the same key."""
    start = 0
    for filling in fillings:
        stop = start + len(filling.keys)
        if start <= position < stop and keys[position] not in keys[position + 1 : stop]:
            raise refusal(
                (*filling.place, filling.keys[position - start]),
                "its salt was made for another value, and a changed value needs a new one: "
                "give the salts with the data that they came from, then make the change",
            )
        start = stop


def _mark(payload: bytes) -> str:
    return payload[:_MARK_SIZE].hex()


def salts_of(trie: Trie, prefix: str = "") -> dict[str, str]:
    """Every salt, with a mark of the value that it hides, under the hex of the keys to it."""
    salts = {}
    for entry in trie.entries():
        name = prefix + word_to_hex(entry.key)
        if entry.salt:
            salts[name] = f"{word_to_hex(entry.salt)}:{_mark(entry.payload)}"
        if inner := held_trie(entry.plain_value):
            salts |= salts_of(inner, f"{name}/")
    return salts
