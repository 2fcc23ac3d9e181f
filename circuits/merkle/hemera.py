"""Membership, absence and transitions in Hemera's tree, where every leaf lies at full depth."""

from collections.abc import Sequence

from zkdict.circuits.advice.packing import LIMB_BITS, LIMB_BYTES, limb_count, unpack
from zkdict.circuits.advice.tree_index import Query
from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.wires import Bit, Wire, trusted_bit
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.merkle.write_rules import operation_bits
from zkdict.field.base.errors import InvalidInput
from zkdict.field.definitions import hemera_plain as plain
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import KEY_SIZE

_ELEMENT_BITS = 8 * plain.BYTES_PER_ELEMENT


def require_entry(
    c: Builder, query: Query, root: Wires, key: Wires, value: Wires | None, length: int
) -> None:
    """Require that the key holds a value of `length` bytes, or with no value that it is absent.

    Bytes come as 32-bit little-endian limbs, which are range-checked here. An absent key's leaf
    is the empty sentinel, a constant. Costs one permutation a level, one for each 56 bytes of
    key and value, one more for the leaf, and a constraint for each bit.
    """
    scheme = get_scheme(query.scheme)
    reads: list[Wire | int] = [*root, *key, int(value is not None)]
    (siblings,) = wiring(c).advice("full-path", query._asdict(), reads, siblings=4 * scheme.height)
    key_bits = _bits(c, key, KEY_SIZE, "key")
    if value is None:
        node = _empty_slot(c, query)
    else:
        with c.scope("leaf"):
            node = _leaf(c, key_bits + _bits(c, value, length, "value"))
    c.require_equal(_root_above(c, node, key_bits, siblings), root, label="root")


def changed_root(
    c: Builder, query: Query, root: Wires, op: Wire, key: Wires, value: Wires, length: int
) -> Wires:
    """The root after an operation that a wire names. A delete states the value that it removes.

    Both roots come from one set of siblings. The old leaf is opened, since another key may have
    the same slot, and so an update's old value has `length` bytes too. Costs two memberships.
    """
    is_update, is_delete = operation_bits(c, op)
    sizes = {"siblings": 4 * get_scheme(query.scheme).height, "old_value": len(value)}
    reads: list[Wire | int] = [*root, *key, op, length, *value]
    siblings, old = wiring(c).advice("full-write", query._asdict(), reads, **sizes)
    c.require_equal(old, value, when=~is_update, label="removed-value")
    key_bits, empty = _bits(c, key, KEY_SIZE, "key"), _empty_slot(c, query)
    with c.scope("old"):
        held = _leaf(c, key_bits + _bits(c, old, length, "value"))
        before = c.select(trusted_bit(is_update + is_delete), c.word(held), c.word(empty))
        c.require_equal(_root_above(c, list(before), key_bits, siblings), root, label="root")
    with c.scope("new"):
        written = _leaf(c, key_bits + _bits(c, value, length, "value"))
        after = c.select(is_delete, c.word(empty), c.word(written))
        return _root_above(c, list(after), key_bits, siblings)


def _empty_slot(c: Builder, query: Query) -> list[Wire]:
    scheme = get_scheme(query.scheme)
    return [c.constant(element) for element in unpack(scheme.empty(scheme.height))]


def _root_above(c: Builder, node: list[Wire], key_bits: list[Bit], siblings: Wires) -> list[Wire]:
    for depth in reversed(range(len(siblings) // 4)):
        with c.scope("level", depth):
            flags = plain.NODE_FLAG | (0 if depth else plain.ROOT_FLAG)
            # A path reads each byte from its highest bit.
            node = _flagged(c, [*node, *siblings[4 * depth :][:4]], flags, key_bits[depth ^ 7])
    return node


def _bits(c: Builder, limbs: Wires, length: int, name: str) -> list[Bit]:
    if len(limbs) != limb_count(length):
        raise InvalidInput(
            f"a {name} of {length} bytes is {limb_count(length)} wires of {LIMB_BYTES} bytes each"
        )
    bits: list[Bit] = []
    for limb in limbs:
        width = min(LIMB_BITS, 8 * length - len(bits))
        bits += c.to_bits(limb, width, label="byte-range", name=f"{name}_bits")
    return bits


def _leaf(c: Builder, message: list[Bit]) -> list[Wire]:
    """Hemera's padded sponge, with the length fixed by the circuit, then its leaf step."""
    padded = [*message, c.as_bit(1)]
    starts = range(0, len(padded), _ELEMENT_BITS)
    elements = [c.from_bits(padded[start : start + _ELEMENT_BITS]) for start in starts]
    state = [c.constant(0)] * plain.WIDTH
    for start in range(0, len(elements), plain.RATE):
        for lane, element in enumerate(elements[start : start + plain.RATE]):
            state[lane] += element
        if start + plain.RATE >= len(elements):
            state[plain.LENGTH_LANE] = c.constant(len(message) // 8)
        state = c.hemera(state)
    return _flagged(c, state[:4], plain.LEAF_FLAG)


def _flagged(c: Builder, inputs: Sequence[Wire], flags: int, swap: Bit | None = None) -> list[Wire]:
    state: list[Wire | int] = [*inputs, *[0] * (plain.WIDTH - len(inputs))]
    state[plain.FLAGS_LANE] = flags
    return c.hemera(state, swap=swap)[:4]
