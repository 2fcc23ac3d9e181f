"""`iden3` against upstream's vectors, and the definitions in docs/reference/schemes.md."""

import json
import pickle

import pytest

from support.vectors import SAMPLES, vectors
from zkdict.field.bn254 import P
from zkdict.field.definitions.bn254_plain import poseidon
from zkdict.field.fields import BN254
from zkdict.smt import (
    Address,
    Array,
    Chain,
    Dictionary,
    Digest,
    InvalidInput,
    MalformedProof,
    Partial,
    Raw,
    Set,
    Store,
    Uint256,
    dump_proof,
    export_proof,
    import_proof,
    load_proof,
    read_diff,
    verify,
    verify_absent,
    verify_many,
    verify_transition,
    write_diff,
)
from zkdict.smt.formats.typed_text import DoubtfulText, read_key, read_value, spell
from zkdict.smt.model.words import is_canonical
from zkdict.smt.schemes.registry import get_scheme

UPSTREAM = vectors("iden3")
TREES = {tree["name"]: tree for tree in UPSTREAM["trees"]}
IDEN3 = get_scheme("iden3")
WALLET = Address("0x" + "ab" * 20)
ONES = 2**64 - 1
"""An element whose bytes are no word of Goldilocks."""
EVERY_TYPE = {P - 2: 2**63, WALLET: Uint256(10**20), Raw([ONES]): WALLET, -5: Raw([ONES]), "": True}


def element(value):
    return int.from_bytes(IDEN3.word(value), "little")


def dictionary(data=(), **options):
    return Dictionary(data, scheme="iden3", **options)


def entries_of(case):
    if "n" in case:
        return {pow(7, i + 100, P): 1000 * i + 1 for i in range(case["n"])}
    return {int(key): int(value) for key, value in case["entries"]}


@pytest.mark.parametrize("name", TREES)
def test_upstreams_roots_and_proofs(name):
    case = TREES[name]
    tree = dictionary(entries_of(case))
    assert (str(tree.root), int(tree.root)) == (case["root"], int(case["root"]))
    for claim in case["proofs"]:
        key, proof = int(claim["key"]), import_proof(claim["proof"], "iden3")
        assert export_proof(tree.prove(key)) == export_proof(proof) == claim["proof"]
        if claim["proof"]["existence"]:
            verify(tree.root, key, int(claim["value"]), proof)
        else:
            verify_absent(tree.root, key, proof)


@pytest.mark.parametrize("name", [name for name in TREES if "steps" in TREES[name]])
def test_upstreams_steps(name, either_path):
    tree = dictionary(entries_of(TREES[name]))
    for step in TREES[name]["steps"]:
        old, op, key, value = tree.root, step["op"], int(step["key"]), int(step["value"])
        proof = tree.delete(key) if op == "delete" else tree.set(key, value)
        assert str(tree.root) == step["root"]
        verify_transition(old, tree.root, proof, op=op, key=key, value=value)
        inputs = export_proof(proof, levels=254)
        assert inputs["siblings"] == step["siblings"] + ["0"] * (254 - len(step["siblings"]))
        assert (inputs["oldRoot"], inputs["isOld0"]) == (str(old), str(step["isOld0"]))
        assert (inputs["newKey"], inputs["newValue"]) == (step["key"], step["value"])
        if not step["isOld0"]:
            assert (inputs["oldKey"], inputs["oldValue"]) == (step["oldKey"], step["oldValue"])


def test_upstreams_bulk_edits(either_path):
    case = TREES["formula-200"]
    data = entries_of(case)
    tree = dictionary(data)
    tree.update({key: data[key] + 1 for key in list(data)[::3]})
    assert str(tree.root) == case["bulk"][0]["root"]
    for key in list(data)[::2]:
        del tree[key]
    assert str(tree.root) == case["bulk"][1]["root"]


def test_text_of_one_block_is_upstreams_and_no_longer_text_is(either_path):
    for case in UPSTREAM["hash_bytes"]:
        text = case["utf8"] * case["repeat"]
        assert (element(text) == int(case["output"])) == (len(text) <= 496)


def test_other_text_has_our_hash_alone_and_in_a_batch(either_path):
    def defined(data):
        word = len(data)
        for start in range(0, max(len(data), 1), 465):
            block = data[start : start + 465].ljust(465, b"\0")
            word = poseidon(
                [word, *(int.from_bytes(block[n : n + 31]) for n in range(0, 465, 31))], 5
            )
        return word

    ours = ["", "\0", "a\0", "é" * 249, "y" * 930, "y" * 931]
    assert list(map(element, ours)) == [defined(text.encode()) for text in ours]
    mixed = [*ours, "a", "\0a", "y" * 496, 7, True, WALLET, Uint256(3), Raw([ONES]), -1, [1]]
    mixed += [f"text {number % 20}" for number in range(30)]
    assert IDEN3.words(mixed) == b"".join(map(IDEN3.word, mixed))


def test_a_long_text_differs_from_the_short_one_that_starts_with_its_first_digest():
    upstreams = poseidon([element("a" * 496), int.from_bytes(b"b" * 31), *[0] * 14])
    assert element("a" * 496 + "b" * 31) != upstreams


def test_numbers_are_themselves():
    values = [0, True, P - 1, -1, -(2**63), WALLET, Uint256(P - 1), Raw([ONES]), Raw([1, 2, 0, 0])]
    expected = [0, 1, P - 1, P - 1, P - 2**63, int("ab" * 20, 16), P - 1, ONES, 1 + 2**65]
    assert list(map(element, values)) == expected
    assert element(str(WALLET)) != element(WALLET)


@pytest.mark.parametrize(
    "value", [P, -(2**63) - 1, Uint256(P), Raw([0, 0, 0, 2**63]), b"a", Dictionary(), "\ud800"]
)
def test_what_has_no_element_is_refused(value):
    for data in ({1: value}, dict.fromkeys(range(20), 1) | {20: value}):
        with pytest.raises(InvalidInput, match="at key"):
            dictionary(data)


def test_containers_and_salts(either_path):
    def leaf(key, value):
        return poseidon([key, value, 1])

    assert int(Set([5], scheme="iden3").root) == leaf(5, 5)
    assert int(Array([7, 8], scheme="iden3").root) == poseidon([leaf(0, 7), leaf(1, 8)])
    assert int(dictionary({1: {2: []}}).root) == leaf(1, leaf(2, 0))
    tree = dictionary({1: 36}, salted=True)
    salt = int.from_bytes(tree.prove(1).salt, "little")
    assert int(tree.root) == leaf(1, poseidon([36, salt], 3))
    many = dictionary(dict.fromkeys(range(40), 1), salted=True)
    salts = {int.from_bytes(many.prove(key).salt, "little") for key in many}
    assert len(salts) == 40 and 2**252 < max(salts) < P
    assert dictionary(dict(many), salts=many.salts()).root == many.root


def test_an_array_has_no_index_that_is_a_negative_int():
    with pytest.raises(InvalidInput, match="array's keys"):
        Array({P - 1: 0}, scheme="iden3")
    array = Array([WALLET, -1], scheme="iden3")
    assert (int(WALLET) in array, P - 1 in array, str(WALLET) in array) == (True, True, False)


def test_the_canonical_check_at_its_edges():
    for number in (0, ONES, P - 2**248, P - 1, P, P + 1, P + 2**240, 2**256 - 1):
        assert is_canonical(bytes(32) + number.to_bytes(32, "little"), BN254) == (number < P)


def test_an_element_that_is_no_goldilocks_word_goes_everywhere(tmp_path, monkeypatch):
    monkeypatch.setattr("os.urandom", lambda size: (ONES.to_bytes(64) * size)[:size])
    tree = dictionary(EVERY_TYPE | {"inner": EVERY_TYPE}, salted=True)
    monkeypatch.undo()
    assert tree.prove("").salt == IDEN3.word(ONES)
    assert dictionary(tree, salts=tree.salts()).salts()[f"{ONES:064x}"].startswith(f"{ONES:064x}")
    for binary in (False, True):
        proof = load_proof(dump_proof(tree.prove_many(EVERY_TYPE), binary=binary))
        assert list(map(repr, proof.plain_keys)) == list(map(repr, EVERY_TYPE))
        verify_many(tree.root, proof, present=EVERY_TYPE, salted=True)
        assert Partial(tree.root, proof, salted=True)[-5] == ONES
    write_diff(tmp_path / "diff", dictionary(salted=True).diff(tree))
    replica = dictionary(salted=True)
    replica.apply(read_diff(tmp_path / "diff"))
    Store.create(tmp_path / "s.db", tree).close()
    with Store.open(tmp_path / "s.db") as store:
        for twin in (replica, store, pickle.loads(pickle.dumps(tree))):
            assert twin.root == tree.root
            assert sorted(map(repr, twin["inner"].items())) == sorted(map(repr, EVERY_TYPE.items()))
    root = Digest.from_int(ONES)
    assert Raw(root) == Raw([ONES]) == root == Digest.from_hex(root.hex(), "iden3")
    with pytest.raises(InvalidInput, match="four elements"):
        Dictionary({Raw([ONES]): 1})


@pytest.mark.parametrize("number", [0, 18, ONES, 10**63, 10**63 + 9, P - 1])
def test_a_root_or_a_word_has_one_reading(number):
    root, word = Digest.from_int(number), Raw([number])
    assert int(str(root)) == number
    for text in (str(root), f" {root}\n", hex(number), root.hex()):
        assert Digest.from_hex(text, "iden3") == root
    assert read_key(spell(word), sure=True, field=BN254).elements == (number,)
    assert read_value(spell(number), sure=True, field=BN254) == number


@pytest.mark.parametrize(
    "text", ["1" * 64, str(P), "-1", "", "1e3", "ab", "0x", "\u0661", "9" * 5000]
)
def test_a_root_with_no_one_reading_is_refused(text):
    with pytest.raises(InvalidInput):
        Digest.from_hex(text, "iden3")


def test_an_address_as_text_is_never_absent_beside_that_address():
    tree, text = Set([WALLET], scheme="iden3"), str(WALLET)
    with pytest.raises(InvalidInput, match="looks like an address"):
        verify_absent(tree.root, text, tree.prove(text))
    with pytest.raises(InvalidInput, match="looks like an address"):
        verify_many(tree.root, tree.prove_many([text]), absent=[text])
    with pytest.raises(DoubtfulText):
        read_key(text, sure=True, field=BN254)
    verify_absent(tree.root, text, tree.prove(text), as_typed=True)


@pytest.mark.parametrize("held", ["KP", -1, 0, 5, WALLET, Address(bytes(20)), Uint256(10**20)])
def test_a_partial_reads_the_true_value_however_a_proof_spells_it(held):
    tree, number = dictionary({1: held}), element(held)
    spellings = [{"int": str(number)}, {"uint256": str(number)}, {"raw": f"{number:064x}"}]
    spellings += [{"address": f"0x{number:040x}"}] * (number < 2**160) + [False] * (number == 0)
    for spelling in spellings:
        proof = load_proof(json.dumps(json.loads(dump_proof(tree.prove(1))) | {"value": spelling}))
        read = Partial(tree.root, proof)[1]
        assert (read == held, held == read, read != held, read == 6) == (True, True, False, False)
        if held == "KP":
            with pytest.raises(TypeError):
                assert read >= 18
        elif held == -1 and isinstance(read, int):
            assert read < 0
        if held in ("KP", WALLET):
            with pytest.raises(TypeError):
                assert read not in {held}


@pytest.mark.parametrize(
    "change",
    [
        {"existence": 1},
        {"siblings": [str(P)]},
        {"siblings": [5]},
        {"siblings": ["-1"]},
        {"siblings": ["0x5"]},
        {"siblings": ["²"]},
        {"siblings": ["0"] * 255},
        {"node_aux": {"key": "1"}},
        {"node_aux": {"key": str(P + 1), "value": "1"}},
        {"nodeAux": {"key": "1", "value": "1"}},
        {"depth": 0},
    ],
)
def test_faults_in_upstreams_json(change):
    honest = {"existence": False, "siblings": [], "node_aux": {"key": "1", "value": "2"}}
    renamed = {"existence": False, "siblings": [], "nodeAux": honest["node_aux"]}
    assert import_proof(honest, "iden3") == import_proof(renamed, "iden3")
    with pytest.raises(MalformedProof):
        import_proof(honest | change, "iden3")


def test_circomlibs_inputs_need_room_for_the_path_before_and_after():
    tree = dictionary({5: 1})
    steps = tree.set(5 + 2**30, 2), tree.set(5 + 2**31, 3)
    assert len(export_proof(steps[0], levels=32)["siblings"]) == 32
    assert export_proof(Chain(steps), levels=33) == [export_proof(s, levels=33) for s in steps]
    for proof in (steps[1], tree.prove(5), tree.delete(5)):
        with pytest.raises(InvalidInput, match="33 levels, not 32"):
            export_proof(proof, levels=32)


def test_what_upstreams_forms_cannot_hold():
    salted, nested = dictionary({1: 2}, salted=True), dictionary({1: {2: 3}})
    for proof in (salted.prove(1), salted.set(2, 2), nested.prove((1, 2)), nested.prove_many([1])):
        with pytest.raises(InvalidInput, match="iden3's forms"):
            export_proof(proof, levels=8)
    with pytest.raises(InvalidInput, match="SMTProcessor"):
        export_proof(nested.set(2, 2))
    with pytest.raises(InvalidInput, match="iden3, not pod2"):
        export_proof(Dictionary().prove(1), levels=8)


@pytest.mark.parametrize("extension", ["json", "bin"])
def test_the_samples_still_verify(extension):
    data = (SAMPLES / f"proof-v2-iden3.{extension}").read_bytes()
    verify_many(dictionary(EVERY_TYPE).root, load_proof(data), present=EVERY_TYPE, absent=[7])


def test_the_sample_store_still_opens(tmp_path):
    (path := tmp_path / "s.db").write_bytes((SAMPLES / "store-v2-iden3.db").read_bytes())
    with Store.open(path) as store:
        assert sorted(map(repr, store.items())) == sorted(map(repr, EVERY_TYPE.items()))
        assert store.at(int(store.root)).root == dictionary(EVERY_TYPE).root
