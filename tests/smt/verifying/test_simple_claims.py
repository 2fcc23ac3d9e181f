"""`verify` has a short route for one unsalted entry, which must decide as the general one does."""

import random
from dataclasses import fields, replace

import pytest

from support.soundness.replay import read_cases, refusal
from support.vectors import REPOSITORY
from zkdict.field import P
from zkdict.smt import (
    Dictionary,
    InvalidInput,
    InvalidProof,
    Proof,
    Raw,
    SumTree,
    verify,
    verify_absent,
)
from zkdict.smt.engine import opening
from zkdict.smt.proofs import new_proof
from zkdict.smt.verifying import paths

SCHEMES = ["pod2", "pod2-classic", "iden3"]
NAMES = [field.name for field in fields(Proof)]


@pytest.fixture
def on_both_routes(monkeypatch):
    """Gives each case's outcome, after checking that both routes agree and that both were taken."""

    def run(outcome, cases):
        taken, check = [], paths._check_simple
        monkeypatch.setattr(paths, "_check_simple", lambda *claim: taken.append(1) or check(*claim))
        short = list(map(outcome, cases))
        assert len(taken) > 10
        monkeypatch.setattr(paths, "_is_simple", lambda *_: False)
        assert list(map(outcome, cases)) == short
        return short

    return run


def verdict(claim):
    try:
        return verify(*claim)
    except (InvalidProof, InvalidInput) as error:
        return type(error), str(error)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_stored_forgeries(scheme, on_both_routes):
    stored = read_cases((REPOSITORY / f"tests/soundness/forgeries/{scheme}.json").read_text())
    cases = [case for case in stored if case["claim"]["kind"] == "present"]
    assert on_both_routes(refusal, cases) == [case["refused_by"] for case in cases]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_damaged_proofs_and_false_claims(scheme, on_both_routes):
    rng = random.Random(scheme)
    word = Raw([9] if scheme == "iden3" else [9, 0, 0, 0])
    data = {"a": 1, "b": "text", 7: True, word: word, "inner": {"x": 1}}
    tree = Dictionary(data, scheme=scheme)
    root, honest = tree.root, {key: tree.prove(key) for key in data}
    others = [
        *honest.values(),
        *map(tree.prove, ["absent", 0, 1]),
        tree.copy().delete("a").proof,
        Dictionary(data, scheme=scheme, salted=True).prove("a"),
        Proof("warg", b"\0"),
        Proof(scheme, bytes(32 * 257), plain_key=Raw([9]), plain_value=Raw([9, 0, 0, 0])),
        Proof(scheme, (P.to_bytes(8, "little") * 3).ljust(32, b"\xff"), key=b"", value=b""),
    ]
    true = [(root, key, data[key], proof) for key, proof in honest.items()]
    false = [
        *((root, key, value, honest[key]) for key in data for value in (2, "", 2**300, {}, b"")),
        *((root, key, data[key], proof) for key in data for proof in others[5:8]),
        *((root, key, 1, honest["a"]) for key in ("b", 2**300, "\ud800", word)),
    ]
    damaged = [
        (*claim, replace(proof, **{name: getattr(other, name)}))
        for name in NAMES
        for other in others
        for *claim, proof in [rng.choice(true)]
    ]
    verdicts = on_both_routes(verdict, true + false + damaged)
    assert not any(verdicts[: len(true)]) and all(verdicts[len(true) : -len(damaged)])


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("extra", [0, 1])
def test_paths_that_just_fill_and_overflow_the_provers_buffer(weighted, extra, either_path):
    depth = len(opening._ROOM) // (5 if weighted else 4) + extra
    value = (1, 1) if weighted else 1
    data = {Raw([low, 0, 0, 0]): value for low in (0, 1 << depth - 1)}
    tree = SumTree("poseidon-sum", data) if weighted else Dictionary(data)
    for key in data:
        assert tree.prove(key).depth == depth
        verify(tree.root, key, value, tree.prove(key))
    for key in (Raw([1 << depth - 2, 0, 0, 0]), Raw([1 << depth, 0, 0, 0])):
        verify_absent(tree.root, key, tree.prove(key))


def test_a_proof_that_is_made_quickly_is_an_ordinary_one():
    made = new_proof(*NAMES)
    assert type(made) is Proof and made == Proof(*NAMES)
    with pytest.raises(AttributeError):
        made.present = True
