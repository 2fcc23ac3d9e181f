import csv
import json
import subprocess
import sys

import pytest

from support.examples import EXAMPLES, INPUTS, data, defined_in, example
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


def test_registry():
    inputs = INPUTS["registry"]()
    showings = [
        run("registry", **inputs | {"passport_id": number})
        for number in ("SPECIMEN-7Q4K2M", "SPECIMEN-5H7N0C")
    ]
    assert showings[0] == showings[1]
    assert "min_age" in refused_line("registry", passport_id="SPECIMEN-3X9D5T")
    assert "banned" in refused_line("registry", passport_id="SPECIMEN-8B1R6W")
    assert "issuer[" in refused_line("registry", passport_id="SPECIMEN-NONE")


def test_allow_list():
    nullifier = gadgets.hash_values("specimen-secret-3", "budget-2027")
    assert run("allow_list")["nullifier"] == run("allow_list", vote="no")["nullifier"] == nullifier
    assert run("allow_list", poll="another")["nullifier"] != nullifier
    assert "members.contains" in refused_line("allow_list", secret="a guess")


def test_no_registration_locks_a_member_out():
    members = defined_in("allow_list")["member_list"]()
    mine = gadgets.hash_values("specimen-secret-3")
    members.add(mine)
    *shared, last = mine.elements
    with pytest.raises(InvalidInput, match="max_depth"):
        members.add(Raw([*shared, last ^ 1]))
    assert run("allow_list", members=members)["members"] == Set([mine]).root


def test_the_ledgers_function_runs_on_plain_dicts():
    balances = data("balances.json")
    assert defined_in("ledger")["settle"](balances, data("transfers.json")) == 2
    assert balances == {
        "treasury": 749_500,
        "payroll": 298_250,
        "shop-001": 12_999,
        "shop-003": 309,
        "escrow": 0,
        "fees": 501,
    }


@pytest.mark.parametrize("count", [0, 3, 4])
def test_the_ledgers_circuit_does_the_same(count):
    balances = data("balances.json")
    transfers = [*data("transfers.json"), {"from": "shop-003", "to": "shop-003", "amount": 308}]
    shown = run("ledger", transfers=transfers[:count])
    assert shown["paid"] == defined_in("ledger")["settle"](balances, transfers[:count])
    assert shown["new_root"] == Dictionary(balances).root


def test_the_ledger_skips_no_committed_transfer():
    *first, last = data("transfers.json")
    assert "amount > 0" in refused_line("ledger", transfers=[*first, last | {"amount": -1}])
    beyond_a_gap = Array({**dict(enumerate(first)), 7: last})
    assert forge(example("ledger"), INPUTS["ledger"]() | {"transfers": beyond_a_gap}, {}).failures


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


def test_registry_from_the_holders_two_proofs(scratch):
    passports, number = EXAMPLES / "passports.json", "SPECIMEN-7Q4K2M"
    root = zkdict("commit", passports, "--salt", "--salts", "salts").stdout.strip()
    zkdict("prove", passports, number, "age", "--salts", "salts", "-o", "age")
    zkdict("prove", passports, number, "address", "country", "--salts", "salts", "-o", "country")
    inputs = INPUTS["registry"]() | {"issuer": "age", "banned": EXAMPLES / "banned-countries.txt"}
    assert from_files("registry", "--input", "issuer=country", **inputs)["issuer"] == root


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
