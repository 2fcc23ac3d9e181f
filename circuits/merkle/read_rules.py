"""The constraints of a read in a compact tree: from the end of a key's path up to the root."""

from collections.abc import Sequence
from dataclasses import dataclass

from zkdict.circuits.core.wires import Bit
from zkdict.circuits.merkle.node_hashes import Nodes, Wires


@dataclass(frozen=True, eq=False)
class Route:
    """The way from the root down a key's path. Every list has one item a level, root first."""

    directions: Sequence[Bit]
    siblings: Sequence[Wires]
    active: Sequence[Bit]
    """1 at the levels that the path passes, then 0."""


@dataclass(frozen=True, eq=False)
class Ending:
    """What a route ends in: an empty subtree, the key's own leaf, or another key's."""

    node: Wires
    occupied: Bit
    found: Bit
    payload: Wires
    directions: Sequence[Bit]
    """Those of the leaf's key; of the key asked about if there is no leaf."""


def checked_route(nodes: Nodes, key: Wires, siblings: Wires, flags: Wires) -> Route:
    """Constrain a prover's siblings and level flags, and tie the directions to the key.

    The flags are bits, ones before zeros, so exactly one level ends the path. Siblings past the
    end are pinned to the empty digest, which an insert relies on for its fillers.
    """
    c, width = nodes.c, nodes.width
    directions = nodes.directions(key, len(flags), "key_bits")
    levels: list[Wires] = []
    active: list[Bit] = []
    for depth, flag in enumerate(flags):
        with c.scope("level", depth):
            active.append(c.as_bit(flag, label="active-bit"))
            if depth:
                c.require_product(flag, flags[depth - 1], flag, label="active-order")
            levels.append(nodes.checked(siblings[depth * width : (depth + 1) * width]))
            for element, empty in zip(levels[depth], nodes.empty, strict=True):
                c.require_product(flag, element - empty, element - empty, label="padding")
    return Route(directions, levels, active)


def root_above(nodes: Nodes, node: Wires, route: Route) -> Wires:
    """The root of a tree that has `node` at the end of the route."""
    for depth in reversed(range(len(route.active))):
        with nodes.c.scope("level", depth):
            parent = nodes.branch(node, route.siblings[depth], route.directions[depth])
            node = nodes.choose(route.active[depth], parent, node)
    return node


def checked_ending(
    nodes: Nodes, key: Wires, route: Route, flag: Wires, leaf_key: Wires, payload: Wires
) -> Ending:
    """Constrain a prover's account of where a route ends.

    The leaf is hashed here from its key and payload, and its own path must pass this way.
    Whether it is the key's is computed from the whole key, not taken from the prover. With
    no leaf, its key is pinned to the one asked about, which meets the prefix rule at no cost.
    """
    c = nodes.c
    with c.scope("ending"):
        occupied = c.as_bit(flag[0], label="occupied-bit")
        blank = [*key, *[c.constant(0)] * len(payload)]
        c.require_equal([*leaf_key, *payload], blank, when=~occupied, label="empty-ending")
        directions = nodes.directions(leaf_key, len(route.active), "leaf_bits")
        for active, ours, its in zip(route.active, route.directions, directions, strict=True):
            c.require_product(active, ours - its, 0, label="leaf-prefix")
        node = nodes.choose(occupied, nodes.leaf(leaf_key, payload), nodes.empty)
        found = occupied & (c.word(leaf_key) == key)
    return Ending(node, occupied, found, payload, directions)
