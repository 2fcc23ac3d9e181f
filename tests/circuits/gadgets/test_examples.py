import csv
import json
import runpy
import subprocess
import sys

import pytest

from support.examples import EXAMPLES, INPUTS, data, example
from support.shell import zkdict
from support.statements import holds, refusal
from zkdict.circuits import gadgets
from zkdict.circuits.testing import forge
from zkdict.smt import Array, Dictionary, InvalidInput, Raw, Set


def run(name, form="r1cs", **changes):
    return holds(example(name, form), **INPUTS[name]() | changes)


def refused_line(name, **changes):
    return refusal(example(name), **INPUTS[name]() | changes).site.text


@pytest.mark.parametrize("form", [pytest.param("plonk", marks=pytest.mark.slow), "plonky2"])
@pytest.mark.parametrize("name", INPUTS)
def test_each_example_holds_in_the_other_forms(name, form):
    inputs = INPUTS[name]()
    assert run(name, form, **inputs) == run(name, **inputs)


def test_age_check():
    inputs = INPUTS["age_check"]()
    showings = [
        run("age_check", **inputs | {"passport_id": number})
        for number in ("SPECIMEN-7Q4K2M", "SPECIMEN-5H7N0C")
    ]
    assert showings[0] == showings[1]
    assert "min_age" in refused_line("age_check", passport_id="SPECIMEN-3X9D5T")
    assert "banned" in refused_line("age_check", passport_id="SPECIMEN-8B1R6W")
    assert "issuer[" in refused_line("age_check", passport_id="SPECIMEN-NONE")


def test_allow_list():
    nullifier = gadgets.hash_values("specimen-secret-3", "budget-2027")
    assert run("allow_list")["nullifier"] == run("allow_list", vote="no")["nullifier"] == nullifier
    assert run("allow_list", poll="another")["nullifier"] != nullifier
    assert "members.contains" in refused_line("allow_list", secret="a guess")


def test_no_registration_locks_a_member_out():
    members = runpy.run_path(str(EXAMPLES / "allow_list.py"))["member_list"]()
    mine = gadgets.hash_values("specimen-secret-3")
    members.add(mine)
    *shared, last = mine.elements
    with pytest.raises(InvalidInput, match="max_depth"):
        members.add(Raw([*shared, last ^ 1]))
    assert run("allow_list", members=members)["members"] == Set([mine]).root


def test_ledger():
    balances, transfers = data("balances.json"), data("transfers.json")
    for transfer in transfers:
        balances[transfer["from"]] -= transfer["amount"]
        balances[transfer["to"]] = balances.get(transfer["to"], 0) + transfer["amount"]
    assert run("ledger")["new_root"] == Dictionary(balances).root
    *first, last = transfers
    assert ">= amount" in refused_line("ledger", transfers=[*first, last | {"amount": 61_501}])
    assert ">= 0" in refused_line("ledger", transfers=[*first, last | {"amount": -1}])
    assert "== batch" in refused_line("ledger", transfers=[*transfers, last])
    beyond_a_gap = Array({**dict(enumerate(transfers)), 7: last})
    forged = forge(example("ledger"), INPUTS["ledger"]() | {"transfers": beyond_a_gap}, {})
    assert {failure.site.text for failure in forged.failures} == {"c.require(transfers == batch)"}


def test_liabilities():
    assert run("liabilities")["total"] == 4500
    assert '"balance"' in refused_line("liabilities", balance=701)
    assert '"reserves"' in refused_line("liabilities", reserves=4499)


def from_files(name, *options, **inputs):
    """Compile, make a witness and check it, in the current folder. Returns the public inputs."""
    zkdict("circuit", EXAMPLES / f"{name}.py", "-o", name)
    named = [word for pair in inputs.items() for word in ("--input", "{}={}".format(*pair))]
    made = zkdict("witness", name, *named, *options, "-o", "made.wtns", "--json")
    zkdict("check", name, "made.wtns")
    return json.loads(made.stdout)["public"]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_age_check_from_the_holders_two_proofs(scratch):
    passports, number = EXAMPLES / "passports.json", "SPECIMEN-7Q4K2M"
    root = zkdict("commit", passports, "--salt", "--salts", "salts").stdout.strip()
    zkdict("prove", passports, number, "age", "--salts", "salts", "-o", "age")
    zkdict("prove", passports, number, "address", "country", "--salts", "salts", "-o", "country")
    inputs = INPUTS["age_check"]() | {"issuer": "age", "banned": EXAMPLES / "banned-countries.txt"}
    assert from_files("age_check", "--input", "issuer=country", **inputs)["issuer"] == root


def test_allow_list_from_files(scratch):
    nullifier = gadgets.hash_values("specimen-secret-3", "budget-2027")
    inputs = INPUTS["allow_list"]() | {"members": EXAMPLES / "members.txt"}
    assert (
        from_files("allow_list", "--key-type", "raw", **inputs)["nullifier"]
        == f"raw:{nullifier.hex()}"
    )


def test_ledger_from_files(scratch):
    files = {name: EXAMPLES / f"{name}.json" for name in ("balances", "transfers")}
    assert from_files("ledger", **files)["new_root"] == run("ledger")["new_root"].hex()


def test_liabilities_over_100_000_accounts(scratch):
    table = subprocess.check_output([sys.executable, EXAMPLES / "make_accounts.py"], text=True)
    (scratch / "accounts.csv").write_text(table)
    cents = {row["account"]: int(row["cents"]) for row in csv.DictReader(table.splitlines())}
    customer, total = "customer-054321", sum(cents.values())
    columns = ["--key-column", "account", "--weight-column", "cents", "--expect-count", 100_000]
    zkdict("commit", "accounts.csv", "--scheme", "poseidon-sum", *columns, "--salt", "--store", "s")
    zkdict("prove", "s", customer, "-o", "proof")
    shown = from_files(
        "liabilities", accounts="proof", customer=customer, balance=cents[customer], reserves=total
    )
    assert shown["total"] == str(total)
