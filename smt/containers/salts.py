"""Hiding a batch's values behind new or saved salts, and listing the salts for saving."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import Any, TypeAlias

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.levels import Level, refusal
from zkdict.smt.engine.arena import Batch
from zkdict.smt.engine.trie import Trie, held_trie
from zkdict.smt.model.words import WORD_SIZE, fresh_salt, word_from_hex, word_to_hex
from zkdict.smt.proofs import Secret
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.schemes.word_scheme import WordScheme

Salts: TypeAlias = Mapping[str, str] | bytes | None
"""What `salts_of` gave; or a packed salt for each entry of a level; or None for new ones."""

_MARK_SIZE = 16
"""How many bytes of what a salt made of its value are saved with it."""


def with_salts(scheme: WordScheme, batch: Batch, level: Level, part: slice, salts: Salts) -> Batch:
    """Hide the payloads of the salted tries in a part of a level."""
    tries = level.tries[level.owner(part.start) : level.owner(part.stop - 1) + 1]
    positions: Sequence[int] = range(part.start, part.stop)
    values, payloads = batch.payloads, []
    if is_mixed := not all(trie.layout.salted for trie in tries):
        spans = [span for number, span in level.spans(part) if level.tries[number].layout.salted]
        positions, payloads = [position for span in spans for position in span], list(values)
        values = [payloads[position - part.start] for position in positions]
    if salts is None:
        packed = fresh_salt(len(positions), scheme.word_field)
        hidden = scheme.all_salted(values, packed)
    elif isinstance(salts, bytes):
        packed = salts[WORD_SIZE * part.start : WORD_SIZE * part.stop]
        hidden = scheme.all_salted(values, packed)
    else:
        packed, marks = _saved(scheme, level, part, batch.keys, salts)
        hidden = scheme.all_salted(values, packed)
        for position, mark, payload in zip(positions, marks, hidden, strict=True):
            if mark not in ("", _mark(payload)):
                _refuse_changed(scheme, level, position)
    pairs = zip(values, pieces(packed, WORD_SIZE), strict=True)
    made: list[Any] = list(map(tuple.__new__, repeat(Secret), pairs))  # thrice as quick as Secret()
    if not is_mixed:
        return batch._replace(payloads=hidden, secrets=made)
    secrets = list(batch.secrets)
    for position, secret, payload in zip(positions, made, hidden, strict=True):
        secrets[position - part.start], payloads[position - part.start] = secret, payload
    return batch._replace(payloads=payloads, secrets=secrets)


def _saved(
    scheme: Scheme, level: Level, part: slice, words: bytes, saved: Mapping[str, str]
) -> tuple[bytes, list[str]]:
    """The packed salts of a part's salted entries, and the mark that was saved with each."""
    keys, salts, marks = pieces(words, WORD_SIZE), [], []
    for number, span in level.spans(part):
        if not level.tries[number].layout.salted:
            continue
        prefix = "".join(f"{word_to_hex(scheme.key(key))}/" for key in level.way_to(number))
        for position in span:
            text = saved.get(prefix + word_to_hex(keys[position - part.start]))
            digits, _, mark = (text if isinstance(text, str) else "").partition(":")
            try:
                salts.append(word_from_hex(digits, "a salt", scheme.word_field))
            except InvalidInput:
                raise refusal(level.place(position), "no usable salt was given") from None
            marks.append(mark)
    return b"".join(salts), marks


def _refuse_changed(scheme: Scheme, level: Level, position: int) -> None:
    """Refuse an entry whose salt hid another value, unless a later one has the same key."""
    stop = level.ends[level.owner(position) + 1]
    word, *later = pieces(scheme.keys(level.keys[position:stop]), WORD_SIZE)
    if word not in later:
        raise refusal(
            level.place(position),
            "its salt was made for another value, and a changed value needs a new one: "
            "give the salts with the data that they came from, then make the change",
        )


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
