"""Forged paths and transitions. Each writes its own wires and names what stops it."""

from support.soundness.forged import (
    DEPTH,
    Forged,
    absence,
    bits,
    ending,
    membership,
    ready,
    route,
    stated,
    step,
    turns_of,
    wrong_root,
)
from support.soundness.model import GOLDILOCKS_SCHEMES, TREE, model
from zkdict.circuits.advice.packing import unpack
from zkdict.field import P
from zkdict.smt import Dictionary, Raw


def _paths(m):
    a, b, c, d = (m.leaf(*entry) for entry in TREE.items())
    pair, way, two = m.branch(a, b), m.siblings(TREE, "000"), {"000": 1, "001": 2}
    yield membership(m, "stated-claim", "another-value", "root", TREE, ("000", 9, 1), way)
    yield membership(m, "path-follows-key", "another-keys-path", "root", TREE, ("001", 1), way)
    turns = turns_of(m, "000")
    yield absence(
        m, "path-follows-key", "another-keys-bits", "range",
        TREE, "1", way, m.opened("000"), key_bits=turns,
    )  # fmt: skip
    yield absence(m, "own-leaf", "relabelled", "absent", TREE, "000", way, m.opened("000"))
    yield absence(m, "node-domains", "leaf-as-empty", wrong_root(m), TREE, "000", way)
    zero = {"0": 0}
    yield absence(m, "node-domains", "zero-as-absent", "absent", zero, "0", [], m.opened("0", 0))
    if not m.scheme.weighted:
        circuit = ready("membership", m.name)
        inputs = {"root": m.root(pair), "key": m.scheme.raw(a), "value": m.scheme.raw(b)}
        wires = route(m, "membership", [])
        yield Forged("node-domains", "branch-as-leaf", circuit, "root", inputs, wires, m.name)

    ends = {"01": 1, "11": 2}
    yield absence(
        m, "bounded-depth", "level-skipped", "active-order",
        ends, "01", [m.empty, m.leaf("01")], m.opened("11", 2), active=[0, 1, 0],
    )  # fmt: skip
    nothing = bytes(m.scheme.digest_size)
    for length in range(DEPTH + 1):
        name, siblings = f"zero-root-at-length-{length}", [m.empty] * length
        yield membership(m, "bounded-depth", name, "root", nothing, ("000", 0), siblings)
    yield membership(m, "fixed-levels", "sibling-moved-up", "root", two, ("000", 1), [b])
    yield membership(
        m, "fixed-levels", "sibling-across-a-gap", "root",
        two, ("000", 1), [m.empty, b, m.empty],
    )  # fmt: skip
    yield membership(
        m, "fixed-levels", "root-of-the-padding", f"padding {wrong_root(m)}",
        m.branch(a, d), ("000", 1), [d], [0, 0, 0],
    )  # fmt: skip
    yield membership(
        m, "nothing-left-over", "spare-sibling", "padding", a, ("000", 1), [d], [0] * 3
    )

    yield absence(
        m, "unrelated-leaf", "from-another-subtree", "leaf-prefix root",
        TREE, "000", [m.branch(pair, c)], m.opened("1", 4),
    )  # fmt: skip
    planted, stray = m.branch(d, m.leaf("1'")), m.opened("1", 4)
    yield absence(
        m, "unrelated-leaf", "planted", "leaf-prefix", planted, "0", [m.leaf("1'")], stray
    )
    own_turns = {"ending/leaf_bits": turns_of(m, "0")}
    yield absence(
        m, "unrelated-leaf", "planted-with-other-bits", "range",
        planted, "0", [m.leaf("1'")], stray, **own_turns,
    )  # fmt: skip
    yield absence(
        m, "unrelated-leaf", "empty-with-a-leaf", "empty-ending", {}, "0", [], stray, occupied=0
    )


def _transitions(m):
    a, b, c, d = (m.leaf(*entry) for entry in TREE.items())
    empty, branch, one, two = m.empty, m.branch, {"000": 1}, {"000": 1, "001": 2}
    first, way = m.opened("000"), m.siblings(TREE, "000")
    other = m.node(TREE | {"000": 9, "1": 8})
    update = ("update", "000", 9)
    yield step(m, "update-in-place", "old-siblings", "new-root", (TREE, other), update, way, first)
    yield step(
        m, "update-in-place", "new-siblings", wrong_root(m),
        (TREE, other), update, [m.leaf("1", 8), *way[1:]], first,
    )  # fmt: skip
    yield step(m, "update-in-place", "absent-key", "presence", ({}, {"000": 9}), update, [])

    insert = ("insert", "001", 2)
    for name, new in {
        "displaced-leaf-lost": b,
        "split-early": branch(branch(a, b), empty),
        "split-late": branch(branch(branch(branch(a, b), empty), empty), empty),
    }.items():
        yield step(m, "derived-insert", name, "new-root", (one, new), insert, [], first)
    yield step(
        m, "derived-insert", "filler-not-empty", "padding",
        (one, two | {"1": 4}), insert, [d], first, active=[0, 0, 0],
    )  # fmt: skip
    yield step(
        m, "derived-insert", "present-key", "presence",
        (one, {"000": 9}), ("insert", "000", 9), [], first,
    )  # fmt: skip
    near, far = m.opened("0000"), m.leaf("0001", 2)
    misplaced = branch(branch(branch(branch(far, m.leaf("0000")), empty), empty), empty)
    yield step(
        m, "derived-insert", "fork-below-the-depth", "fork-within-depth",
        ({"0000": 1}, misplaced), ("insert", "0001", 2), [], near,
    )  # fmt: skip

    delete = ("delete", "001", 2)
    sunk = branch(branch(branch(a, empty), empty), empty)
    yield step(
        m, "canonical-delete", "survivor-left-deep", "sibling-is-branch",
        (two, sunk), delete, [empty, empty, a], **{"shape/opening": m.elements(empty, a)},
    )  # fmt: skip
    yield step(
        m, "canonical-delete", "survivor-half-lifted", "survivor-lifted",
        (two, branch(a, empty)), delete, [empty], first,
    )  # fmt: skip
    pair = branch(a, b)
    yield step(
        m, "canonical-delete", "branch-lifted", "new-root",
        (two | {"01": 3}, branch(pair, empty)), ("delete", "01", 3), [empty, pair],
        **{"shape/opening": m.elements(a, b)},
    )  # fmt: skip
    yield step(
        m, "canonical-delete", "absent-key", wrong_root(m),
        (one, one), delete, [], first,
    )  # fmt: skip
    yield step(
        m, "nothing-left-over", "opening-in-an-insert", "unused-opening",
        (one, two), insert, [], first, **{"shape/opening": m.elements(c, d)},
    )  # fmt: skip

    rule = "stated-operations"
    yield step(m, rule, "as-an-update", "presence", (one, two), ("update", "001", 2), [], first)
    yield step(m, rule, "operation-4", "operation-range", (one, two), (4, "001", 2), [], first)
    yield step(
        m,
        rule,
        "operation-3",
        "operation",
        (one, {"000": 9}),
        (3, "000", 1),
        [],
        m.opened("000", 9),
    )


def _chains(m):
    circuit, old = ready("transition", m.name, steps=2), m.container({"000": 1})
    for name, stopped_by, new, changes in [
        ("step-dropped", "new-root", {"000": 1, "1": 4}, [("insert", "1", 4), ("update", "1", 5)]),
        ("reordered", "presence", {"000": 1, "1": 4}, [("update", "1", 5), ("insert", "1", 4)]),
    ]:
        inputs = {"old_root": old, "new_root": m.root(new)}
        for index, (op, turns, number) in enumerate(changes):
            inputs |= {f"op_{index}": op, **stated(m, turns, number, suffix=f"_{index}")}
        yield Forged("stated-operations", name, circuit, stopped_by, inputs, {}, m.name)


def _field(m):
    for key, beside in [(5, 6), (0, 1)]:
        tree = Dictionary({key: 1, beside: 1})
        wires = route(m, "lookup", [m.scheme.leaf(m.scheme.key(key), m.scheme.key(1))])
        wires |= ending(m, "lookup", "", (m.scheme.key(beside), m.scheme.key(1)))
        wires["lookup/key_bits"] = bits(key + P)
        inputs = {"root": tree, "key": key}
        yield Forged(
            "canonical-bits", f"{key}-plus-p", ready("absence"), "canonical", inputs, wires
        )
    aliased = {"ending/leaf_bits": bits(m.key("1") + P)}
    yield absence(
        m, "canonical-bits", "leaf-key-plus-p", "canonical",
        m.branch(m.leaf("1"), m.empty), "0", [m.empty], m.opened("1"), **aliased,
    )  # fmt: skip

    leaf, lookup = m.leaf("0"), ready("lookup")
    doubled = [
        (2 * x - y) % P for x, y in zip(unpack(m.branch(leaf, m.empty)), unpack(leaf), strict=True)
    ]
    yield membership(
        m,
        "bit-selectors",
        "level-flag-2",
        "active-bit",
        bytes(Raw(doubled)),
        ("0", 1),
        [],
        [2, 0, 0],
    )
    root = [2 * x % P for x in unpack(m.scheme.leaf(m.opened("0").key, m.empty))]
    wires = {"root": root} | route(m, "lookup", []) | ending(m, "lookup", "0", occupied=2)
    yield Forged("bit-selectors", "occupied-2", lookup, "occupied-bit", stated(m, "0"), wires)
    honest = {"root": m.container({"0": 1}), **stated(m, "0")}
    wires = {"lookup/key_bits": {62: 2, 63: P - 1}}
    yield Forged("bit-selectors", "key-bit-2", lookup, "range", honest, wires)

    for limb in range(4):
        root = {"root": {limb: (unpack(leaf)[limb] + 1) % P}}
        yield Forged("whole-comparison", f"root-limb-{limb}", lookup, "root", honest, root)
        key = Raw([int(at == limb) << 40 for at in range(4)])
        inputs = {"root": Dictionary({Raw([0] * 4): 1}), "key": key}
        yield Forged("whole-comparison", f"key-limb-{limb}", lookup, "output", inputs, {"found": 1})


def path_forgeries(m):
    yield from _paths(m)
    yield from _transitions(m)
    if not m.scheme.weighted:
        yield from _chains(m)


def tree_forgeries():
    for m in map(model, GOLDILOCKS_SCHEMES):
        yield from path_forgeries(m)
    yield from _field(model("pod2"))
