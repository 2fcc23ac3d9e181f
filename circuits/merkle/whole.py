"""Opening a whole tree: its root is rebuilt from the listed entries, so they are all that it has.

Where the possible keys are known, as a record's and an array's are, so is every node's place.
Otherwise the prover supplies the branches, and a network links each node to its one parent.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from zkdict.circuits.advice.packing import groups, pack
from zkdict.circuits.advice.room import Room, comparators, room_for
from zkdict.circuits.advice.tree_index import Query
from zkdict.circuits.core.builder import Builder, wiring
from zkdict.circuits.core.wires import Bit, Wire, constant_of, trusted_bit
from zkdict.circuits.merkle.node_hashes import Nodes, Wires
from zkdict.field.base.errors import InvalidInput


class Leaf(NamedTuple):
    """A slot for one entry, which counts only where `active` is 1."""

    active: Bit
    key: Wires
    payload: Wires
    stored: Wires
    """The payload under its salt, if it has one."""


def constant_word(wires: Wires) -> bytes | None:
    elements = [known for known in map(constant_of, wires) if known is not None]
    return pack(elements) if len(elements) == len(wires) else None


def require_distinct(keys: Sequence[bytes | None]) -> None:
    """A root has one place for each word, so it would say nothing of a second value there."""
    if len(set(keys)) < len(keys):
        raise InvalidInput(
            "two of these keys differ in Python but have one word, as 1 and the Address 0x0..01 "
            "do in iden3: keep to one kind of key"
        )


def root_of_known(nodes: Nodes, leaves: Sequence[Leaf]) -> Wires:
    """The root above leaves whose keys are constants."""
    by_path, keys = {}, [constant_word(leaf.key) for leaf in leaves]
    require_distinct(keys)
    for leaf, key in zip(leaves, keys, strict=True):
        assert key is not None
        if constant_of(leaf.active) != 0:
            by_path[int.from_bytes(nodes.scheme.path(key), "little")] = leaf
    return _subtree(nodes, by_path)[0]


def _subtree(nodes: Nodes, leaves: Mapping[int, Leaf]) -> tuple[Wires, Bit, Bit]:
    """The node above leaves whose next turn is their lowest bit; whether it has any, and two."""
    no = trusted_bit(nodes.c.constant(0))
    if not leaves:
        return nodes.empty, no, no
    if len(leaves) == 1:
        (leaf,) = leaves.values()
        node = nodes.choose(leaf.active, nodes.leaf(leaf.key, leaf.stored), nodes.empty)
        return node, leaf.active, no
    (left, left_any, left_many), (right, right_any, right_many) = (
        _subtree(nodes, {path >> 1: leaf for path, leaf in leaves.items() if path & 1 == turn})
        for turn in (0, 1)
    )
    many = left_many | right_many | (left_any & right_any)
    risen = nodes.choose(left_any, left, right)
    return nodes.choose(many, nodes.branch(left, right), risen), left_any | right_any, many


def open_known(
    nodes: Nodes, query: Query, root: Wires, keys: Sequence[Wires], names: Sequence[str] | None
) -> list[Leaf]:
    """Require that a tree has no keys but these constants. With `names`, it has each of them."""
    c, count = nodes.c, len(keys)
    parameters = {"query": query._asdict(), "optional": names is None, "names": names}
    sizes = {"active": count if names is None else 0, **_content_sizes(nodes, query, count)}
    reads = [*root, *(wire for key in keys for wire in key)]
    given = _advice(c, "known-keys", parameters, reads, sizes)
    active = as_flags(c, given.get("active", [c.constant(1)] * count))
    leaves = _leaves(nodes, active, keys, given)
    c.require_equal(root_of_known(nodes, leaves), root, label="listed-root")
    return leaves


def open_any(nodes: Nodes, query: Query, root: Wires, capacity: int) -> list[Leaf]:
    """Require that a tree has at most `capacity` keys. They come from left to right."""
    c, recorder = nodes.c, wiring(nodes.c).recorder
    recorder.expect_permutations(2 * capacity)
    room = room_for(capacity)
    recorder.expect_permutations(recorder.permutations + room.nodes)
    sizes = {"active": capacity, "keys": nodes.word_width * capacity}
    if query.kind != "set":
        sizes |= _content_sizes(nodes, query, capacity)
    given = _advice(c, "any-keys", {"query": query._asdict(), "capacity": capacity}, root, sizes)
    keys = groups(given["keys"], nodes.word_width)
    leaves = _leaves(nodes, as_flags(c, given["active"]), keys, given)
    digests = [nodes.choose(x.active, nodes.leaf(x.key, x.stored), nodes.empty) for x in leaves]

    parameters = {"source": query.source, "scheme": query.scheme, "room": room}
    reads = [w for x, node in zip(leaves, digests, strict=True) for w in (x.active, *x.key, *node)]
    sizes = {
        "branches": (room.forks + room.lone) * (nodes.width + 2),
        "sides": room.lone,
        "swaps": sum(1 for _ in comparators(room.nodes)),
    }
    shape = _advice(c, "branches", parameters, reads, sizes)
    places = _leaf_places(nodes, leaves, room.depth)
    below = [[*digest, *place] for digest, place in zip(digests, places, strict=True)]
    _link(nodes, room, root, below, shape)
    return leaves


def _leaf_places(nodes: Nodes, leaves: Sequence[Leaf], depth: int) -> list[tuple[Wire, Wire]]:
    """Each leaf's level, from 1 at the root and 0 if spare, and the turns to it as a number.

    Nothing here is the prover's choice: a leaf lies just below where it parts from its neighbours.
    """
    c = nodes.c
    turns = [nodes.directions(leaf.key, depth, "key_bits") for leaf in leaves]
    nobody = [trusted_bit(c.constant(0))] * depth
    shared = [nobody]
    require_spares_last(c, [leaf.active for leaf in leaves])
    for (_, ours), (second, its) in pairwise(zip(leaves, turns, strict=True)):
        together, steps = [second.active], []
        for our_turn, its_turn in zip(ours, its, strict=True):
            steps.append(together[-1] * (its_turn - our_turn))
            together.append(trusted_bit(together[-1] - steps[-1] * (its_turn - our_turn)))
        # Only the step where the two part is not 0, and it is 1 if the second turns right.
        c.require_equal(c.linear((1, step) for step in steps), second.active, label="listed-order")
        shared.append(together[:-1])
    places = []
    for leaf, ours, (before, after) in zip(leaves, turns, pairwise([*shared, nobody]), strict=True):
        passes = [one | other for one, other in zip(before, after, strict=True)]
        prefix = c.constant(0)
        for passing, turn in zip(passes, ours, strict=True):
            prefix = c.select(passing, 2 * prefix + turn, prefix)
        places.append((c.linear((1, bit) for bit in (leaf.active, *passes)), prefix))
    return places


def _link(
    nodes: Nodes, room: Room, root: Wires, leaves: Sequence[Wires], given: Mapping[str, Wires]
) -> None:
    """Require that each node, with its level and turns, is the root or one branch's child.

    A child lies one level below its parent, and a spare branch, of level 0, has spare children. So
    every node that counts leads up to the root, along its own turns.
    """
    c, width = nodes.c, nodes.width
    branches = groups(given.get("branches", []), width + 2)
    items = [*leaves, *branches]
    swaps = as_flags(c, given.get("swaps", []))
    for swap, (first, second) in zip(swaps, comparators(room.nodes), strict=True):
        pair = items[first], items[second]
        items[first], items[second] = nodes.choose(swap, *pair[::-1]), nodes.choose(swap, *pair)
    top, *children = items
    c.require_equal(top, [*root, ~nodes.is_empty(root), 0], label="listed-top")

    no, yes = (trusted_bit(c.constant(bit)) for bit in (0, 1))
    families = [[(children[2 * at], no), (children[2 * at + 1], yes)] for at in range(room.forks)]
    sides = as_flags(c, given.get("sides", []))
    families += [[pair] for pair in zip(children[2 * room.forks :], sides, strict=True)]
    for number, (branch, family) in enumerate(zip(branches, families, strict=True)):
        with c.scope("branch", number):
            *node, level, prefix = branch
            used = ~c.is_zero(level)
            for child, turn in family:
                place = level + used, used * (2 * prefix + turn)
                c.require_equal(child[width:], place, label="listed-place")
            (child, turn), *others = family
            sibling = others[0][0][:width] if others else nodes.empty
            digest = nodes.choose(used, nodes.branch(child[:width], sibling, turn), nodes.empty)
            c.require_equal(node, digest, label="listed-branch")


def _leaves(
    nodes: Nodes, active: Sequence[Bit], keys: Sequence[Wires], given: Mapping[str, Wires]
) -> list[Leaf]:
    """Without values, each key is its own payload, as in a set."""
    c = nodes.c
    payloads = groups(given["values"], nodes.width) if "values" in given else keys
    salts = groups(given.get("salts", []), nodes.word_width) or [[]] * len(keys)
    leaves = []
    for bit, key, payload, salt in zip(active, keys, payloads, salts, strict=True):
        if constant_of(bit) is None:
            require_blank(c, [*(key if "keys" in given else ()), *payload, *salt], bit)
        leaves.append(Leaf(bit, key, payload, nodes.salted(payload, salt) if salt else payload))
    return leaves


def _content_sizes(nodes: Nodes, query: Query, count: int) -> dict[str, int]:
    return {"values": nodes.width * count, "salts": nodes.word_width * count * query.salted}


def _advice(
    c: Builder,
    resolver: str,
    parameters: Mapping[str, object],
    reads: Wires,
    sizes: Mapping[str, int],
) -> dict[str, Wires]:
    """The groups that have any wires, by name."""
    wanted = {name: size for name, size in sizes.items() if size}
    return dict(zip(wanted, wiring(c).advice(resolver, parameters, reads, **wanted), strict=True))


def as_flags(c: Builder, wires: Wires) -> list[Bit]:
    return [c.as_bit(wire, label="listed-bit") for wire in wires]


def require_spares_last(c: Builder, flags: Sequence[Bit]) -> None:
    for first, second in pairwise(flags):
        c.require_product(second, ~first, 0, label="spare-last")


def require_blank(c: Builder, slot: Wires, active: Bit) -> None:
    """Pin a slot to zeros where it is spare."""
    c.require_equal(slot, [0] * len(slot), when=~active, label="spare-slot")
