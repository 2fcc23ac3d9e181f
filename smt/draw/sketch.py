"""Which nodes a picture shows and what each one says, whatever it is drawn with."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import plural, quoted
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.base import Container
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.partial import from_own_proofs
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.nodes import ALL_LEVELS, Node
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.words import Layout, Raw, raw_text
from zkdict.smt.proofs import (
    BRANCH,
    EMPTY,
    LEAF,
    STUB,
    Chain,
    ClosestProof,
    MultiProof,
    NestedProof,
    Proof,
    Transition,
    levels_of,
)
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.scheme import KEY_SIZE, Scheme, path_bit
from zkdict.smt.verifying.paths import implied_root

Shape: TypeAlias = Literal["branch", "run", "leaf", "empty", "folded"]
Role: TypeAlias = Literal["", "path", "sibling", "present", "absent"]
Routes: TypeAlias = dict[bytes, "Routes"]
"""The keys to mark in a container, each with those to mark in the container that it holds."""

_DIGITS_SHOWN = 8
_TEXT_SHOWN = 32
_PATHS_SHOWN = 8
_SHORTEST_RUN = 3


@dataclass
class Box:
    """One node of a picture. Its text is printable, but not yet escaped for any markup."""

    shape: Shape
    role: Role
    edge: str
    """The bit that leads here; "" for the root of a container."""
    digest: str
    label: str = ""
    children: list["Box"] = field(default_factory=list)

    @property
    def on_path(self) -> bool:
        return self.role in ("path", "present", "absent")


class Picture(NamedTuple):
    title: str
    root: str
    top: Box

    def walk(self) -> list[tuple[Box, Box | None]]:
        """Each box and its parent, depth first. Paths can be too deep for recursion."""
        order: list[tuple[Box, Box | None]] = []
        pending: list[tuple[Box, Box | None]] = [(self.top, None)]
        while pending:
            box, parent = pending.pop()
            order.append((box, parent))
            pending += [(child, box) for child in reversed(box.children)]
        return order


class _Spot(NamedTuple):
    """A box that is still to be filled in, and the marked keys whose paths reach it."""

    box: Box
    trie: Trie
    node: Node
    routes: Routes


def sketch(subject: Any, key: Any, max_nodes: int) -> Picture:
    routes: Routes = {}
    if isinstance(subject, Container):
        trie = trie_of(subject)
        title = f"{trie.scheme.name} {_describe(trie)}"
    else:
        trie, routes, title = _from_proof(subject)
    if key is not None:
        routes = _route([trie.scheme.key(k) for k in (key if isinstance(key, tuple) else (key,))])
    top = _spot(trie, trie.top(), "", routes, "")
    pending = deque([top])
    shown = 1
    while pending:
        spot = pending.popleft()
        below = _fill(spot, unfold=bool(spot.routes) or shown + 2 <= max_nodes)
        spot.box.children = [child.box for child in below]
        shown += len(below)
        # Marked paths go first, since they are drawn whatever the budget.
        pending.extendleft(child for child in below if child.routes)
        pending.extend(child for child in below if not child.routes)
    return Picture(title, str(trie.root), top.box)


def _from_proof(proof: Any) -> tuple[Trie, Routes, str]:
    """The part of a tree that a proof shows."""
    if isinstance(proof, Chain):
        trie, routes, title = _from_proof(proof.steps[0])
        return trie, routes, f"{title} (step 1 of {len(proof.steps):,})"
    if isinstance(proof, Transition):
        what, proof = f"{proof.op}, before the change", proof.proof
    elif isinstance(proof, ClosestProof):
        what, proof = "proof of the closest leaf", proof.proof
    elif isinstance(proof, MultiProof):
        what = f"proof about {plural(len(proof.keys) // KEY_SIZE, 'key')}"
    elif isinstance(proof, Proof | NestedProof):
        what = f"proof of {'presence' if proof.present else 'absence'}"
    else:
        raise InvalidInput(f"only containers and proofs are drawn, not {type(proof).__name__}")
    root: Digest = implied_root(proof)
    return trie_of(from_own_proofs(root, proof)), _proof_routes(proof), f"{proof.scheme} {what}"


def _proof_routes(proof: Proof | NestedProof | MultiProof) -> Routes:
    if not isinstance(proof, MultiProof):
        return _route([level.key for level in levels_of(proof) if level.key])
    inner = dict(proof.nested)
    keys = [*pieces(proof.keys[: _PATHS_SHOWN * KEY_SIZE], KEY_SIZE), *inner][:_PATHS_SHOWN]
    return {key: _proof_routes(inner[key]) if key in inner else {} for key in keys}


def _route(keys: list[bytes]) -> Routes:
    return {keys[0]: _route(keys[1:])} if keys else {}


def _spot(trie: Trie, node: Node, edge: str, routes: Routes, role: Role) -> _Spot:
    digest = trie.scheme.to_text(node.digest)[:_DIGITS_SHOWN]
    return _Spot(Box("branch", "path" if routes else role, edge, digest), trie, node, routes)


def _fill(spot: _Spot, *, unfold: bool) -> list[_Spot]:
    """Say what a box is, and return what is drawn below it."""
    box, trie, node, routes = spot
    tag = STUB if node.is_stub and not unfold else node.tag
    if tag == EMPTY:
        box.shape, box.label, box.digest = "empty", "empty", ""
        box.role = "absent" if routes else box.role
        return []
    if tag == LEAF:
        return _fill_leaf(spot)
    if tag == STUB or not unfold:
        shape = node.trace(ALL_LEVELS).shape
        box.shape = "folded"
        box.label = "subtree" if STUB in shape else plural(shape.count(LEAF), "entry", "entries")
        if trie.scheme.weighted:
            box.label += f", sum {trie.scheme.total(node.digest):,}"
        return []
    end = _end_of_run(spot)
    if end.depth - node.depth >= _SHORTEST_RUN:
        box.shape, box.label = "run", f"{end.depth - node.depth} empty siblings"
        return [_spot(trie, end, "", routes, "")]
    return [
        _spot(trie, child, str(bit), _going(spot, node.depth, bit), "sibling" if routes else "")
        for bit, child in enumerate(node.children())
    ]


def _going(spot: _Spot, depth: int, bit: int) -> Routes:
    path = spot.trie.scheme.path
    return {key: inner for key, inner in spot.routes.items() if path_bit(path(key), depth) == bit}


def _end_of_run(spot: _Spot) -> Node:
    """Go down past branches that have one child, for as long as the marked paths do."""
    node = spot.node
    while not node.is_stub and node.tag == BRANCH:
        children = node.children()
        filled = [bit for bit in (0, 1) if children[bit].is_stub or children[bit].tag != EMPTY]
        if len(filled) != 1 or _going(spot, node.depth, 1 - filled[0]):
            break
        node = children[filled[0]]
    return node


def _fill_leaf(spot: _Spot) -> list[_Spot]:
    box, trie, node, routes = spot
    entry = node.entry
    box.shape, box.label = "leaf", _entry_label(trie, entry)
    if routes:
        box.role = "present" if entry.key in routes else "absent"
        box.label = box.label if entry.key in routes else f"another key, {box.label}"
    inner = entry.plain_value
    if routes.get(entry.key) and isinstance(inner, Trie):
        box.role = "path"
        return [_spot(inner, inner.top(), "", routes[entry.key], "")]
    return []


def _entry_label(trie: Trie, entry: Entry) -> str:
    scheme = trie.scheme
    key = _plain(entry.plain_key, entry.key, scheme)
    if trie.layout.kind == "set":
        return key
    plain = entry.plain_value
    if plain is None:
        plain = scheme.plain_value(entry.payload)
    if isinstance(plain, tuple) and not isinstance(plain, Layout):
        plain = plain[0]
    if trie.layout.salted and not isinstance(plain, Trie):
        value = "(salted)"
    else:
        value = _plain(plain, entry.payload[:KEY_SIZE], scheme)
    weight = f", weight {scheme.weight(entry.payload):,}" if scheme.weighted else ""
    return f"{key}: {value}{weight}"


def _plain(plain: object, encoded: bytes, scheme: Scheme) -> str:
    if isinstance(plain, Trie):
        return plain.layout.kind
    if isinstance(plain, Layout):
        return plain.kind
    if isinstance(plain, bytes):
        text = plain[: 4 * _TEXT_SHOWN].decode(errors="replace")
        if "\ufffd" in text[:_TEXT_SHOWN] or not text.isprintable():
            return f"0x{_abridged(plain.hex())}"
        plain = text
    if plain is None or isinstance(plain, Raw):
        return (
            f"#{_abridged(raw_text(scheme.raw(encoded)) if scheme.holds_words else encoded.hex())}"
        )
    if isinstance(plain, Address):
        return f"0x{_abridged(str(plain)[2:])}"
    return quoted(plain, _TEXT_SHOWN)


def _abridged(digits: str) -> str:
    """Both ends, since the words of integers all start alike."""
    end = _DIGITS_SHOWN // 2
    return digits if len(digits) <= _DIGITS_SHOWN + 2 else f"{digits[:end]}…{digits[-end:]}"


def _describe(trie: Trie) -> str:
    kind = "salted " * trie.layout.salted + trie.layout.kind
    return kind if trie.count is None else f"{kind} of {plural(trie.count, 'entry', 'entries')}"
