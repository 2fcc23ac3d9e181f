"""The audit of a constraint network: a proof, a counterexample, or neither."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

from zkdict.circuits.audit.network import Network, Product, wires_of
from zkdict.circuits.audit.propagation import Impossible
from zkdict.circuits.audit.search import Pair, Search
from zkdict.circuits.audit.uniqueness import determined_wires

Verdict = Literal["determined", "under-constrained", "undecided"]


@dataclass(frozen=True)
class Finding:
    unproved: list[int] = field(default_factory=list)
    excused: list[int] = field(default_factory=list)
    pair: Pair | None = field(default=None, repr=False)
    unsatisfiable: bool = False

    @property
    def verdict(self) -> Verdict:
        if self.pair:
            return "under-constrained"
        return "undecided" if self.unproved else "determined"


def decide(
    network: Network,
    inputs: Collection[int],
    accepts: Callable[[list[int]], bool],
    *,
    start: Sequence[int] | None = None,
    excusable: Callable[[int], bool] = lambda wire: False,
) -> Finding:
    """Audit `network`. A counterexample counts only if `accepts` passes both of its witnesses.

    An `excusable` wire is let off if it is a loose inverse, and the finding lists it.
    """
    try:
        determined = determined_wires(network, inputs)
    except Impossible:
        return Finding(unsatisfiable=True)
    left = [wire for wire in range(network.wire_count) if wire not in determined]
    excused = {w for w in left if excusable(w) and _is_loose_inverse(network, w, determined)}
    unproved = [wire for wire in left if wire not in excused]
    # An inverse beside wires that lack a proof is not excused, but makes no counterexample.
    shared = determined | {w for w in left if len(network.uses[w]) > 1}
    shared |= {w for w in range(network.wire_count, len(network.uses)) if len(network.uses[w]) > 2}
    targets = {w for w in unproved if not (excusable(w) and _is_loose_inverse(network, w, shared))}
    pairs = Search(network, inputs, determined).pairs(targets, start) if targets else ()
    confirmed = (pair for pair in pairs if all(map(accepts, pair)))
    return Finding(unproved, sorted(excused), next(confirmed, None))


def _is_loose_inverse(network: Network, wire: int, determined: set[int]) -> bool:
    """Whether the wire stands in one product only, and all else in that product is determined."""

    def unknown_beside(index: int, own: int) -> list[int]:
        return [w for w in wires_of(network.rows[index]) if w != own and w not in determined]

    if len(network.uses[wire]) != 1:
        return False
    (index,) = network.uses[wire]
    match unknown_beside(index, wire):
        case [helper] if helper >= network.wire_count and len(network.uses[helper]) == 2:
            definition, product = network.uses[helper]
            if index == definition:
                wire, index = helper, product
    row = network.rows[index]
    is_factor = isinstance(row, Product) and (row.a == wire) != (row.b == wire)
    return is_factor and not unknown_beside(index, wire)
