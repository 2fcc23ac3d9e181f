"""Over all small trees, the gadgets get every assembly of real nodes, level flags and endings.

Every slot is filled freely, the padding too. A witness must exist for the true statements alone.
"""

from functools import cache
from itertools import product

import pytest

from support.soundness.forged import compiled, ending, ready, route, stated
from support.soundness.model import CIRCUIT_SCHEMES, after, model
from support.soundness.small import SMALL, TINY, worlds
from support.statements import FORMS
from zkdict.circuits import Circuit, gadgets
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.testing import forge
from zkdict.smt.proofs import OPERATIONS

pytestmark = pytest.mark.usefixtures("kernels")
POD2, OTHERS = ["pod2"], ["pod2-classic", "poseidon-sum"]
WIDER = worlds(OTHERS, TINY, *FORMS, slow=True) + worlds(CIRCUIT_SCHEMES, SMALL, "r1cs", slow=True)
IN_IDEN3, SLOW_IN_IDEN3 = (worlds(["iden3"], TINY, "r1cs", slow=slow) for slow in (False, True))
READS = worlds(POD2, TINY, *FORMS) + WIDER
WRITES = worlds(POD2, TINY, "r1cs", "plonk") + worlds(POD2, TINY, "plonky2", slow=True) + WIDER


def routes(m, size, contents, scope):
    slots = product(m.nodes(contents, size.depth), repeat=size.depth)
    for siblings, flags in product(slots, product((0, 1), repeat=size.depth)):
        yield route(m, scope, siblings, flags, size.depth)


def endings(m, size, turns, scope):
    """An empty subtree, each leaf, and the key's own leaf passed off as empty."""
    yield from (ending(m, scope, turns, leaf) for leaf in size.endings(m))
    yield ending(m, scope, turns, m.opened(turns), occupied=0)


def passes(system, forgery):
    return not failures(compiled_of(system), forgery.witness, limit=1)


@pytest.mark.parametrize(("scheme", "size", "form"), READS + IN_IDEN3)
def test_membership(scheme, size, form):
    m, system = model(scheme), compiled(ready("membership", scheme, depth=size.depth), form)
    for contents in size.trees:
        root, accepted = {"root": m.root(contents)}, []
        for wires, *claim in product(routes(m, size, contents, "membership"), size.asked, (1, 2)):
            if passes(system, forge(system, root | stated(m, *claim), wires)):
                accepted.append(tuple(claim))
        assert sorted(accepted) == sorted(contents.items())


@pytest.mark.parametrize(("scheme", "size", "form"), READS + SLOW_IN_IDEN3)
def test_lookup(scheme, size, form):
    m, system = model(scheme), compiled(ready("lookup", scheme, depth=size.depth), form)
    for contents, turns in product(size.trees, size.asked):
        inputs, answers = {"root": m.root(contents), **stated(m, turns)}, []
        ways = routes(m, size, contents, "lookup")
        for way, end in product(ways, endings(m, size, turns, "lookup")):
            if passes(system, forgery := forge(system, inputs, way | end)):
                answers.append(forgery["found"] + forgery["value"])
        held = [1, *m.elements(m.scheme.key(1))]
        assert answers == [held if turns in contents else [0] * len(held)]


@cache
def step(scheme, depth):
    """A transition whose new root is an output, so that one witness stands for every claim."""
    c = Circuit(scheme="pod2" if scheme == "poseidon-sum" else scheme)
    path = gadgets.path(c, depth=depth, scheme=scheme)
    m = model(scheme)
    old, value = c.public_wires("old", len(m.elements(m.empty))), c.public_value("value")
    if scheme == "poseidon-sum":
        value = value, c.public_weight("weight")
    c.output("new", gadgets.transition(c, old, c.public("op"), c.public_value("key"), value, path))
    return c


@pytest.mark.parametrize(("scheme", "size", "form"), WRITES + SLOW_IN_IDEN3)
def test_transition(scheme, size, form):
    m, system = model(scheme), compiled(step(scheme, size.depth), form)
    changes = [("insert", 1), ("update", 2), ("delete", 1), ("delete", 2)]
    for contents, turns, (op, number) in product(size.trees, size.asked, changes):
        inputs = {"old": m.elements(m.node(contents)), "op": OPERATIONS.index(op)}
        inputs |= stated(m, turns, number)
        openings = [m.elements(*pair) for pair in product(m.nodes(contents, size.depth), repeat=2)]
        unopened, roots = [0] * len(openings[0]), set()
        ways = routes(m, size, contents, "transition")
        for way, end in product(ways, endings(m, size, turns, "transition")):
            for opening in (unopened, *openings):
                forgery = forge(system, inputs, way | end | {"transition/shape/opening": opening})
                if not forgery.failures:
                    roots.add(tuple(forgery["new"]))
                # No other rule reads the opening, so another one cannot help.
                if forgery.labels - {"sibling-is-branch", "unused-opening"}:
                    break
        new = after(contents, op, turns, number)
        assert roots == (set() if new is None else {tuple(m.elements(m.node(new)))})


@pytest.mark.parametrize(
    ("scheme", "size", "form"),
    worlds(["hemera-2"], TINY, *FORMS) + worlds(["hemera-2"], SMALL, *FORMS, slow=True),
)
def test_hemera(scheme, size, form):
    m = model(scheme)
    circuits = {"membership": {"value_length": 1}, "absence": {}}
    for contents in size.trees:
        root, accepted = m.root(contents), []
        slots = product(m.nodes(contents, size.depth), repeat=size.depth)
        for siblings, turns, number in product(slots, size.asked, (None, 1, 2)):
            kind = "membership" if number else "absence"
            system = compiled(ready(kind, m.name, **circuits[kind]), form)
            inputs = {"root": root, "key": m.key(turns)}
            inputs |= {"value": m.value(number)} if number else {}
            if passes(system, forge(system, inputs, {f"{kind}/siblings": m.elements(*siblings)})):
                accepted.append((turns, number))
        assert sorted(accepted) == sorted((turns, contents.get(turns)) for turns in size.asked)
