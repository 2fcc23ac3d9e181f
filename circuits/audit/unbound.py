"""Public inputs that nothing uses, so that a witness or a proof exists for any value of them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from zkdict.circuits.audit.network import Network
from zkdict.circuits.audit.reading import cells_of
from zkdict.circuits.compiled.data import Compiled
from zkdict.circuits.core.sites import Site

_FILLER = "unused-public"
"""The row that the compiler gives a public wire that stands in no other."""
_TYPE_CHECKS = {_FILLER, "bit", "range", "canonical", "wire-fits-int", "array-capacity"}
_TYPE_CHECKS |= {"weight-fits-int", "uint256-sign", "uint256-overflow", "uint256-from-int"}
_DEFINITIONS = {"linear", "zero-test"}
"""These rows assert nothing: what they define is judged by the rows that read it."""


def unbound_inputs(circuit: Compiled, network: Network) -> Iterator[str]:
    """Whole inputs that only have their type checked, and single wires that no row reads."""
    amounts = {port.name for port in circuit.ports if port.parameters.get("type") == "uint256"}
    rows, wires = cells_of(circuit.constraints)
    sites = circuit.row_sites[rows]
    is_check = np.array([_checks_a_type(site, amounts) for site in circuit.sites])[sites]
    is_filler = np.array([site.label == _FILLER for site in circuit.sites])[sites]
    is_used = np.zeros(circuit.constraints.wires, np.bool_)
    is_used[wires[~is_check]] = True
    filled = set(wires[is_filler].tolist())

    # A type check brings wires of its own, such as bits, and a use of those is a use of the input.
    groups = _Groups()
    for (row, wire), (next_row, next_wire) in pairwise(
        zip(rows[is_check].tolist(), wires[is_check].tolist(), strict=True)
    ):
        if row == next_row:
            groups.join(wire, next_wire)
    used = {groups.find(wire) for wire in list(groups.parents) if is_used[wire]}
    owners: dict[int, str] = {}
    for port in circuit.ports:
        scope = port.name.split("/")[-2:][0]
        owner = scope if scope in amounts else port.name
        for wire in circuit.wires_of(port):
            if is_used[wire] or owners.setdefault(groups.find(wire), owner) != owner:
                used.add(groups.find(wire))

    for port in circuit.ports:
        own = circuit.wires_of(port) if port.role == "public" else []
        idle = [wire for wire in own if groups.find(wire) not in used]
        if own and idle == own:
            yield port.name
        else:
            # Part of a number can settle a comparison, but each wire of a list is an input.
            is_list = port.kind == "element"
            loose = (wire for wire in idle if is_list or wire in filled or not network.uses[wire])
            yield from map(circuit.wire_name, loose)


def _checks_a_type(site: Site, amounts: set[str]) -> bool:
    # A wide amount is checked by hashing its limbs, which are advice in a scope of its name.
    scope = site.scope.rpartition("/")[2]
    if site.label == "poseidon" and scope in amounts:
        return True
    if (site.label, scope) == ("product", "canonical"):
        return True
    is_split = site.part in ("bit", "sum")
    is_named = site.label in _TYPE_CHECKS or site.label.endswith(("-range", "-tag"))
    return is_split or is_named or site.label in _DEFINITIONS


class _Groups:
    """Disjoint sets of wires."""

    def __init__(self) -> None:
        self.parents: dict[int, int] = {}

    def find(self, wire: int) -> int:
        parents = self.parents
        while (parent := parents.setdefault(wire, wire)) != wire:
            parents[wire] = parents[parent]
            wire = parents[parent]
        return wire

    def join(self, first: int, second: int) -> None:
        self.parents[self.find(first)] = self.find(second)
