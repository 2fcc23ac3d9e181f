"""The trie's bytes as a circuit's field elements, and back."""

import struct
from collections.abc import Sequence
from typing import TypeVar

from zkdict.field.base.errors import InvalidInput
from zkdict.field.fields import BN254, GOLDILOCKS, Field
from zkdict.smt.base.limits import INT_LIMIT
from zkdict.smt.model.amounts import LIMBS
from zkdict.smt.model.words import WORD_SIZE, elements_of, word_of
from zkdict.smt.schemes.scheme import Scheme

LIMB_BITS = 32
LIMB = 1 << LIMB_BITS
LIMB_BYTES = LIMB_BITS // 8

INSERT, UPDATE, DELETE, EITHER = range(4)
"""Operations as wires hold them. The last, insert or update, is never part of a statement."""

_Item = TypeVar("_Item")
_LAYOUTS = {WORD_SIZE: struct.Struct("<4Q"), WORD_SIZE + 8: struct.Struct("<4Q2I")}


def unpack(data: bytes, field: Field = GOLDILOCKS) -> tuple[int, ...]:
    """A key, payload or digest: a word's elements, then the two limbs of its sum if it has one."""
    return elements_of(data, field) if field == BN254 else _LAYOUTS[len(data)].unpack(data)


def unpack_digests(scheme: Scheme, data: bytes) -> list[int]:
    if not scheme.weighted:
        return list(elements_of(data, scheme.word_field))
    return [item for node in _LAYOUTS[scheme.digest_size].iter_unpack(data) for item in node]


def pack(elements: Sequence[int]) -> bytes:
    """The inverse of `unpack`. Limbs are cut to size, since the constraints judge them."""
    if len(elements) == BN254.word_width:
        return word_of(elements, BN254)
    limbs = [limb % LIMB for limb in elements[4:]]
    return _LAYOUTS[WORD_SIZE + LIMB_BYTES * len(limbs)].pack(*elements[:4], *limbs)


def node_width(scheme: Scheme) -> int:
    """How many elements a digest takes."""
    return scheme.word_field.word_width + 2 * scheme.weighted


def number_width(field: Field) -> int:
    """How many elements an input or output takes for 64 bits."""
    return 1 if field == BN254 else 2


def amount_width(field: Field) -> int:
    return 1 if field == BN254 else LIMBS


def groups(items: Sequence[_Item], size: int) -> list[Sequence[_Item]]:
    return [items[at : at + size] for at in range(0, len(items), size)]


def limbs_of(data: bytes) -> list[int]:
    """Any bytes as little-endian limbs, of which the last may be shorter."""
    starts = range(0, len(data), LIMB_BYTES)
    return [int.from_bytes(data[start : start + LIMB_BYTES], "little") for start in starts]


def bytes_of(limbs: Sequence[int], length: int) -> bytes:
    return b"".join((limb % LIMB).to_bytes(LIMB_BYTES, "little") for limb in limbs)[:length]


def limb_count(length: int) -> int:
    return -(-length // LIMB_BYTES)


def int_of(scheme: Scheme, word: Sequence[int]) -> int | None:
    """The signed 64-bit int that a word encodes, if any."""
    if scheme.field == BN254:
        (element,) = word
        number = (element + INT_LIMIT) % BN254.prime - INT_LIMIT
        return number if number < INT_LIMIT else None
    low, high, *tag = word
    if low >= LIMB or high >= LIMB or tuple(tag) != int_tag(scheme):
        return None
    return low + LIMB * (high - LIMB * (high >= LIMB // 2))


def int_tag(scheme: Scheme) -> tuple[int, ...]:
    """The last two elements of every int's word, in pod2's schemes."""
    return unpack(scheme.key(0))[2:]


def refuse_address_text(scheme: Scheme, value: object) -> None:
    """Python has an address equal its text, so where their words differ, neither answer is safe."""
    if type(value) is str and not scheme.address_is_text and scheme.misspells_address(value):
        raise InvalidInput(
            f"in {scheme.name} this text is not the address that it spells, and would pass as "
            "absent or unequal: write Address(text), which on the command line is address:TEXT, or "
            "give it to an input declared type=str"
        )
