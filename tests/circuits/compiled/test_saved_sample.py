"""A folder that an earlier zkdict saved must make witnesses for ever, so never write it again."""

from support.vectors import SAMPLES
from zkdict.circuits import Circuit, check, gadgets, load_circuit
from zkdict.circuits.advice.resolvers import RESOLVERS
from zkdict.circuits.compiled.codecs import CODECS
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.ports import Port
from zkdict.circuits.values.listing.builtins import BUILTINS
from zkdict.circuits.values.ports import root_input, value_input
from zkdict.smt import Dictionary, Set, SumTree, Tree
from zkdict.smt.model.amounts import Uint256

FOLDER = SAMPLES / "circuit-plonky2-v1"
FINGERPRINT = "77ebafe55a8a707bb274f9faf7871fc220986f8cda20615a9e16225bbb878153"
TYPED_FOLDER = SAMPLES / "circuit-typed-v1"
TYPED_FINGERPRINT = "1a9e801f00e8c4772029e94614a761609e9c1f632000f8b9a722c70889aacf59"
WHOLE_FOLDER = SAMPLES / "circuit-whole-v1"
WHOLE_FINGERPRINT = "1c2e88ef282ee0f22829b54af38683f638d4740479fb60f140fbf8af49f4ceeb"


def sample():
    """What the folder was compiled from."""
    c = Circuit("sample")
    c.output("word", c.word([c.public("element"), c.public_bit("bit"), *c.public_word("seed")][:4]))
    key = value_input(c, "key", "public", "key")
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
    gadgets.absence(c, root_input(c, "hemera", "hemera-1", "", "public"), unused, path)
    c.reveal("new_hidden", hidden)
    c.reveal("new_members", members)
    return c


def typed_sample():
    """What the second folder was compiled from: the resolvers and kinds that came later."""
    c = Circuit("typed")
    wei = c.dictionary("wei", depth=1, salted=True)
    total = wei.setdefault(0, 0).as_uint256() + c.public_value("more", type=Uint256)
    c.reveal("total", total)
    c.reveal("listed", c.set("constant", root={0, 1}, depth=1).contains(c.public_int("int")))
    c.reveal("hash", c.hash_values(total))
    rows = c.dictionary("rows", depth=1)
    rows[0].clear()
    path = gadgets.path(c, "path", scheme="hemera-1", value_length=1)
    old = root_input(c, "hemera", "hemera-1", "", "public")
    c.output("new", c.word(gadgets.transition(c, old, "insert", bytes(32), b"y", path)))
    return c


def whole_sample():
    """What the third folder was compiled from: guards, quotients, listings and private lists."""
    c = Circuit("whole")
    pairs = c.private_list("pairs", {"a": int, "b": (bool, Uint256)}, capacity=1)
    count = BUILTINS[len](c.dictionary("d", capacity=2))
    record, items = c.dictionary("record", fields=["x"]), c.array("items", capacity=1)
    with wiring(c).guarded(pairs[0]["b"][0]):
        record["x"] = items[-1]
    c.reveal("quotient", pairs[0]["a"] // count)
    c.reveal("remainder", pairs[0]["a"] % count)
    c.reveal("new", record)
    return c


def test_the_whole_sample_still_makes_a_witness():
    system = load_circuit(WHOLE_FOLDER)
    public = {"d": {"one": 1, "two": 2}, "record": {"x": 0}, "items": [3]}
    witness = system.witness(**public, pairs=[{"a": -7, "b": (True, 1)}])
    outputs = {"quotient": -4, "remainder": 1, "new": {"x": 3}}
    check(system, witness, public=public | outputs, fingerprint=WHOLE_FINGERPRINT)


def test_the_samples_have_every_resolver_and_kind_of_input():
    folders = FOLDER, TYPED_FOLDER, WHOLE_FOLDER, *SAMPLES.glob("circuit-signature-*")
    systems = list(map(load_circuit, folders))
    calls = [call for system in systems for call in compiled_of(system).program.advice]
    assert {call.resolver for call in calls} == RESOLVERS.keys()
    assert {port.kind for system in systems for port in system.ports} == CODECS.keys()


def test_the_typed_sample_still_makes_a_witness():
    tree, system = Tree("hemera-1", {b"\xff" * 32: b"x"}), load_circuit(TYPED_FOLDER)
    wei = Dictionary({0: Uint256(10**30)}, salted=True)
    public = {"wei": wei, "more": Uint256(5), "int": 1, "rows": {0: {1: 2}}, "hemera": tree.root}
    total, after = Uint256(10**30 + 5), Tree("hemera-1", {b"\xff" * 32: b"x", bytes(32): b"y"})
    outputs = {"total": total, "listed": True, "hash": gadgets.hash_values(total), "new": after}
    witness = system.witness(**public, path=tree)
    shown = check(system, witness, public=public | outputs, fingerprint=TYPED_FINGERPRINT)
    assert type(shown["total"]) is Uint256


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
