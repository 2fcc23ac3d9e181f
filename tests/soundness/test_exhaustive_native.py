"""Over all small trees, every claim is tried with every proof that real nodes can be made into.

The verifiers must accept each true claim with some proof, and no false claim with any.
"""

from dataclasses import replace
from itertools import combinations, product, zip_longest

import pytest

from support.soundness.model import FLOATING, SINKING, after, model
from support.soundness.small import SMALL, WIDE, worlds
from zkdict.smt import (
    Digest,
    InvalidProof,
    RootMismatch,
    Transition,
    verify,
    verify_absent,
    verify_many,
    verify_transition,
)
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB, Branch, Fragment, MultiProof

pytestmark = pytest.mark.usefixtures("kernels")
SCHEMES = FLOATING + SINKING
DEEPER = ("pod2", "smst-count")


def refusal(verifier, *arguments, **options):
    try:
        verifier(*arguments, **options)
    except InvalidProof as error:
        return error
    return None


def paths(m, size, contents):
    nodes = m.nodes(contents, size.depth)
    for length in range(size.depth + 1):
        yield from map(m.proof, product(nodes, repeat=length))


@pytest.mark.parametrize(
    ("scheme", "size"), worlds(SCHEMES, SMALL) + worlds(DEEPER, WIDE, slow=True)
)
def test_one_key(scheme, size):
    m = model(scheme)
    for contents in size.trees:
        root, accepted = m.root(contents), set()
        for path, turns in product(paths(m, size, contents), size.asked):
            key = m.key(turns)
            for number in (1, 2):
                if not refusal(verify, root, key, m.value(number), path):
                    accepted.add((turns, number))
            for leaf in size.endings(m):
                proof = replace(path, other=leaf)
                alone = refusal(verify_absent, root, key, proof)
                if path.depth < 2:
                    assert bool(refusal(verify_many, root, [proof], absent=[key])) == bool(alone)
                if not alone:
                    accepted.add((turns, None))
        assert accepted == {(turns, contents.get(turns)) for turns in size.asked}


def fragments(m, size, contents, depth):
    """Every top of a tree, as a list of levels, each a list of (tag, digest or leaf)."""
    ends = [(EMPTY, None), *((STUB, node) for node in m.nodes(contents, size.depth))]
    ends += [(LEAF, m.opened(turns)) for turns in contents]
    tops = [[[end]] for end in ends]
    if depth:
        below = fragments(m, size, contents, depth - 1)
        for left, right in product(below, repeat=2):
            joined = [one + other for one, other in zip_longest(left, right, fillvalue=[])]
            tops.append([[(BRANCH, None)], *joined])
    return tops


def packed(levels):
    nodes = [node for level in levels for node in level]
    leaves = [leaf for tag, leaf in nodes if tag == LEAF]
    return Fragment(
        bytes(tag for tag, _ in nodes),
        b"".join(digest for tag, digest in nodes if tag == STUB),
        b"".join(leaf.key for leaf in leaves),
        [leaf.payload for leaf in leaves],
    )


def batch_refusal(m, root, fragment, claim, deletable):
    keys = b"".join(m.opened(turns).key for turns, _ in claim)
    return refusal(
        verify_many,
        root,
        MultiProof(m.name, fragment, keys, deletable=deletable),
        present={m.key(turns): m.value(number) for turns, number in claim if number},
        absent=[m.key(turns) for turns, number in claim if not number],
    )


@pytest.mark.parametrize(
    ("scheme", "size"), worlds(SCHEMES[:1], SMALL) + worlds(SCHEMES[1:], SMALL, slow=True)
)
def test_many_keys(scheme, size):
    m = model(scheme)
    claims = [
        tuple(zip(keys, numbers, strict=True))
        for count in (1, 2)
        for keys in combinations(size.asked, count)
        for numbers in product((None, 1, 2), repeat=count)
    ]
    for contents in size.trees:
        root, accepted = m.root(contents), set()
        for fragment in map(packed, fragments(m, size, contents, size.depth)):
            # These checks look at the fragment alone, so one claim stands for all.
            first = batch_refusal(m, root, fragment, claims[0], False)
            if first and first.check in ("root", "shape", "leaf-off-path"):
                continue
            for claim, deletable in product(claims, (False, True)):
                if not batch_refusal(m, root, fragment, claim, deletable):
                    accepted.add(claim)
        assert accepted == {
            claim for claim in claims if all(contents.get(turns) == n for turns, n in claim)
        }


def reached(m, root, op, turns, number, proof):
    """The one new root that a proof is accepted for, if any. A mismatch says which to try."""
    written = None if op == "delete" else m.opened(turns, number).payload
    claim = {"op": op, "key": m.key(turns), "value": m.value(number)}

    def attempt(new):
        step = Transition(op, bytes(root), bytes(new), proof, written)
        return refusal(verify_transition, root, new, step, **claim)

    error = attempt(root)
    if isinstance(error, RootMismatch) and error.check == "new-root":
        new = Digest.from_hex(error.computed, m.name)
        return attempt(new) or new
    return error or root


@pytest.mark.parametrize(
    ("scheme", "size"), worlds(SCHEMES, SMALL) + worlds(DEEPER, WIDE, slow=True)
)
def test_transitions(scheme, size):
    m = model(scheme)
    for contents in size.trees:
        root, accepted = m.root(contents), set()
        branches = product(m.nodes(contents, size.depth), repeat=2)
        openings = [*size.endings(m), *(Branch(*children) for children in branches)]
        for path, turns in product(paths(m, size, contents), size.asked):
            attempts = [("insert", 1, replace(path, other=leaf)) for leaf in size.endings(m)]
            for old in (1, 2):
                held = replace(path, present=True, value=m.opened(turns, old).payload)
                attempts += [("update", 2, held), ("delete", old, held)]
            for op, number, proof in attempts:
                results = [reached(m, root, op, turns, number, proof)]
                # An opening plays no part in the old root.
                if op == "delete" and getattr(results[0], "check", "") != "old-root":
                    opened = (replace(proof, opening=opening) for opening in openings)
                    results += [reached(m, root, op, turns, number, each) for each in opened]
                accepted |= {(op, turns, number, new) for new in results if type(new) is Digest}
        assert accepted == {
            (op, turns, number, m.root(new))
            for op, number in [("insert", 1), ("update", 2), ("delete", 1), ("delete", 2)]
            for turns in size.asked
            if (new := after(contents, op, turns, number)) is not None
        }
