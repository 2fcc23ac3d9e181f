"""The constraints of a write in a compact tree.

An insert and a delete relate the same two trees, one with the key and one without. The prover
gives the path in the tree without it, and the path in the other is derived, never given.
"""

from zkdict.circuits.core.builder import Builder
from zkdict.circuits.core.wires import Bit, Wire, constant_of, trusted_bit
from zkdict.circuits.merkle.node_hashes import Nodes, Wires
from zkdict.circuits.merkle.read_rules import Ending, Route, root_above


def operation_bits(c: Builder, op: Wire) -> tuple[Bit, Bit]:
    """Whether an operation is an update, and whether a delete. Otherwise it is an insert."""
    is_update, is_delete = c.to_bits(op, 2, label="operation-range", name="operation")
    c.require_product(is_update, is_delete, 0, label="operation")
    return is_update, is_delete


def root_with(nodes: Nodes, key: Wires, payload: Wires, route: Route, ending: Ending) -> Wires:
    """The root once the key holds the payload, from one set of siblings.

    The new leaf takes the place of an empty subtree or of the key's old leaf. Another key's leaf
    is displaced: both go down to the first bit where their paths part, past empty siblings.
    """
    c = nodes.c
    displaced = trusted_bit(ending.occupied - ending.found)
    together, turn, active = displaced, route.directions[0], []
    for depth, (ours, its) in enumerate(zip(route.directions, ending.directions, strict=True)):
        with c.scope("level", depth):
            turn = c.select(together, ours, turn)
            together = trusted_bit(together - together * _differ(ours, its))
            active.append(c.select(displaced, together, route.active[depth]))
    c.require_equal(together, 0, label="fork-within-depth")

    leaf = nodes.leaf(key, payload)
    # In a sum tree, a fork that is not used must not overflow either.
    neighbour = [*ending.node[:4], *(displaced * limb for limb in ending.node[4:])]
    node = nodes.choose(displaced, nodes.branch(leaf, neighbour, turn), leaf)
    return root_above(nodes, node, Route(route.directions, route.siblings, active))


def require_canonical(
    nodes: Nodes, route: Route, ending: Ending, opening: Wires, *, when: Bit
) -> None:
    """Require that the tree left by a delete has the shape that a fresh build would give.

    Below the root, a surviving leaf has a sibling that is not empty, or it would have risen
    further. An emptied slot has a branch as its sibling, shown by `opening`, its two children:
    a lone leaf there would have risen.
    """
    c, width = nodes.c, nodes.width
    deepest: Wires = nodes.empty
    for active, sibling in zip(route.active, route.siblings, strict=True):
        deepest = nodes.choose(active, sibling, deepest)
    applies = when & route.active[0]
    survives = applies & ending.occupied
    c.require_product(survives, nodes.is_empty(deepest), 0, label="survivor-lifted")

    emptied = trusted_bit(applies - survives)
    branch = nodes.branch(nodes.checked(opening[:width]), nodes.checked(opening[width:]))
    c.require_equal(deepest, branch, when=emptied, label="sibling-is-branch")
    c.require_equal(opening, [0] * len(opening), when=~emptied, label="unused-opening")


def _differ(first: Bit, second: Bit) -> Bit:
    """Exclusive or, as the square of a difference that the prefix check has already made."""
    if constant_of(first) is not None:
        return first ^ second
    difference = first - second
    return trusted_bit(difference * difference)
