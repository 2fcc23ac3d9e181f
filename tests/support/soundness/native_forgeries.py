"""Named forgeries against the native verifiers, with honest proofs beside them."""

from dataclasses import replace
from functools import partial

from support.soundness.model import FLOATING, SINKING, SUMMING, TREE, model
from support.soundness.replay import as_json, case
from zkdict.field import P, bn254
from zkdict.smt import Chain, Dictionary, Raw, Transition, dump_proof
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB, Branch, Fragment, Leaf, MultiProof

LONG = "an ordinary string, long enough for two blocks: #cobpdga-tail-"
COLLIDING = LONG + "\u0001\t<L\u001bj6"
ACCEPTED = None


def present(m, root, turns, number, weight=None):
    value = m.value(number, weight)
    return {"kind": "present", "root": m.root(root), "key": m.key(turns), "value": value}


def absent(m, root, turns):
    return {"kind": "absent", "root": m.root(root), "key": m.key(turns)}


def many(m, root, held, lacking=()):
    pairs = [[m.key(turns), m.value(number)] for turns, number in held]
    keys = list(map(m.key, lacking))
    return {"kind": "many", "root": m.root(root), "present": pairs, "absent": keys}


def change(m, old, new, op, turns, number, proof):
    """The claim of a transition, and a proof that agrees with it in all that it states."""
    claim = present(m, old, turns, number) | {"kind": op, "new_root": m.root(new)}
    written = None if op == "delete" else m.opened(turns, number).payload
    return claim, Transition(op, bytes(m.root(old)), bytes(m.root(new)), proof, written)


def holding(m, siblings, turns, number, **fields):
    return m.proof(siblings, present=True, value=m.opened(turns, number).payload, **fields)


def _paths(m):
    way, empty = m.siblings(TREE, "000"), m.scheme.empty
    honest, first = m.proof(way), present(m, TREE, "000", 1)
    yield "completeness", "present", ACCEPTED, first, honest
    yield "completeness", "empty-tree", ACCEPTED, absent(m, {}, "0"), m.proof([])
    yield "completeness", "one-leaf", ACCEPTED, present(m, {"0": 1}, "0", 1), m.proof([])
    pair = {"000": 1, "001": 2}
    beside = m.proof(m.siblings(pair, "1"))
    yield "completeness", "empty-slot", ACCEPTED, absent(m, pair, "1"), beside

    yield "stated-claim", "another-value", "root", present(m, TREE, "000", 9, 1), honest
    yield "stated-claim", "another-root", "root", present(m, pair, "000", 1), honest
    spelling = m.container(TREE).prove(m.key("000"))
    yield "stated-claim", "presence-as-absence", "presence", absent(m, TREE, "000"), spelling
    lacking = m.container(pair).prove(m.key("1"))
    yield "stated-claim", "absence-as-presence", "presence", present(m, pair, "1", 1), lacking
    yield "stated-claim", "names-another-key", "key", first, replace(honest, key=m.opened("1").key)
    foreign = model("pod2-classic" if m.name == "pod2" else "pod2").proof([])
    yield "stated-claim", "another-scheme", "scheme", present(m, {"0": 1}, "0", 1), foreign
    yield "path-follows-key", "another-keys-path", "root", present(m, TREE, "001", 1), honest
    yield "node-domains", "leaf-as-empty", "root", absent(m, TREE, "000"), honest
    yield "node-domains", "zero-as-absent", "root", absent(m, {"0": 0}, "0"), m.proof([])

    spare = m.proof([*way, m.leaf("1")])
    yield "nothing-left-over", "spare-sibling", "root", first, spare
    yield "nothing-left-over", "missing-sibling", "root", first, m.proof(way[:-1])
    binary = dump_proof(honest, binary=True)
    yield "nothing-left-over", "spare-byte", "format", first, binary + b"\0"
    yield "untrusted-bytes", "last-byte-cut", "format", first, binary[:-1]
    counted = dump_proof(m.proof([]), binary=True)[:-1] + b"\x80" * 8 + b"\x10"
    yield "untrusted-bytes", "2^60-siblings", "format", first, counted
    deep = as_json(honest)
    deep["siblings"] = deep["siblings"][:1] * (m.scheme.height + 1)
    zero_root = present(m, bytes(m.scheme.digest_size), "000", 1)
    yield "bounded-depth", "one-level-too-many", "format", zero_root, deep
    claim, last = present(m, pair, "000", 1), m.siblings(pair, "000")[-1]
    yield "fixed-levels", "empty-siblings-dropped", "root", claim, m.proof([last])
    yield "fixed-levels", "sibling-across-a-gap", "root", claim, m.proof([empty(1), last, empty(3)])
    for word in range(m.scheme.digest_size // 8):
        root = bytearray(m.node(TREE))
        root[8 * word] ^= 1
        rule = "whole-comparison" if word < 4 else "stated-total"
        yield rule, f"root-word-{word}", "root", present(m, bytes(root), "000", 1), honest

    own = m.proof(way, other=m.opened("000"))
    refused_by = "other-leaf" if m.scheme.sinks else "own-leaf"
    yield "own-leaf", "relabelled", refused_by, absent(m, TREE, "000"), own
    refused_by = "other-leaf" if m.scheme.sinks else "leaf-off-path"
    stray = m.proof(m.siblings(TREE, "1"), other=m.opened("1", 4))
    yield "unrelated-leaf", "from-another-subtree", refused_by, absent(m, TREE, "000"), stray
    planted = m.branch(m.leaf("1", 4), m.leaf("1'"), 0)
    stray = m.proof([m.leaf("1'")], other=m.opened("1", 4))
    yield "unrelated-leaf", "planted", refused_by, absent(m, planted, "0"), stray
    refused_by = "other-leaf" if m.scheme.sinks else "root"
    stray = m.proof([], other=m.opened("1", 4))
    yield "unrelated-leaf", "empty-with-a-leaf", refused_by, absent(m, {}, "0"), stray


def _batches(m):
    tree, rule = m.container(TREE), "nothing-left-over"
    both, one = [("000", 1), ("1", 4)], [("1", 4)]
    proof = tree.prove_many([m.key("000"), m.key("1")])
    yield "completeness", "batch", ACCEPTED, many(m, TREE, both), proof
    yield rule, "spare-claim", "key", many(m, TREE, both, ["1'"]), proof
    yield rule, "missing-claim", "key", many(m, TREE, one), proof
    yield rule, "key-with-two-values", "repeated-key", many(m, TREE, [*both, ("1", 5)]), proof
    yield rule, "key-present-and-absent", "repeated-key", many(m, TREE, both, ["1"]), proof
    yield rule, "empty-batch", "no-keys", many(m, TREE, []), proof
    key = m.opened("1").key
    yield (
        rule,
        "spare-leaf",
        "leftover",
        many(m, TREE, one),
        MultiProof(m.name, proof.fragment, key),
    )
    yield "own-leaf", "batch-relabelled", "presence", many(m, TREE, both[:1], ["1"]), proof
    hidden = MultiProof(m.name, Fragment(bytes([STUB]), m.node(TREE), b"", []), key)
    yield "node-domains", "batch-stub-as-empty", "uncovered", many(m, TREE, [], ["1"]), hidden
    beside = Fragment(bytes([BRANCH, EMPTY, STUB]), m.scheme.empty(1), b"", [])
    hollow = MultiProof(m.name, beside, m.opened("000").key)
    yield "node-domains", "batch-empty-as-stub", "shape", many(m, {}, [], ["000"]), hollow
    stray = m.opened("1", 4)
    planted = Fragment(bytes([BRANCH, LEAF, EMPTY]), b"", stray.key, [stray.payload])
    claim = many(m, m.branch(m.leaf("1", 4), m.empty, 0), [], ["0"])
    proof = MultiProof(m.name, planted, m.opened("0").key)
    yield "unrelated-leaf", "batch-planted", "leaf-off-path", claim, proof


def _updates(m):
    step, way, rule = partial(change, m), m.siblings(TREE, "000"), "update-in-place"
    new, both = TREE | {"000": 9}, TREE | {"000": 9, "1": 8}
    old_path, new_way = holding(m, way, "000", 1), m.siblings(both, "000")
    yield "completeness", "update", ACCEPTED, *step(TREE, new, "update", "000", 9, old_path)
    claim, proof = step(TREE, both, "update", "000", 9, old_path)
    yield rule, "old-siblings", "new-root", claim, proof
    yield rule, "two-valid-paths", "new-path", claim, replace(proof, after=m.proof(new_way))
    moved = holding(m, new_way, "000", 1)
    yield rule, "new-siblings", "old-root", *step(TREE, both, "update", "000", 9, moved)
    yield rule, "absent-key", "presence", *step({}, {"0": 9}, "update", "0", 9, m.proof([]))
    yield (
        "derived-insert",
        "present-key",
        "old-root",
        *step(TREE, new, "insert", "000", 9, m.proof(way)),
    )
    lone = holding(m, [], "1", 4)
    yield "canonical-delete", "absent-key", "old-root", *step({"0": 1}, {}, "delete", "1", 4, lone)

    rule, (claim, proof) = "stated-operations", step({}, {"0": 9}, "insert", "0", 9, m.proof([]))
    yield "completeness", "insert", ACCEPTED, claim, proof
    yield rule, "insert-as-update", "operation", claim | {"kind": "update"}, proof
    yield rule, "fourth-operation-claimed", "claim", claim | {"kind": "replace"}, proof
    yield rule, "fourth-operation-proved", "format", claim, as_json(proof) | {"op": "replace"}
    tree = m.container({})
    changes = [["insert", m.key(turns), m.value(number)] for turns, number in TREE.items()]
    steps = [tree.set(key, value) for _, key, value in changes]
    for name, refused_by, order, proved in [
        ("chain", ACCEPTED, [0, 1, 2, 3], 4),
        ("step-dropped", "old-root", [0, 2, 3], 3),
        ("last-step-dropped", "new-root", [0, 1, 2], 3),
        ("reordered", "old-root", [0, 2, 1, 3], 4),
        ("step-not-proved", "steps", [0, 1, 2, 3], 3),
    ]:
        claim = {"kind": "chain", "root": m.root({}), "new_root": tree.root}
        claim["changes"] = [changes[at] for at in order]
        chain = Chain(tuple(steps[at] for at in order[:proved]))
        yield rule if refused_by else "completeness", name, refused_by, claim, chain


def _shapes(m):
    """In a tree whose leaves float, an insert or a delete moves another leaf."""
    step, branch, empty = partial(change, m), m.branch, m.empty
    a, b, one, two = m.leaf("000"), m.leaf("001", 2), {"000": 1}, {"000": 1, "001": 2}
    at_leaf, rule = m.proof([], other=m.opened("000")), "derived-insert"
    yield "completeness", "insert-at-a-leaf", ACCEPTED, *step(one, two, "insert", "001", 2, at_leaf)
    for name, new in {
        "displaced-leaf-lost": b,
        "split-early": branch(branch(a, b), empty),
        "split-late": branch(branch(branch(branch(a, b), empty), empty), empty),
        "filler-not-empty": two | {"1": 4},
    }.items():
        yield rule, name, "new-root", *step(one, new, "insert", "001", 2, at_leaf)
    yield rule, "over-its-own-leaf", "own-leaf", *step(one, {"000": 9}, "insert", "000", 9, at_leaf)

    sunk, rule = branch(branch(branch(a, empty), empty), empty), "canonical-delete"
    for name, refused_by, new, opening in [
        ("delete", ACCEPTED, one, m.opened("000")),
        ("survivor-left-deep", "new-root", sunk, m.opened("000")),
        ("survivor-half-lifted", "new-root", branch(a, empty), m.opened("000")),
        ("survivor-unopened", "missing-opening", sunk, None),
        ("survivor-as-a-branch", "opening", sunk, Branch(a, empty)),
    ]:
        proof = holding(m, [empty, empty, a], "001", 2, opening=opening)
        yield (
            rule if refused_by else "completeness",
            name,
            refused_by,
            *step(two, new, "delete", "001", 2, proof),
        )
    proof = holding(m, [empty, branch(a, b)], "01", 3, opening=Branch(a, b))
    lifted = branch(branch(a, b), empty)
    yield (
        rule,
        "branch-lifted",
        "new-root",
        *step(two | {"01": 3}, lifted, "delete", "01", 3, proof),
    )
    proof = holding(m, [empty], "000", 1)
    yield (
        rule,
        "beside-nothing",
        "delete-shape",
        *step(branch(a, empty), {}, "delete", "000", 1, proof),
    )


def _sums(m):
    def weighing(digest, weight):
        order = "little" if m.scheme.field else "big"
        return digest[:32] + weight.to_bytes(8, order) + digest[40:]

    tree, other = {"0": 5, "1": 7}, m.leaf("1", 7)
    root, beside, rule = m.node(tree), m.proof([other]), "no-wrapping"
    claim = present(m, weighing(root, 0), "0", 5, 2**64 - 1)
    yield rule, "total-2^64-as-0", "sum-overflow", claim, m.proof([m.leaf("1", 1)])
    minus_one = m.proof([weighing(other, 2**64 - 1)])
    yield (
        rule,
        "sibling-of-minus-1",
        "sum-overflow",
        present(m, weighing(root, 4), "0", 5),
        minus_one,
    )
    yield rule, "weight-of-2^64", "claim", present(m, root, "0", 5, 2**64), beside
    yield rule, "negative-weight", "claim", present(m, root, "0", 5, -1), beside
    large, one = m.branch(m.leaf("0", 5, P - 1), m.leaf("1", 1), 0), m.proof([m.leaf("1", 1)])
    yield "completeness", "total-p", ACCEPTED, present(m, large, "0", 5, P - 1), one
    yield rule, "total-p-as-0", "root", present(m, weighing(large, 0), "0", 5, P - 1), one
    if m.name == "smst-count":
        crowd = m.proof([other[:40] + b"\xff" * 8])
        yield rule, "count-2^64-as-0", "sum-overflow", present(m, root, "0", 5), crowd

    rule, heavier = "committed-sums", present(m, tree, "0", 5, 6)
    yield rule, "weight-shifted", "root", heavier, m.proof([weighing(other, 6)])
    yield (
        rule,
        "another-weight",
        "root",
        present(m, weighing(m.leaf("0", 5), 6), "0", 5, 6),
        m.proof([]),
    )
    hollow = weighing(m.empty, 7)
    claim = present(m, m.branch(m.leaf("0", 5), hollow, 0), "0", 5)
    yield rule, "empty-with-a-sum", "empty-sum", claim, m.proof([hollow])
    yield "stated-total", "understated", "root", present(m, weighing(root, 11), "0", 5), beside
    yield "stated-total", "leaf-for-a-second-owner", "root", present(m, tree, "0'", 5), beside


def _words(m):
    """The encodings of keys and values as words."""
    word, raw, field, nothing = m.scheme.key, m.scheme.raw, m.scheme.field, m.proof([])

    def claim(root, key, value):
        return {"kind": "present", "root": m.root(root), "key": key, "value": value}

    def lone(key, value):
        return m.scheme.leaf(word(key), word(value))

    pair = m.branch(m.leaf("0"), m.leaf("1"))
    yield (
        "node-domains",
        "branch-as-leaf",
        "root",
        claim(pair, raw(m.leaf("0")), raw(m.leaf("1"))),
        nothing,
    )
    if m.name == "iden3":
        yield from _elements(m, claim, lone)
    else:
        yield from _long_strings(m, claim, lone)
    yield "injective-bytes", "trailing-zero-byte", "root", claim(lone(1, "a"), 1, "a\0"), nothing
    for name, held, claimed in [
        ("0-as-empty-string", 0, ""),
        ("0-as-empty-container", 0, raw(m.empty)),
        ("empty-container-as-empty-string", {}, ""),
    ]:
        if (m.name, name) != ("iden3", "0-as-empty-container"):  # upstream makes those one element
            yield "distinct-types", name, "root", claim(lone(1, held), 1, claimed), nothing

    rule, five, alias = "canonical-input", Raw([5, 0, 0, 0]), f"{5 + field.prime:064x}"
    small = m.branch(m.leaf("0"), bytes(five))
    honest = present(m, small, "0", 1)
    proof = m.proof([bytes(five)])
    yield rule, "small-sibling", ACCEPTED, honest, proof
    yield rule, "sibling-plus-p", "format", honest, as_json(proof) | {"siblings": [alias]}
    yield rule, "root-plus-p", "claim", honest | {"root": alias}, proof
    yield rule, "key-plus-p", "claim", claim(lone(five, 1), {"raw": alias}, 1), nothing
    yield rule, "value-plus-p", "claim", claim(lone(1, five), 1, {"raw": alias}), nothing
    own = as_json(m.proof([], other=Leaf(bytes(five), word(1))))
    own["other"]["key_hex"] = alias
    lacking = {"kind": "absent", "root": m.root(lone(five, 1)), "key": five}
    yield "own-leaf", "relabelled-plus-p", "format", lacking, own

    rule, salt = "stated-salting", bytes(Raw([1, 2, 3, 4]))
    hidden = raw(m.scheme.salted(word("XA"), salt))
    root, salted = lone(1, hidden), m.proof([], salt=salt)
    yield rule, "opened", ACCEPTED, claim(root, 1, "XA") | {"salted": True}, salted
    yield rule, "left-unopened", "salt", claim(root, 1, hidden) | {"salted": True}, nothing
    yield rule, "salt-not-expected", "salt", claim(root, 1, "XA") | {"salted": False}, salted
    yield rule, "salt-not-stated", "salt", claim(root, 1, "XA"), salted
    yield rule, "opened-as-another", "root", claim(root, 1, "FR") | {"salted": True}, salted
    spelled = Raw([int.from_bytes(b"XA\x01", "little"), 0, 0, 0])
    yield (
        rule,
        "string-with-salt-0",
        "root",
        claim(lone(1, "XA"), 1, spelled) | {"salted": True},
        m.proof([], salt=bytes(32)),
    )
    insert = claim({}, 1, "XA") | {"kind": "insert", "new_root": m.root(root), "salted": False}
    proof = Transition("insert", m.empty, root, nothing, word("XA"), (salt,))
    yield rule, "insert-salted-unasked", "salt", insert, proof
    yield "unguessable-values", "right-guess-without-salt", "root", claim(root, 1, "XA"), nothing

    outer = Dictionary({"inner": {1: 2}}, scheme=m.name)
    nested, path = outer.prove(("inner", 1)), ["inner", 1]
    yield "completeness", "nested", ACCEPTED, claim(bytes(outer.root), path, 2), nested
    swapped = replace(nested, levels=(nested.levels[0], nothing))
    yield "stated-claim", "another-inner-tree", "root", claim(bytes(outer.root), path, 3), swapped
    lacking = {"kind": "absent", "root": outer.root, "key": path}
    yield "stated-claim", "inner-tree-as-empty", "root", lacking, swapped
    yield "stated-claim", "outer-level-alone", "presence", lacking, nested.levels[0]


def _long_strings(m, claim, lone):
    nothing = m.proof([])
    yield "distinct-strings", "first-string", ACCEPTED, claim(lone(1, LONG), 1, LONG), nothing
    yield (
        "distinct-strings",
        "second-as-value",
        "claim",
        claim(lone(1, LONG), 1, COLLIDING),
        nothing,
    )
    yield "distinct-strings", "second-as-key", "claim", claim(lone(LONG, 1), COLLIDING, 1), nothing


def _elements(m, claim, lone):
    """Where a word is one element, and upstream's hashes have no tags."""
    word, raw, nothing, prime = m.scheme.key, m.scheme.raw, m.proof([]), m.scheme.field.prime

    def lacking(root, key):
        return {"kind": "absent", "root": m.root(root), "key": key}

    rule, long = "distinct-strings", "a" * 496 + "tail"
    first_digest = int(raw(word(long[:496])))
    chained = bn254.poseidon([first_digest, int.from_bytes(b"tail".ljust(31, b"\0")), *[0] * 14])
    for name, held, claimed in [
        ("empty-as-nul", "", "\0"),
        ("one-nul-as-two", "a\0", "a\0\0"),
        ("full-block-and-nul", "a" * 496, "a" * 496 + "\0"),
        ("long-and-nul", "a" * 500, "a" * 500 + "\0"),
        ("long-as-upstreams-chain", long, chained),
    ]:
        yield rule, name, "root", claim(lone(1, held), 1, claimed), nothing

    rule, children = "node-domains", (m.leaf("0"), m.leaf("1"))
    salted = claim(lone(1, raw(m.branch(*children))), 1, raw(children[0])) | {"salted": True}
    yield rule, "children-as-value-and-salt", "root", salted, m.proof([], salt=children[1])
    yield rule, "leaf-as-branch", "root", lacking(lone(0, 3), 0), m.proof([word(3)])

    rule = "canonical-input"
    yield rule, "int-plus-p", "claim", claim(lone(5, 1), 5 + prime, 1), nothing
    yield rule, "absent-int-plus-p", "claim", lacking(lone(5, 1), 5 + prime), nothing
    yield rule, "int-minus-p", "claim", claim(lone(1, 5), 1, 5 - prime), nothing
    yield "completeness", "limb-of-ones", ACCEPTED, claim(lone(2**64 - 1, 1), 2**64 - 1, 1), nothing
    own = m.proof([], other=Leaf(word(prime - 1), word(1)))
    yield "own-leaf", "p-minus-1-as-minus-1", "own-leaf", lacking(lone(-1, 1), -1), own
    address = "0x" + "ab" * 20
    beside = m.proof([], other=Leaf(word(int(address, 16)), word(1)))
    listed = lone(int(address, 16), 1)
    yield "stated-claim", "address-as-text", "claim", lacking(listed, address), beside


def _bytes(m):
    key, nothing = m.key("0"), m.proof([])

    def claim(held, claimed):
        root = m.root(m.scheme.root([(key, held)]))
        return {"kind": "present", "root": root, "key": key, "value": claimed}

    yield (
        "injective-bytes",
        "word-0-as-p",
        "root",
        claim(bytes(8), P.to_bytes(8, "little")),
        nothing,
    )
    yield "bound-length", "trailing-zero-byte", "root", claim(b"a", b"a\0"), nothing
    yield "bound-length", "trailing-end-mark", "root", claim(b"a", b"a\1"), nothing
    refused_by = "empty-value" if m.name == "warg" else "root"
    empty = claim(b"", b"") | {"root": m.root({})}
    yield "node-domains", "absence-as-empty-value", refused_by, empty, nothing


def all_cases(scheme):
    groups = {
        _paths: FLOATING + SINKING,
        _batches: FLOATING + SINKING,
        _updates: FLOATING + SINKING,
        _shapes: FLOATING,
        _sums: SUMMING,
        _words: ("pod2", "pod2-classic", "iden3"),
        _bytes: ("pokt-smt", *SINKING),
    }
    return [
        case(scheme, *parts)
        for group, schemes in groups.items()
        if scheme in schemes
        for parts in group(model(scheme))
    ]
