import hashlib
import json
from dataclasses import replace
from functools import cache

import pytest

from support.vectors import SAMPLES
from zkdict.field import P
from zkdict.smt import (
    Chain,
    Dictionary,
    InvalidInput,
    MalformedProof,
    Proof,
    Raw,
    SumTree,
    Tree,
    dump_proof,
    load_proof,
    verify,
    verify_chain,
    verify_many,
)
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.proving import prove_closest
from zkdict.smt.readers.proof_files import is_proof_file, proof_bytes, read_proof
from zkdict.smt.schemes.registry import SCHEME_NAMES, get_scheme

SCHEMES = [name if name != "hemera" else "hemera-16" for name in SCHEME_NAMES]


def byte_key(number):
    return hashlib.sha256(b"%d" % number).digest()


@cache
def proofs_of(name):
    """One of each kind of proof."""
    scheme = get_scheme(name)
    keys = [f"k{n}" if scheme.holds_words else byte_key(n) for n in range(8)]
    value = "text" if scheme.holds_words else b"text"
    value = (value, 2**60) if scheme.weighted else value
    data = dict.fromkeys(keys[:5], value)
    if scheme.weighted:
        held = SumTree(name, data)
    else:
        held = Dictionary(data, scheme=name) if scheme.holds_words else Tree(name, data)
    proofs = [*map(held.prove, keys[4:]), held.prove_many(keys[3:7], deletable=True)]
    if name.startswith(("smst", "pokt")):
        proofs.append(prove_closest(trie_of(held), bytes(32)))
    steps = held.set(keys[7], value), held.set(keys[7], value), held.delete(keys[0])
    return [*proofs, *steps, Chain(steps)]


@cache
def nested_proofs():
    values = {
        "flag": True,
        "big": 2**63 - 1,
        "low": -(2**63),
        "raw": Raw([1, 2, 3, 4]),
        "é": "\x1b",
    }
    held = Dictionary({"inner": values, "list": [1], "tags": {"x"}}, salted=True)
    paths = [*(("inner", key) for key in values), ("inner", "none"), ("list", 0), ("tags", "x")]
    return [*map(held.prove, paths), held.prove_many(paths), held.set(("inner", "big"), {"a": 1})]


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("name", [*SCHEMES, "nested"])
def test_every_kind_of_proof_comes_back_equal(name, binary):
    for proof in nested_proofs() if name == "nested" else proofs_of(name):
        assert load_proof(dump_proof(proof, binary=binary)) == proof


def test_json_survives_reformatting():
    for proof in nested_proofs() + proofs_of("smst"):
        # As in JavaScript, every number passes through a double.
        fields = json.loads(dump_proof(proof), parse_int=lambda text: int(float(text)))
        text = json.dumps(fields, indent=2, sort_keys=True, ensure_ascii=False)
        for encoding in ("utf-8", "utf-8-sig", "utf-16"):
            assert load_proof(text.replace("\n", "\r\n").encode(encoding)) == proof


@pytest.mark.parametrize("name", ["pod2", "smst", "warg"])
def test_binary_is_whole_and_has_one_spelling(name):
    for proof in proofs_of(name)[3:6]:
        data = dump_proof(proof, binary=True)
        for damaged in (data + b"\0", *(data[:end] for end in range(len(data)))):
            with pytest.raises(MalformedProof):
                load_proof(damaged)
        for offset in range(len(data)):
            damaged = data[:offset] + bytes([data[offset] ^ 1 << offset % 8]) + data[offset + 1 :]
            try:
                loaded = load_proof(damaged)
            except MalformedProof:
                continue
            assert dump_proof(loaded, binary=True) == damaged


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b"\0\0" + b"\x80" * 8 + b"\x10", "more than 256 siblings"),
        (b"\4" + b"\x80" * 8 + b"\x10", "ends too soon"),
        (b"\0\0\x80\0", "longer than it should be"),
        (b"\0\0\1\2", "past the last"),
        (b"\0\0\1\1" + bytes(32), "empty subtree is written out"),
        (b"\0\0\1\1" + P.to_bytes(32, "little"), "outside the field"),
        (b"\1\0", "at least 1"),
        (b"\x09", "stands for nothing"),
    ],
)
def test_bad_binary_is_refused(body, message):
    with pytest.raises(MalformedProof, match=message):
        load_proof(b"\x89ZKP\1\4pod2" + body)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 3', "newer than"),
        ('"version": 1', '"version": 2', "written as version 1"),
        ('"version": 1', '"version": true', "no valid version"),
        ('"present": true', '"present": true, "present": true', "'present' is repeated"),
        ('"present": true', '"present": 1', "present: expected one of"),
        ('"present": true', '"root": "00"', "'root' is unknown"),
        ('"pod2"', '"pod3"', "unknown scheme"),
        ('"value": "text"', '"value": 1.5', "value: not a key or value"),
        ('"value": "text"', r'"value": "\ud800"', "not valid Unicode"),
        ('"siblings": [', f'"siblings": ["{P:064x}", ', "prime"),
        ('"siblings": [', '"siblings": ' + "[" * 100_000, "too deeply"),
    ],
    ids=lambda text: text[:24],
)
def test_bad_json_is_refused(old, new, message):
    text = dump_proof(proofs_of("pod2")[0])
    with pytest.raises(MalformedProof, match=message):
        load_proof(text.replace(old, new))


def test_a_deeply_nested_multi_key_proof_is_refused():
    proof = leaf = proofs_of("pod2")[4]
    for _ in range(63):
        proof = replace(leaf, nested=((leaf.keys[:32], proof),))
    assert load_proof(dump_proof(proof, binary=True)) == proof
    fields = json.loads(dump_proof(proof))
    inner = {name: fields[name] for name in list(fields)[4:]}
    fields["nested"] = [{"key_hex": fields["keys_hex"][0], "proof": inner}]
    with pytest.raises(MalformedProof, match="nested more than 64"):
        load_proof(json.dumps(fields))


def test_schemes_cannot_be_mixed():
    with pytest.raises(InvalidInput, match="one scheme"):
        dump_proof(Chain((proofs_of("pod2")[5], proofs_of("pod2-classic")[5])))


def test_empty_siblings_cost_a_bit_each():
    proof = Proof("pod2", bytes(32 * 255) + b"\1" * 32)
    assert len(dump_proof(proof, binary=True)) == 10 + 2 + 2 + 32 + 32


@pytest.mark.slow
def test_a_hemera_proof_among_a_thousand_takes_about_400_bytes():
    tree = Tree("hemera", {byte_key(n): b"value %d" % n for n in range(1000)})
    sizes = [len(dump_proof(tree.prove(key), binary=True)) for key in tree]
    assert sum(sizes) / len(sizes) < 410


@pytest.mark.parametrize("extension", ["json", "bin"])
def test_the_samples_of_version_1_still_verify(extension):
    def sample(name):
        path = SAMPLES / f"proof-v1-{name}.{extension}"
        assert is_proof_file(path)
        proof = read_proof(path, "pod2")
        assert proof_bytes(proof, binary=extension == "bin") == path.read_bytes()
        return proof

    data = {"age": 36, "address": {"country": "FR"}}
    root = Dictionary(data).root
    verify(root, ("address", "country"), "FR", sample("nested"))
    verify_many(root, sample("many"), present={"age": 36}, absent=["pet"])
    after = Dictionary({"age": 37}).root
    verify_chain(root, after, sample("chain"), [("update", "age", 37), ("delete", "address")])
    sums = SumTree("smst", {b"a": (b"x", 1), b"b": (b"y", 2)})
    verify(sums.root, b"b", (b"y", 2), sample("sum"))


def test_an_unreadable_file_is_bad_input_and_is_named(tmp_path):
    path = tmp_path / "data.json"
    path.write_text('{"note": "zkdict-proof"}')
    assert not is_proof_file(path)
    with pytest.raises(InvalidInput, match=r"data\.json: not a readable proof"):
        read_proof(path, "pod2")
    with pytest.raises(InvalidInput, match="no proof of the scheme pod2"):
        read_proof(path, "pod2", "warg")
