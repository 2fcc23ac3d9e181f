"""Whole statements, results that are values, and inputs of a declared type."""

import numpy as np
import pytest

from zkdict.circuits import Circuit, Unsatisfied, check, gadgets, snark
from zkdict.field import InvalidInput, poseidon
from zkdict.smt import Dictionary, Digest, Raw, Set
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256

PASSPORT = Dictionary({"name": "Specimen", "age": 5, "home": {"country": "XA"}})
TYPED = {str: "7", int: 7, bool: True, Raw: Raw([7, 0, 0, 0])}
TYPED |= {Address: Address("0x" + "ab" * 20), Uint256: Uint256(7)}


@pytest.fixture(scope="module")
def border():
    c = Circuit("border")
    passport = c.dictionary("passport", depth=8)
    c.require(~c.set("banned", depth=4).contains(passport["home"]["country"]))
    c.reveal("adult", passport["age"] >= c.public_int("min_age"))
    for field in ("name", "age", "home"):
        c.reveal(field, passport[field])
    c.reveal("nullifier", c.hash_values(passport["name"]))
    system = c.compile("plonky2")
    return system, system.witness(passport=PASSPORT, banned=Set([]), min_age=18)


@pytest.fixture(params=["check", pytest.param("snark", marks=pytest.mark.prover)])
def judge(request, border):
    system, witness = border
    if request.param == "check":
        return lambda **claim: check(system, witness, **claim)
    prover = snark.Prover(system, blinding=False)
    proof = prover.prove(witness)
    return lambda **claim: snark.verify(prover.key, proof, **claim)


def test_results_are_values_that_go_back_in(border, judge):
    system, witness = border
    shown = judge(waived=[port.name for port in system.ports if port.is_public])
    assert shown == system.public(witness) == judge(public=shown)
    assert shown["adult"] is False and (type(shown["age"]), shown["age"]) == (int, 5)
    assert type(shown["passport"]) is Digest and shown["passport"] == PASSPORT.root
    assert isinstance(shown["name"], Raw) and shown["name"] == "Specimen" != shown["nullifier"]
    assert shown["name"] in Set(["Specimen"]) and shown["home"] == {"country": "XA"}
    assert shown["nullifier"] in Set([gadgets.hash_values("Specimen")])
    assert shown["nullifier"] in {Raw(gadgets.hash_values("Specimen"))}
    with pytest.raises(InvalidInput, match="compare with =="):
        assert shown["name"] not in {"Specimen"}


def test_a_claim_is_whole(border, judge):
    whole = border[0].public(border[1])
    for name in whole:
        rest = {other: value for other, value in whole.items() if other != name}
        for claim in (rest, {**rest, name: None}, {name: None}):
            with pytest.raises(InvalidInput, match=f"nothing is said of .*'{name}'"):
                judge(public=claim)
        assert judge(public=rest, waived=[name]).compared == rest.keys()
    with pytest.raises(InvalidInput, match="nothing is said"):
        judge(waived=["banned"])
    with pytest.raises(InvalidInput, match="both given and waived"):
        judge(public=whole, waived=["banned"])
    with pytest.raises((Unsatisfied, snark.InvalidSnark), match="banned = "):
        judge(public=whole | {"banned": Set(["XA"])})
    for claim in ({"public": [1]}, {"waived": None}, {"waived": [[]]}):
        with pytest.raises(InvalidInput):
            judge(**claim)


def test_a_bare_check_says_that_it_compared_nothing(border):
    shown = check(*border)
    assert not shown.compared and "compared with no claim" in repr(shown)
    assert "no claim" not in repr(check(*border, public=shown))


@pytest.mark.parametrize("declared", TYPED)
def test_a_declared_input_takes_only_its_type_and_its_own_result(declared):
    c = Circuit()
    c.context("x", type=declared)
    system = c.compile()
    witness = system.witness(x=TYPED[declared])
    shown = check(system, witness)
    assert shown["x"] == TYPED[declared] and check(system, witness, public=shown) == shown
    assert isinstance(shown["x"], declared if declared in (int, bool, Uint256) else Raw)
    assert system.witness(**check(system, witness, public={"x": TYPED[declared]})) == witness
    assert system.witness(x=7 if declared is Uint256 else TYPED[declared]) == witness
    for other in TYPED.keys() - ({Uint256, int, bool} if declared is Uint256 else {declared}):
        with pytest.raises(InvalidInput, match=r"x: (the circuit declares|expected a Uint256)"):
            system.witness(x=TYPED[other])


@pytest.mark.parametrize(
    ("declare", "given", "plain"),
    [
        ("public_int", np.int8(-3), -3),
        ("public_weight", np.uint64(2**63), 2**63),
        ("public_bool", np.True_, True),
        ("public_bit", np.True_, 1),
        ("public", np.uint64(9), 9),
        ("public_word", np.arange(4), [0, 1, 2, 3]),
        ("public_word", poseidon.hash_no_pad([1]), list(poseidon.hash_no_pad([1]))),
        ("public_word", PASSPORT, PASSPORT.root.elements),
        ("public_value", np.str_("a"), "a"),
        ("public_value", np.arange(2), [0, 1]),
    ],
)
def test_what_people_pass_means_its_plain_twin(declare, given, plain):
    c = Circuit()
    getattr(c, declare)("x")
    system = c.compile()
    assert system.witness(x=given) == system.witness(x=plain)


@pytest.mark.parametrize("key", [("home", "country"), ["home", "country"]])
def test_a_path_is_no_key_to_find_absent(key):
    system = gadgets.ready_made("absence", depth=8).compile()
    with pytest.raises(InvalidInput, match=r"key: .*path"):
        system.witness(root=PASSPORT, key=key)


def test_a_tuple_is_no_value():
    c = Circuit()
    c.context("x")
    with pytest.raises(InvalidInput, match=r"x: .*a tuple is a path"):
        c.compile().witness(x=("home", "country"))
