"""The tree gadgets on wires of the user's own.

A key or value is a word, a value or a constant, and a root may also be a list of wires. In
`poseidon-sum` a root is six wires, the limbs of the total last, and a value is a (value, weight)
pair. In Hemera a key is eight wires and a value any number, each of four bytes, little-endian.
"""

from dataclasses import dataclass
from typing import Any

from zkdict.circuits.advice.depths import chosen_depth
from zkdict.circuits.advice.packing import LIMB_BYTES, limbs_of, node_width, unpack
from zkdict.circuits.advice.tree_index import Query
from zkdict.circuits.circuit import Circuit
from zkdict.circuits.core.wires import Bit, Wire, Word, constant_of
from zkdict.circuits.merkle import hemera
from zkdict.circuits.merkle.node_hashes import Wires, nodes_of
from zkdict.circuits.merkle.slot import Slot
from zkdict.circuits.values.faces import key_word, root_wires, value_word, weighted_payload
from zkdict.circuits.values.ports import source_input
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import described
from zkdict.smt.model.words import Raw
from zkdict.smt.proofs import OPERATIONS
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme


@dataclass(frozen=True)
class Path:
    """Where a gadget's siblings, level flags and ending come from. `path()` makes one."""

    _query: Query
    _value_length: int | None = None


def path(
    c: Circuit,
    name: str = "path",
    *,
    depth: int | None = None,
    capacity: int | None = None,
    scheme: str | None = None,
    salted: bool = False,
    value_length: int | None = None,
) -> Path:
    """Declare a private input that takes a proof, or any container to make one from.

    One path may serve several gadgets: each gets private wires of its own. `value_length` is the
    number of bytes in a Hemera value, if its last wire holds fewer than four.
    """
    declared = checked_path(c, name, scheme or c.scheme, depth, capacity, salted, value_length)
    source_input(c, name, declared._query.scheme, "", optional=False)
    return declared


def checked_path(
    c: Circuit,
    source: str,
    scheme: str,
    depth: int | None,
    capacity: int | None,
    salted: bool,
    value_length: int | None,
) -> Path:
    rules = get_scheme(scheme)
    if rules.field == c.field and rules.sinks:
        if salted or capacity is not None or depth not in (None, rules.height):
            raise InvalidInput(
                f"a {rules.name} circuit has no salts, and the tree's own depth of {rules.height}: "
                "for another depth, commit the data under hemera-DEPTH"
            )
        return Path(Query(source, rules.name, rules.height), value_length)
    nodes_of(c, scheme)
    if value_length is not None:
        raise InvalidInput("only Hemera's values have a length")
    if c.scheme != ("pod2" if rules.weighted else rules.name):
        raise InvalidInput(f"a {scheme} path cannot be used in a {c.scheme} circuit")
    return Path(Query(source, rules.name, chosen_depth(depth, capacity), salted=salted))


def membership(c: Circuit, root: object, key: object, value: object, path: Path) -> None:
    """Require that the key holds the value under the root.

    Assumes nothing about its wires. Enforces that the leaf is hashed from this key and value, that
    the key's canonical bits steer the path, and that the path ends within the depth at the root.
    Costs one node hash a level and one leaf hash: 470 R1CS constraints a level in `pod2`, and 245
    in `iden3`.
    """
    if _sinks(path):
        with c.scope("membership"):
            wires = _root(c, root, path), _limbs(c, key)
            hemera.require_entry(c, path._query, *wires, *_bytes(c, value, path))
    else:
        _slot(c, root, key, path).membership(_payload(c, value, path))


def absence(c: Circuit, root: object, key: object, path: Path) -> None:
    """Require that the key is absent under the root. It is a lookup that finds nothing."""
    if _sinks(path):
        with c.scope("absence"):
            hemera.require_entry(c, path._query, _root(c, root, path), _limbs(c, key), None, 0)
    else:
        c.require(~_slot(c, root, key, path).lookup().found, label="absent")


def lookup(c: Circuit, root: object, key: object, path: Path) -> tuple[Bit, list[Wire]]:
    """Whether the key is present, and the wires of its value (and weight), or zeros if it is not.

    Assumes nothing about its wires. Enforces what `membership` does of a path that ends in an empty
    subtree or in an opened leaf, whose key must share the path so far. Presence is computed by
    comparing the two keys. Costs a membership, one more bit split, and a constraint a level.
    """
    slot = _slot(c, root, key, path)
    reading = slot.opened(slot.lookup())
    assert reading.payload is not None
    return reading.found, [reading.found * wire for wire in reading.payload]


def transition(
    c: Circuit, old_root: object, op: str | Wire, key: object, value: object, path: Path
) -> list[Wire]:
    """The wires of the root after "insert", "update" or "delete"; a wire names those as 0, 1, 2.

    `value` is the new value, or for a delete the one removed. Assumes that the old root is that of
    a canonical tree; then so is the new one. Enforces that the key is absent before an insert and
    present otherwise, and that both roots come from one set of siblings. Costs two node hashes a
    level, and four more hashes. In Hemera, an update's old value is as long as the new one.
    """
    if isinstance(op, str):
        if op not in OPERATIONS:
            raise InvalidInput(f"an operation is one of {', '.join(OPERATIONS)}")
        op = c.constant(OPERATIONS.index(op))
    if _sinks(path):
        with c.scope("transition"):
            wires = _root(c, old_root, path), op, _limbs(c, key)
            return list(hemera.changed_root(c, path._query, *wires, *_bytes(c, value, path)))
    return list(_slot(c, old_root, key, path).transition(op, _payload(c, value, path)))


def hash_values(*values: object, scheme: str = "pod2") -> Raw:
    """What `Circuit.hash_values` gives for these Python values."""
    return _constant_word(Circuit(scheme=scheme).hash_values(*values))


def hash_of(first: object, second: object, *, scheme: str = "pod2") -> Raw:
    """pod2's HashOf of two Python values, which is what `Circuit.hash_of` gives."""
    return _constant_word(Circuit(scheme=scheme).hash_of(first, second))


def _constant_word(word: Word) -> Raw:
    elements = [constant_of(wire) for wire in word]
    return Raw(element for element in elements if element is not None)


def _sinks(path: Path) -> bool:
    if not isinstance(path, Path):
        raise InvalidInput("a gadget's path comes from gadgets.path(c, name, depth=...)")
    return get_scheme(path._query.scheme).sinks


def _slot(c: Circuit, root: object, key: object, path: Path) -> Slot:
    _sinks(path)
    nodes = nodes_of(c, path._query.scheme)
    return Slot(nodes, path._query, _root(c, root, path), key_word(c, key))


def _bytes(c: Circuit, value: object, path: Path) -> tuple[Wires, int]:
    """A Hemera value's limbs and length."""
    limbs = _limbs(c, value)
    length = len(value) if isinstance(value, bytes) else path._value_length
    return limbs, LIMB_BYTES * len(limbs) if length is None else length


def _root(c: Circuit, root: Any, path: Path) -> Wires:
    scheme = get_scheme(path._query.scheme)
    if isinstance(root, Digest):
        if root.scheme != scheme.name:
            raise InvalidInput(f"the path is for {scheme.name}, but the root is of {root.scheme}")
        root = unpack(bytes(root), c.field)
    wires = _limbs(c, root if isinstance(root, list | tuple) else root_wires(c, root))
    if len(wires) != node_width(scheme):
        raise InvalidInput(f"a {scheme.name} root is {node_width(scheme)} wires, not {len(wires)}")
    return wires


def _payload(c: Circuit, value: object, path: Path) -> Wires:
    weighted = get_scheme(path._query.scheme).weighted
    return weighted_payload(c, value) if weighted else value_word(c, value)


def _limbs(c: Circuit, value: object) -> Wires:
    if not isinstance(value, bytes | Word | list | tuple):
        raise InvalidInput(f"expected bytes or a list of wires, not {described(value)}")
    return [
        c.linear([(1, item)]) for item in (limbs_of(value) if isinstance(value, bytes) else value)
    ]
