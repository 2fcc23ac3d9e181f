"""Reads and writes of a compact tree: the advice that each asks for, and what checks it.

These work on bare wires. Typed values and containers are built on top of them.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from zkdict.circuits.advice.packing import DELETE, UPDATE
from zkdict.circuits.advice.tree_index import Query
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import Bit, Wire, constant_of, identity_of
from zkdict.circuits.merkle.node_hashes import Nodes, Wires
from zkdict.circuits.merkle.read_rules import (
    Ending,
    Route,
    checked_ending,
    checked_route,
    root_above,
)
from zkdict.circuits.merkle.write_rules import operation_bits, require_canonical, root_with


@dataclass(frozen=True, eq=False)
class Reading:
    """A key's path under a root, already constrained."""

    route: Route
    found: Bit
    stored: Wires
    """The payload of the leaf at the end, which is the key's only where `found` is 1."""
    ending: Ending | None = None
    """None if the key is known to be present."""
    payload: Wires | None = None
    """The key's payload without its salt, once that has been opened."""


@dataclass(frozen=True, eq=False)
class Slot:
    """One key of one tree."""

    nodes: Nodes
    query: Query
    root: Wires
    key: Wires

    @property
    def identity(self) -> Hashable:
        """Equal for two slots whose readings are interchangeable."""
        wires = identity_of([*self.root, *self.key])
        return wires, self.query.scheme, self.query.depth, self.query.salted

    def membership(self, payload: Wires | None = None) -> Reading:
        """Require that the key is present, with this payload if one is given."""
        nodes = self.nodes
        with nodes.c.scope("membership"):
            siblings, flags = self._advice("path", payload or (), **self._route_sizes())
            if payload is None:
                (payload,) = self._advice("value", value=nodes.width)
            stored = payload
            if self.query.salted:
                stored = nodes.salted(payload, *self._advice("salt", salt=self.nodes.word_width))
            route = checked_route(nodes, self.key, siblings, flags)
            self._require_root(root_above(nodes, nodes.leaf(self.key, stored), route))
        return Reading(route, nodes.c.as_bit(1), stored, None, payload)

    def lookup(self) -> Reading:
        """Find whether the key is present. Only the true answer has a witness."""
        with self.nodes.c.scope("lookup"):
            route, ending = self._follow(0)
            self._require_root(root_above(self.nodes, ending.node, route))
        payload = None if self.query.salted else ending.payload
        return Reading(route, ending.found, ending.payload, ending, payload)

    def opened(self, reading: Reading) -> Reading:
        """Open the salt of a key that may be absent. If it is, the opening is pinned to zero."""
        if reading.payload is not None:
            return reading
        nodes, c = self.nodes, self.nodes.c
        with c.scope("lookup"):
            (payload,) = self._advice("value", value=nodes.width)
            (salt,) = self._advice("salt", salt=self.nodes.word_width)
            hidden = nodes.salted(payload, salt)
            c.require_equal(hidden, reading.stored, when=reading.found, label="salt-opening")
            unused = [*payload, *salt]
            c.require_equal(unused, [0] * len(unused), when=~reading.found, label="unused-salt")
        return replace(reading, payload=payload)

    def expect_kind(self) -> None:
        """Have the witness generator refuse a tree of another kind. No root shows its kind."""
        self._advice("kind")

    def put(self, op: int, payload: Wires, reading: Reading, when: Bit) -> tuple[Wires, Wires]:
        """The new root and what the leaf then stores, after a reading of this slot.

        The caller holds `reading.found` to what `op` needs. Where `when` is 0 the root stays, and
        neither a salt nor room for the key is needed.
        """
        nodes, ending = self.nodes, reading.ending
        with nodes.c.scope("write"):
            stored = self.written(op, payload, when)
            if ending is None or op == UPDATE:
                root = root_above(nodes, nodes.leaf(self.key, stored), reading.route)
            else:
                ending = replace(
                    ending, occupied=nodes.c.select(when, ending.occupied, ending.found)
                )
                root = root_with(nodes, self.key, stored, reading.route, ending)
            return nodes.choose(when, root, self.root), stored

    def discard(self, reading: Reading) -> Wires:
        """The new root, once the key is removed if this reading found it."""
        nodes, c, found = self.nodes, self.nodes.c, reading.found
        with c.scope("discard"):
            self._advice("write-if", [DELETE, *reading.stored, *self._no_salt, found])
            route, ending = self._follow(found)
            c.require_equal(ending.found, 0, label="discarded")
            with c.scope("without"):
                without = root_above(nodes, ending.node, route)
            with c.scope("with"):
                # A key that was never there needs no room beside the leaf that it meets.
                beside = replace(ending, occupied=ending.occupied & found)
                holding = root_with(nodes, self.key, reading.stored, route, beside)
            self._require_root(nodes.choose(found, holding, without))
            self._require_shape(route, ending, found)
        return without

    def delete(self) -> Wires:
        """The new root, once the key is removed with whatever it holds."""
        c = self.nodes.c
        with c.scope("delete"):
            (stored,) = self._advice("stored", removed=self.nodes.width)
            self._advice("write", [DELETE, *stored, *self._no_salt])
            return self._step(c.as_bit(0), c.as_bit(1), stored)

    def transition(self, op: Wire, payload: Wires) -> Wires:
        """The new root after an operation that a wire names. A delete states the old payload."""
        c = self.nodes.c
        with c.scope("transition"):
            is_update, is_delete = operation_bits(c, op)
            return self._step(is_update, is_delete, self.written(op, payload))

    def _step(self, is_update: Bit, is_delete: Bit, stored: Wires) -> Wires:
        nodes, c = self.nodes, self.nodes.c
        route, ending = self._follow(is_delete)
        c.require_equal(ending.found, is_update, label="presence")
        with c.scope("without"):
            without = root_above(nodes, ending.node, route)
        with c.scope("with"):
            holding = root_with(nodes, self.key, stored, route, ending)
        self._require_root(nodes.choose(is_delete, holding, without))
        if constant_of(is_delete) != 0:
            self._require_shape(route, ending, is_delete)
        return nodes.choose(is_delete, without, holding)

    def _require_shape(self, route: Route, ending: Ending, is_delete: Bit) -> None:
        with self.nodes.c.scope("shape"):
            (opening,) = self._advice("opening", [is_delete], opening=2 * self.nodes.width)
            require_canonical(self.nodes, route, ending, opening, when=is_delete)

    def _follow(self, after_delete: Bit | int) -> tuple[Route, Ending]:
        nodes = self.nodes
        sizes = self._route_sizes() | {
            "occupied": 1,
            "leaf_key": len(self.key),
            "leaf_value": nodes.width,
        }
        siblings, flags, *leaf = self._advice("lookup", [after_delete], **sizes)
        route = checked_route(nodes, self.key, siblings, flags)
        return route, checked_ending(nodes, self.key, route, *leaf)

    def written(self, op: Wire | int, payload: Wires, when: Bit | None = None) -> Wires:
        """What a write stores. The resolver notes it, to find paths under the new root."""
        salt: Sequence[Wire | int] = self._no_salt
        stored = payload
        suffix, guard = ("", []) if when is None or constant_of(when) == 1 else ("-if", [when])
        if self.query.salted:
            (salt,) = self._advice(f"new-salt{suffix}", [op, *guard], salt=self.nodes.word_width)
            stored = self.nodes.salted(payload, salt)
        self._advice(f"write{suffix}", [op, *payload, *salt, *guard])
        return stored

    def _require_root(self, computed: Wires) -> None:
        self.nodes.c.require_equal(computed[:4], self.root[:4], label="root")
        self.nodes.c.require_equal(computed[4:], self.root[4:], label="total")

    @property
    def _no_salt(self) -> list[int]:
        return [0] * self.nodes.word_width

    def _route_sizes(self) -> dict[str, int]:
        return {"siblings": self.query.depth * self.nodes.width, "active": self.query.depth}

    def _advice(
        self, resolver: str, extra: Sequence[Wire | int] = (), /, **sizes: int
    ) -> list[list[Wire]]:
        reads = [*self.root, *self.key, *extra]
        return wiring(self.nodes.c).advice(resolver, self.query._asdict(), reads, **sizes)
