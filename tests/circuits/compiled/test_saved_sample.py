"""A folder that an earlier zkdict saved must make witnesses for ever, so never write it again."""

from support.vectors import SAMPLES
from zkdict.circuits import Circuit, check, gadgets, load_circuit
from zkdict.circuits.advice.resolvers import RESOLVERS
from zkdict.circuits.compiled.codecs import CODECS
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.ports import Port
from zkdict.smt import Dictionary, Set, SumTree, Tree

FOLDER = SAMPLES / "circuit-plonky2-v1"
FINGERPRINT = "77ebafe55a8a707bb274f9faf7871fc220986f8cda20615a9e16225bbb878153"
LATER = {"full-write"}


def sample():
    """What the folder was compiled from."""
    c = Circuit("sample")
    c.output("word", c.word([c.public("element"), c.public_bit("bit"), *c.public_word("seed")][:4]))
    key = c._value_input("key", "public", "key")
    c.reveal("listed", c.set("constant", root={0, 1}, depth=1).contains(key))
    hidden = c.dictionary("hidden", depth=1, salted=True)
    hidden[key] += c.public_int("int")
    c.require(c.public_bool("bool"))
    members = c.set("members", depth=1, private=True)
    members.delete(c.public_value("value"))
    c.require(c.sum_tree("sums", depth=1)[key][1] == c.public_weight("weight"))
    (op,) = wiring(c).input(Port("op", "public", "operation"))
    c.require_equal(op, 1)
    path = gadgets.path(c, "path", scheme="hemera-1")
    unused = wiring(c).input(Port("bytes", "public", "bytes", 8, {"length": 32, "hex": True}))
    gadgets.absence(c, c._root_input("hemera", "hemera-1", "", "public"), unused, path)
    c.reveal("new_hidden", hidden)
    c.reveal("new_members", members)
    return c


def test_the_sample_has_every_first_resolver_and_kind_of_input():
    system = load_circuit(FOLDER)
    assert {
        call.resolver for call in compiled_of(system).program.advice
    } == RESOLVERS.keys() - LATER
    assert {port.kind for port in system.ports} == {"element", "bit", "word", *CODECS}


def test_the_sample_still_makes_a_witness():
    hidden, tree = (
        Dictionary({0: "zero", 1: 5}, salted=True),
        Tree("hemera-1", {b"\xff" * 32: b"x"}),
    )
    public = {
        "element": 7,
        "bit": 1,
        "seed": [1, 2, 3, 4],
        "key": 1,
        "hidden": [hidden.set(1, 3)],
        "int": -2,
        "bool": True,
        "value": 2,
        "sums": SumTree("poseidon-sum", {0: (1, 9), 1: (1, 2**63)}),
        "weight": 2**63,
        "op": "update",
        "bytes": bytes(32),
        "hemera": tree,
    }
    system = load_circuit(FOLDER)
    witness = system.witness(**public, members={2, 3}, path=tree)
    outputs = {"word": [7, 1, 1, 2], "listed": True, "new_hidden": hidden, "new_members": Set([3])}
    check(system, witness, public=public | outputs, fingerprint=FINGERPRINT)
    assert system.fingerprint == FINGERPRINT
