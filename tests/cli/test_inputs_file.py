"""`zkdict witness --inputs`: lists, records, values and data in one JSON file."""

import json
from pathlib import Path

import pytest

from support.shell import output, run

WORD = "12ab" * 16
SOURCE = """
from zkdict.circuits import Circuit
from zkdict.smt import Raw, Uint256
circuit = c = Circuit()
batch = c.private_list("batch", {"to": str, "amount": Uint256, "id": Raw}, capacity=2)
limits = c.dictionary("limits", fields=["most"])
c.require(batch[-1]["amount"] <= limits["most"] + c.public_int("extra"))
c.require(batch[-1]["to"] != c.private_value("banned"))
c.reveal("amount", batch[-1]["amount"])
c.reveal("id", batch[-1]["id"])
"""
ITEM = {"to": "7", "amount": "12", "id": WORD}
GOOD = {"batch": [ITEM], "limits": {"most": 10}, "extra": 2, "banned": 7}


@pytest.fixture(autouse=True)
def circuit():
    Path("mine.py").write_text(SOURCE)
    run("circuit mine.py -o c")


def given(document):
    Path("in.json").write_text(json.dumps(document))
    return "witness c --inputs in.json -o w"


def test_a_file_gives_every_kind_of_input_and_combines_with_input():
    assert "amount = 12" in output(given(GOOD)) and WORD in output(given(GOOD))
    rest = {name: value for name, value in GOOD.items() if name != "batch"}
    Path("batch.json").write_text(json.dumps([ITEM, ITEM | {"amount": 3}]))
    assert "amount = 3" in output(given(rest) + " --input batch=@batch.json")
    run(given(GOOD | {"banned": "7"}), status=1)
    assert "12" not in run(given(GOOD | {"extra": 1}), status=1).stderr
    assert "12" in run(given(GOOD | {"extra": 1}) + " --show-private", status=1).stderr


def test_a_fault_is_named_with_its_file_and_place():
    for document, cause in [
        ([GOOD], "in.json: expected a JSON object"),
        (GOOD | {"other": 1}, "'other'"),
        (GOOD | {"batch": [ITEM] * 3}, "in.json: batch: the list is longer"),
        (GOOD | {"batch": [ITEM | {"to": None}]}, "in.json: batch: item 0: 'to'"),
        (GOOD | {"extra": 1.5}, "in.json: extra: expected an int"),
        (GOOD | {"limits": "limits.json"}, "use --input"),
        (GOOD | {"banned": WORD}, "raw:"),
    ]:
        assert cause in run(given(document), status=2).stderr
    assert "both" in run(given(GOOD) + " --input extra=1", status=2).stderr
    run(given(GOOD).replace("-o w", "-o in.json"), status=2)
