"""The airdrop's list and circuit. Its contract is among the checks against peers."""

import csv

import pytest

from support.examples import EXAMPLES, defined_in, example
from zkdict.circuits import check
from zkdict.circuits.compiled.forging import forge
from zkdict.smt import Address, InvalidInput

TEXT = (EXAMPLES / "airdrop.csv").read_text()
ROW = list(csv.DictReader(TEXT.splitlines()))[2]
ONE, OTHER = Address("0x" + "11" * 20), Address("0x" + "22" * 20)


def listed(folder, text):
    (folder / "list.csv").write_text(text)
    return defined_in("airdrop")["airdrop_list"](folder / "list.csv")


@pytest.fixture
def inputs(tmp_path):
    mine = {"wallet": Address(ROW["wallet"]), "secret": "specimen-secret-3"}
    places = {"recipient": ONE, "chain": 1, "airdrop": ONE}
    return {"drop": listed(tmp_path, TEXT), "amount": int(ROW["wei"]), **mine, **places}


def test_the_case_of_an_address_does_not_matter(tmp_path):
    assert TEXT.lower() != TEXT
    assert listed(tmp_path, TEXT.lower()).root == listed(tmp_path, TEXT).root


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT + f"{ROW['wallet'].lower()},1,1\n", "line"),
        (TEXT + f"0x{'f' * 10}{ROW['wallet'][12:].lower()},1,1\n", "max_depth"),
        (TEXT.replace("\n", ",note\n"), "columns must be exactly"),
    ],
    ids=["listed-twice", "too-deep", "extra-column"],
)
def test_a_list_that_would_lose_wei_is_refused(tmp_path, text, cause):
    with pytest.raises(InvalidInput, match=cause):
        listed(tmp_path, text)


def test_a_secret_that_the_circuit_would_not_take_gets_no_commitment():
    commitment = defined_in("airdrop")["commitment"]
    assert commitment("specimen-secret-3") == int(ROW["commitment"])
    with pytest.raises(InvalidInput, match="as text"):
        commitment(2**128)


def test_a_row_has_one_nullifier_for_each_contract(inputs):
    def nullifier(**changed):
        system = example("airdrop")
        return check(system, system.witness(**inputs | changed))["nullifier"]

    assert nullifier() == nullifier(recipient=OTHER, chain=10) != nullifier(airdrop=OTHER)


@pytest.mark.parametrize(
    ("wire", "value", "rule"),
    [
        ("secret", int(ROW["commitment"]), 'row["commitment"]'),
        ("secret", int(ROW["wallet"], 16), 'row["commitment"]'),
        ("secret", 0, 'row["commitment"]'),
        ("amount", int(ROW["wei"]) + 1, 'row["wei"]'),
        ("nullifier", 5, '"nullifier"'),
    ],
)
def test_the_public_list_alone_claims_nothing(inputs, wire, value, rule):
    [failure] = forge(example("airdrop"), inputs, {wire: value}).failures
    assert rule in failure.site.text
