"""What a container input of the witness generator takes."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from zkdict.circuits import Circuit
from zkdict.smt import Dictionary, InvalidInput, Partial, Set, dump_proof, load_proof


@pytest.mark.parametrize("salted", [False, True])
@pytest.mark.parametrize("many", [False, True])
def test_a_holders_record_may_stand_on_either_side_of_its_path(salted, many):
    c = Circuit()
    c.reveal("age", c.dictionary("issuer", depth=8, salted=salted)["P1"]["age"].as_int())
    system = c.compile()
    issuer = Dictionary({"P1": {"age": 36}, "P2": {"age": 5}}, salted=salted)
    path = issuer.prove_many(["P1"]) if many else issuer.prove("P1")
    for given in permutations([path, issuer["P1"].copy()]):
        shown = system.public(system.witness(issuer=list(given)))
        assert shown == {"issuer": issuer.root, "age": 36}


@pytest.mark.parametrize("salted", [False, True])
def test_a_holder_feeds_a_circuit_from_contents_kept_fresh(salted):
    c = Circuit()
    record = c.dictionary("issuer", depth=8, salted=salted)["P1"]
    c.reveal("floor", record["home"]["floor"].as_int())
    system = c.compile()
    issuer = Dictionary({"P1": {"age": 36, "home": {"floor": 3}}, "P2": {}}, salted=salted)
    proof = load_proof(dump_proof(issuer.prove("P1", contents=True)))
    wallet = Partial(issuer.root, proof, salted=salted)
    assert system.public(system.witness(issuer=proof)) == {"issuer": issuer.root, "floor": 3}
    steps = issuer.set("P3", {"age": 5}), issuer.set(("P1", "home", "floor"), 4)
    wallet.apply(*steps, new_root=issuer.root)
    assert system.public(system.witness(issuer=wallet)) == {"issuer": issuer.root, "floor": 4}


def test_any_collection_gives_the_declared_set():
    c = Circuit()
    c.require(c.set("members", depth=4).contains(5))
    system = c.compile()
    series = pd.Series([2, 5], index=[7, 9])
    for given in ({2, 5}, [5, 2], np.array([2, 5]), series, {2: 0, 5: 0}.keys()):
        assert system.public(system.witness(members=given)) == {"members": Set([2, 5]).root}
    with pytest.raises(InvalidInput, match="one column"):
        system.witness(members=pd.DataFrame({"id": [2, 5]}))


def test_an_empty_set_does_not_lend_its_kind_to_an_empty_dictionary():
    c = Circuit()
    c.require(~c.set("members", depth=2).contains(1))
    inner = c.dictionary("outer", depth=2)[0]
    inner[1] = 5
    c.reveal("found", inner.as_dictionary().get(2, 7))
    system = c.compile()
    assert system.public(system.witness(members=Set(), outer={0: {}}))["found"] == 7
