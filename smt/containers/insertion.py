"""Putting users' data into tries: all the containers at one level of nesting in one batch."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain, compress, count, pairwise, repeat
from operator import is_, itemgetter
from typing import Any, TypeVar

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import expect
from zkdict.field.base.text import described, quoted
from zkdict.smt.base.collector import collector_paused
from zkdict.smt.base.limits import MAX_ENTRIES
from zkdict.smt.base.packed import Packed
from zkdict.smt.base.parallel import ITEMS_AT_ONCE, in_parts_then
from zkdict.smt.containers.depths import limited
from zkdict.smt.containers.holder import TrieHolder, ValuesOf, shows_salted, trie_of
from zkdict.smt.containers.levels import Level, refusal
from zkdict.smt.containers.salts import Salts, with_salts
from zkdict.smt.engine.arena import Arena, Batch
from zkdict.smt.engine.folded import Folded, Unfolding, cells_of
from zkdict.smt.engine.trie import Trie, empty_value, link_many, packed_roots, refresh
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.keys import as_key
from zkdict.smt.model.literals import SCALARS, Contents, Single, classify
from zkdict.smt.model.nesting import TOO_DEEP, fold_nested
from zkdict.smt.model.weights import checked_pair
from zkdict.smt.model.words import WORD_SIZE, Layout, Opaque, Raw, Root, Scalar
from zkdict.smt.schemes.byte_strings import ByteScheme
from zkdict.smt.schemes.encoded import EncodedWord
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.schemes.word_scheme import WordScheme
from zkdict.smt.verifying.claims import is_index

_Encoded = TypeVar("_Encoded")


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
    plain: Any = key
    if type(key) not in SCALARS or trie.layout.kind == "array":
        key = kept_key(trie, key)
        plain = key if isinstance(key, Scalar) else None
    try:
        return plain, trie.arena.scheme.key(key)
    except InvalidInput as error:
        raise refusal([key], error) from None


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


def fill(
    trie: Trie,
    keys: list[Any],
    values: list[Any],
    room: int,
    salts: Mapping[str, str] | None = None,
) -> None:
    """Put in entries whose values may nest `room` deep. After an error, drop the trie.

    The two lists are left with the keys and values as the trie keeps them.
    """
    with collector_paused():
        _fill(Level.outermost(trie, keys, values), room, salts)


def _fill(level: Level, room: int, salts: Salts) -> None:
    scheme, size = level.tries[0].scheme, len(level.keys)
    expect(size * scheme.entry_cost)
    if isinstance(scheme, WordScheme):
        _prepare(scheme, level, room, salts)
    encode = partial(_batch, level, any(trie.layout.salted for trie in level.tries), salts)
    with level.tries[0].arena.lock:
        arena = level.tries[0].arena
        start = len(arena.ranks)
        arena.reserve_entries(size)
        # One thread reads Python's objects and stores a part while another hashes the next.
        in_parts_then(encode, arena.add_entries, size, ITEMS_AT_ONCE)
        link_many(level.tries, start, level.ends, level.refusal_in)


def _batch(level: Level, is_salted: bool, salts: Salts, part: slice) -> Batch:
    """Encode a part of a level."""
    scheme, keys, values = level.tries[0].scheme, level.keys[part], level.values[part]
    words = _encode(scheme.keys, scheme.key, keys, level, part)
    held: Sequence[Any] = values
    if level.nests and Folded in map(type, values):
        held = Unfolding(values, partial(_unfold, scheme))
        values = _with_passing_tries(level, part, salts)
    if level.nests and (roots := packed_roots(scheme, values)):
        payloads: Sequence[bytes] = Packed(roots, WORD_SIZE)
    else:
        payloads = _encode(scheme.payloads, scheme.payload, values, level, part)
    if isinstance(scheme, ByteScheme):
        items = chain(keys, map(itemgetter(0), values) if scheme.weighted else values)
        weights = map(itemgetter(1), values) if scheme.weighted else ()
        if set(map(type, items)) != {bytes} or not set(map(type, weights)) <= {int}:
            keys = [scheme.checked(key, "key") for key in keys]
            held = [_kept_bytes(scheme, value) for value in values]
        if scheme.erasing_payload is not None and scheme.erasing_payload in payloads:
            raise refusal([keys[payloads.index(scheme.erasing_payload)]], empty_value(scheme))
    batch = Batch(words, payloads, [None] * len(keys), keys, held)
    if not is_salted:
        return batch
    assert isinstance(scheme, WordScheme)
    return with_salts(scheme, batch, level, part, salts)


def _encode(
    encode_all: Callable[[list[Any]], _Encoded],
    encode_one: Callable[[Any], bytes],
    items: list[Any],
    level: Level,
    part: slice,
) -> _Encoded:
    """Encode a column at once. If that is refused, go one by one to name the key."""
    try:
        return encode_all(items)
    except InvalidInput:
        for position, item in enumerate(items, part.start):
            try:
                encode_one(item)
            except InvalidInput as error:
                raise refusal(level.place(position), error) from None
        raise


# Folded records


def _with_passing_tries(level: Level, part: slice, salts: Salts) -> list[Any]:
    """A part's values, with each folded record as a trie that is built only for its root."""
    (outer,), values = level.tries, level.values[part]
    holders = [at for at, value in enumerate(values, part.start) if type(value) is Folded]
    records = [level.values[position] for position in holders]
    inner = _level_of(outer.scheme, records, outer.layout.salted, level, holders)
    _fill(inner, 0, salts)
    refresh(inner.tries)
    for position, trie in zip(holders, inner.tries, strict=True):
        values[position - part.start] = trie
    if outer.layout.salted:
        used = b"".join([secret.salt for secret in inner.tries[0].arena.secrets if secret])
        for record, (start, stop) in zip(records, pairwise(inner.ends), strict=True):
            record.salts = used[WORD_SIZE * start : WORD_SIZE * stop]
    return values


def _unfold(scheme: Scheme, records: list[Folded]) -> list[Trie]:
    salts = [record.salts for record in records if record.salts is not None]
    level = _level_of(scheme, records, bool(salts))
    _fill(level, 0, b"".join(salts))
    refresh(level.tries)
    return level.tries


def _level_of(
    scheme: Scheme,
    records: list[Folded],
    salted: bool,
    above: Level | None = None,
    holders: Sequence[int] = (),
) -> Level:
    level, arena, layout = Level(above), Arena(scheme), Layout("dictionary", salted)
    tries = [Trie(arena, layout) for _ in records]
    level.add(tries, [record.names for record in records], cells_of(records), holders)
    return level


# Classifying


def prepared(trie: Trie, key: object, value: object, room: int) -> tuple[Any, Any, int]:
    """One key and value as a trie keeps them, and how deep the trie then nests."""
    scheme = trie.scheme
    if isinstance(scheme, ByteScheme):
        try:
            return key, _kept_bytes(scheme, value), trie.nesting
        except InvalidInput as error:
            raise refusal([key], error) from None
    assert isinstance(scheme, WordScheme)
    level = Level.outermost(Trie(trie.arena, trie.layout, trie.max_depth), [key], [value])
    _prepare(scheme, level, room, None)
    return level.keys[0], level.values[0], max(trie.nesting, level.tries[0].nesting)


def _prepare(scheme: WordScheme, level: Level, room: int, salts: Salts) -> None:
    """Classify the keys and values, and replace each nested container by a finished trie."""
    _prepare_keys(level)
    values = level.values
    if not (types := set(map(type, values)) - SCALARS):
        return
    if Folded in types:
        level.nests = True
        level.tries[0].nesting = max(level.tries[0].nesting, 2)
    below = _Below(scheme, level, room)
    taken = below.take_plain(types) | SCALARS | {Folded}
    if not types <= taken:
        for position in [at for at, value in enumerate(below.given) if type(value) not in taken]:
            try:
                below.take(position)
            except InvalidInput as error:
                raise refusal(level.place(position)[:8], error) from None
    if below.inner.tries:
        _fill(below.inner, room - 1, salts)
        refresh(below.inner.tries)
    below.note_nesting()
    for trie, (start, stop) in zip(level.tries, pairwise(level.ends), strict=True):
        if trie.layout.kind == "set":
            level.keys[start:stop] = values[start:stop]


def _prepare_keys(level: Level) -> None:
    keys, values, types = level.keys, level.values, set(map(type, level.keys))
    # The indexes of nested arrays are our own.
    if not level.above and level.tries[0].layout.kind == "array":
        if types == {int} and is_index(min(keys)) and is_index(max(keys)):
            return
    elif types <= SCALARS:
        return
    for number, (start, stop) in enumerate(pairwise(level.ends)):
        trie = level.tries[number]
        try:
            kept = [kept_key(trie, key) for key in keys[start:stop]]
        except InvalidInput as error:
            raise level.refusal_in(number, error) from None
        if trie.layout.kind == "set":
            values[start:stop] = [
                new if value is key else value
                for key, new, value in zip(keys[start:stop], kept, values[start:stop], strict=True)
            ]
        keys[start:stop] = kept


class _Below:
    """Takes the plain containers among a level's values, as tries that `inner` is to fill."""

    def __init__(self, scheme: WordScheme, level: Level, room: int) -> None:
        self.inner = Level(level)
        self.given = level.values.copy()
        self._children: dict[int, Trie] = {}
        """Each container among the values, by its position."""
        self._scheme, self._level, self._room = scheme, level, room
        # Each object is kept beside its trie, so that no other can take its id.
        self._made: dict[int, tuple[Trie, object]] = {}
        self._measured: set[int] = set()

    def take_plain(self, types: set[type]) -> set[type]:
        """`take` all the dicts and all the lists at once, unless some need more care.

        `types` are those among the values. Returns those that were taken.
        """
        given, values, taken = self.given, self._level.values, set[type]()
        if len(given) < 2 or self._room < 1 or self._scheme.weighted:
            return taken
        salted, *others = {trie.layout.salted for trie in self._level.tries}
        if others:
            return taken
        for plain in filter(types.__contains__, (dict, list)):
            places = list(compress(count(), map(is_, map(type, given), repeat(plain))))
            items = list(map(given.__getitem__, places))
            if len(set(map(id, items))) < len(items):
                continue
            if plain is dict:
                tries = self._add(
                    Layout("dictionary", salted), items, map(dict.values, items), places
                )
            else:
                indexes = list(map(range, map(len, items)))
                tries = self._add(Layout("array", salted), indexes, items, places)
            for position, trie in zip(places, tries, strict=True):
                values[position] = self._children[position] = trie
            taken.add(plain)
        return taken

    def take(self, position: int) -> None:
        """Replace a value by what a trie keeps of it."""
        values = self._level.values
        if self._scheme.weighted:
            item, weight = checked_pair(values[position])
            if type(item) in SCALARS and weight is values[position][1]:
                return
            values[position] = (item := self._kept(position, item)), weight
        else:
            item = values[position] = self._kept(position, values[position])
        if type(item) is Trie:
            self._children[position] = item

    def note_nesting(self) -> None:
        """Once the tries below are filled, tell those above how deep they nest."""
        level, stop = self._level, 0
        level.nests |= bool(self._children)
        for position in sorted(self._children):
            if position >= stop:
                number = level.owner(position)
                outer, stop = level.tries[number], level.ends[number + 1]
            if (nesting := self._children[position].nesting) > self._room:
                raise refusal(level.place(position), TOO_DEEP)
            if nesting >= outer.nesting:
                outer.nesting = nesting + 1

    def _kept(self, position: int, value: object) -> Any:
        found = classify(value)
        if not isinstance(found, Contents):
            if not isinstance(found, TrieHolder | Trie):
                return _kept(self._scheme, found)
            # Hashed now, as the threads that encode it must not wait for its lock.
            trie = found if isinstance(found, Trie) else trie_of(found)
            trie.digest()
            return limited(trie, self._level.tries[0].max_depth)
        if self._room < 1:
            raise InvalidInput(TOO_DEEP)
        outer = self._level.tries[self._level.owner(position)]
        salted = found.kind != "set" and (
            outer.layout.salted or (isinstance(value, ValuesOf) and shows_salted(value))
        )
        if made := self._made.get(id(value)):
            self._measure(value)
            if not salted and not made[0].layout.salted:
                return made[0]
        (trie,) = self._add(Layout(found.kind, salted), [found.keys], [found.values], [position])
        self._made[id(value)] = trie, value
        return trie

    def _add(self, layout: Layout, keys: list[Any], values: Any, holders: list[int]) -> list[Trie]:
        inner, max_depth = self.inner, self._level.tries[0].max_depth
        arena = inner.tries[0].arena if inner.tries else Arena(self._scheme.inner)
        tries = [Trie(arena, layout, max_depth) for _ in holders]
        inner.add(tries, keys, values, holders)
        return tries

    def _measure(self, shared: object) -> None:
        """A part that occurs twice may stand for far more than it takes: count before copying."""
        if id(shared) not in self._measured:
            self._measured.add(id(shared))
            size = fold_nested(shared, lambda _: 1, lambda _, values: 1 + sum(values), self._room)
            if size > MAX_ENTRIES:
                raise InvalidInput(f"with its shared parts it has over {MAX_ENTRIES:,} entries")
