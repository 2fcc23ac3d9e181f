"""Putting users' data into tries: all the containers at one level of nesting in one batch."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from numbers import Integral
from operator import index, itemgetter
from typing import Any, NamedTuple, TypeVar

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.base.packed import pieces
from zkdict.smt.base.parallel import ITEMS_AT_ONCE, in_parts_then
from zkdict.smt.containers.holder import TrieHolder, trie_of
from zkdict.smt.engine.arena import Arena, Batch
from zkdict.smt.engine.trie import Trie, refresh
from zkdict.smt.model.words import (
    BUFFERS,
    WORD_SIZE,
    Kind,
    Layout,
    Raw,
    fresh_salt,
    word_from_hex,
    word_to_hex,
)
from zkdict.smt.proofs import Secret
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.poseidon.trie import WordScheme, contents_of
from zkdict.smt.schemes.scheme import Scheme

SCALARS = frozenset({int, bool, str, Raw})

_Encoded = TypeVar("_Encoded")


class Filling(NamedTuple):
    """Entries on their way into one trie."""

    trie: Trie
    keys: list[Any]
    values: list[Any]
    place: tuple[Any, ...] = ()
    """The keys that lead to the trie, for messages and for finding salts."""
    sources: tuple[int, ...] = ()
    """The ids of the plain containers on that way, to catch one that holds itself."""


def refusal(place: Sequence[Any], cause: object) -> InvalidInput:
    shown = (quoted(key) if type(key) is not Trie else "a container" for key in place)
    return InvalidInput(f"at key {' > '.join(shown)}: {cause}")


def plain_key(scheme: Scheme, kind: Kind, key: Any) -> Any:
    """A key as a trie keeps it, if a container of this kind can hold it."""
    if not scheme.holds_words:
        return frozen(key)
    if kind == "set":
        return key
    if not isinstance(key, int | str | Raw) and hasattr(key, "__index__"):
        key = index(key)
    if kind == "array":
        if not isinstance(key, int) or key < 0:
            raise InvalidInput(f"an array's keys are ints from 0 up, not {quoted(key)}")
    elif not isinstance(key, int | str | Raw):
        raise InvalidInput(f"a key must be a str, an int or a Raw, not {quoted(key)}")
    return key


def frozen(plain: Any) -> Any:
    """Bytes in place of a buffer, alone or beside its weight, as its owner could still edit it."""
    if isinstance(plain, tuple) and len(plain) == 2 and isinstance(plain[0], BUFFERS):
        return bytes(plain[0]), plain[1]
    return bytes(plain) if isinstance(plain, BUFFERS) else plain


def fill(fillings: list[Filling], room: int, salts: Mapping[str, str] | None = None) -> None:
    """Fill tries of one arena, whose values may nest `room` deep. After an error, drop them."""
    arena = fillings[0].trie.arena
    scheme = arena.scheme
    _prepare(scheme, fillings, room, salts)
    keys, values = fillings[0].keys, fillings[0].values
    if len(fillings) > 1:
        keys = [key for filling in fillings for key in filling.keys]
        values = [value for filling in fillings for value in filling.values]
    salted = any(filling.trie.layout.salted for filling in fillings)
    encode = partial(_batch, fillings, keys, values)
    with arena.lock:
        start = len(arena.ranks)
        if not salted and scheme.erasing_payload is None:
            arena.reserve_entries(len(keys))
            # One thread reads Python's objects and stores a part while another hashes the next.
            in_parts_then(encode, arena.add_entries, len(keys), ITEMS_AT_ONCE)
        else:
            batch = encode(slice(0, len(keys)))
            if salted:
                assert isinstance(scheme, WordScheme)
                batch = _with_salts(scheme, batch, fillings, salts)
            elif scheme.erasing_payload in batch.payloads:
                _put_each(fillings[0].trie, batch)
                return
            arena.add_entries(batch)
            del batch
        for filling in fillings:
            filling.trie.link(start, start + len(filling.keys))
            start += len(filling.keys)


def _batch(fillings: list[Filling], keys: list[Any], values: list[Any], part: slice) -> Batch:
    """Encode a part of the keys and values of all the fillings."""
    scheme, keys, values = fillings[0].trie.scheme, keys[part], values[part]
    words = _encode(scheme.keys, scheme.key, keys, fillings, part)
    payloads = _encode(scheme.payloads, scheme.payload, values, fillings, part)
    if not scheme.holds_words:
        items = chain(keys, map(itemgetter(0), values) if scheme.weighted else values)
        if set(map(type, items)) != {bytes}:
            keys, values = list(map(frozen, keys)), list(map(frozen, values))
    return Batch(words, payloads, [None] * len(keys), keys, values)


def _put_each(trie: Trie, batch: Batch) -> None:
    columns = pieces(batch.keys, WORD_SIZE), batch.payloads, batch.plain_keys, batch.plain_values
    for key, payload, plain, value in zip(*columns, strict=True):
        trie.put(key, payload, plain_key=plain, plain_value=value)


def prepared(trie: Trie, key: Any, value: Any, room: int) -> tuple[Any, Any, int]:
    """One key and value as a trie keeps them, and how deep the trie then nests."""
    filling = Filling(Trie(trie.arena, trie.layout), [key], [value])
    _prepare(trie.scheme, [filling], room, None)
    return filling.keys[0], filling.values[0], max(trie.nesting, filling.trie.nesting)


def _prepare(
    scheme: Scheme, fillings: list[Filling], room: int, salts: Mapping[str, str] | None
) -> None:
    """Check the keys' types, and replace each nested container by a finished trie."""
    if not isinstance(scheme, WordScheme):
        return
    inner: list[Filling] = []
    holders: list[tuple[Filling, Any, Trie]] = []
    arena = None
    for filling in fillings:
        trie, keys, values = filling[:3]
        _prepare_keys(scheme, filling)
        if SCALARS.issuperset(map(type, values)):
            continue
        arena = arena or Arena(scheme.inner)
        for position, value in enumerate(values):
            paired = scheme.weighted and isinstance(value, tuple) and len(value) == 2
            item = value[0] if paired else value
            if type(item) in SCALARS or paired != scheme.weighted:
                continue
            item = _prepare_value(filling, keys[position], item, arena, room, inner)
            values[position] = (item, value[1]) if paired else item
            if isinstance(item, Trie):
                holders.append((filling, keys[position], item))
        if trie.layout.kind == "set":
            keys[:] = values
    if inner:
        fill(inner, room - 1, salts)
        refresh([filling.trie for filling in inner])
    for filling, key, child in holders:
        if child.nesting > room:
            raise refusal((*filling.place, key), _too_deep())
        filling.trie.nesting = max(filling.trie.nesting, child.nesting + 1)


def _prepare_keys(scheme: Scheme, filling: Filling) -> None:
    keys, kind = filling.keys, filling.trie.layout.kind
    types = set(map(type, keys))
    usable = (types == {int} and min(keys) >= 0) if kind == "array" else types <= SCALARS
    if not usable:
        try:
            keys[:] = [plain_key(scheme, kind, key) for key in keys]
        except InvalidInput as error:
            raise refusal(filling.place, error) if filling.place else error from None


def _prepare_value(
    filling: Filling, key: Any, value: Any, arena: Arena, room: int, inner: list[Filling]
) -> Any:
    # Hashed now, as the threads that encode it must not wait for its lock.
    if isinstance(value, TrieHolder):
        return trie_of(value)
    if isinstance(value, Trie):
        value.digest()
        return value.copy()
    if isinstance(value, Digest):
        return Raw(bytes(value)) if value.scheme == arena.scheme.name else value
    contents = contents_of(value)
    if contents is None:
        return index(value) if _is_foreign_int(value) else value
    place = (*filling.place, key)
    if room < 1 or id(value) in filling.sources:
        raise refusal(place[:8], _too_deep())
    kind: Kind = "array" if isinstance(value, list | tuple) else "set"
    if isinstance(value, Mapping):
        kind = "dictionary"
    trie = Trie(arena, Layout(kind, filling.trie.layout.salted and kind != "set"))
    inner.append(Filling(trie, *contents, place, (*filling.sources, id(value))))
    return trie


def _is_foreign_int(value: Any) -> bool:
    """Whether this is an integer of NumPy's or the like."""
    return isinstance(value, Integral) and not isinstance(value, int)


def _too_deep() -> str:
    return f"containers may be nested at most {MAX_NESTING} deep"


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
    salts: list[bytes] = []
    start = 0
    for filling in fillings:
        stop = start + len(filling.keys)
        if filling.trie.layout.salted:
            positions += range(start, stop)
            if saved is not None:
                salts += _saved_salts(scheme, filling, keys[start:stop], saved)
        start = stop
    packed = fresh_salt(len(positions)) if saved is None else b"".join(salts)
    hidden = scheme.all_salted([values[position] for position in positions], packed)
    secrets = list(batch.secrets)
    for position, salt, payload in zip(positions, pieces(packed, WORD_SIZE), hidden, strict=True):
        secrets[position], values[position] = Secret(values[position], salt), payload
    return batch._replace(payloads=values, secrets=secrets)


def _saved_salts(
    scheme: Scheme, filling: Filling, keys: list[bytes], saved: Mapping[str, str]
) -> list[bytes]:
    prefix = "".join(f"{word_to_hex(scheme.key(key))}/" for key in filling.place)
    salts = []
    for key, plain in zip(keys, filling.keys, strict=True):
        try:
            salts.append(word_from_hex(saved[prefix + word_to_hex(key)]))
        except (KeyError, InvalidInput):
            raise refusal((*filling.place, plain), "no usable salt was given") from None
    return salts


def salts_of(trie: Trie, prefix: str = "") -> dict[str, str]:
    """Every salt, under the hex of the keys that lead to it."""
    salts = {}
    for entry in trie.entries():
        name = prefix + word_to_hex(entry.key)
        if entry.salt:
            salts[name] = word_to_hex(entry.salt)
        inner = entry.plain_value[0] if trie.scheme.weighted else entry.plain_value
        if isinstance(inner, Trie):
            salts |= salts_of(inner, f"{name}/")
    return salts
