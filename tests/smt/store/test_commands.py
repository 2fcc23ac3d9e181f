"""The store from the command line."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from support.shell import output, run
from support.stores import entries_of, sql
from zkdict.smt import Dictionary, Raw, Store, load_proof, verify

DATA = {"age": 36, "address": {"country": "FR"}, "visas": ["JP", "US"]}
CHANGES = [
    {"key": "pet", "value": "cat"},
    {"key": "pet", "value": "dog"},
    {"op": "delete", "key": "age"},
    {"op": "insert", "key": ["address", "city"], "value": "Lyon"},
]
CHANGED = {"pet": "dog", "address": {"country": "FR", "city": "Lyon"}, "visas": ["JP", "US"]}


def write_changes(changes):
    Path("changes.jsonl").write_text("".join(f"{json.dumps(change)}\n" for change in changes))


@pytest.fixture
def root():
    Path("data.json").write_text(json.dumps(DATA))
    write_changes(CHANGES)
    return output("commit data.json --store s.db")


def test_a_life_of_a_store(root):
    assert root == Dictionary(DATA).root.hex()
    second = output("store set s.db age -5 ")
    third = output("store delete s.db address country --note gone")
    assert output("store get s.db age") == "-5"
    assert output("store get s.db visas 1") == '"US"'
    assert json.loads(output(f"store get s.db address --at {second}")) == DATA["address"]
    assert "absent" in run("store get s.db address country", status=1).stderr
    log = json.loads(output("store log s.db --json"))["versions"]
    assert [(line["root"], line["note"]) for line in log[1:]] == [(second, ""), (third, "gone")]
    assert json.loads(output("store diff s.db 1 2")) == {"op": "update", "key": "age", "value": -5}
    run(f"prove s.db age --at 0x{root} -o proof")
    run(f"verify proof --root {root} --key age --value 36")
    assert output(f"store rollback s.db {root}") == root
    assert output("store prune s.db --keep 1 --also 3") == "dropped 2 versions, kept 2"
    assert "no version has the root" in run(f"prove s.db age --at {second}", status=2).stderr
    assert output("store fsck s.db") == "ok"
    assert json.loads(output("store export s.db")) == DATA


@pytest.mark.parametrize("salt", ["", "--salt"])
def test_apply_writes_a_proof_that_verifies(root, salt):
    old = output(f"commit data.json --store t.db {salt}")
    new = output(f"store apply t.db changes.jsonl -o steps --root {old}")
    run(f"verify steps --root {old} --new-root {new} --changes changes.jsonl")
    run("store apply s.db changes.jsonl")
    assert Store.open("s.db") == Store.open("t.db") == CHANGED
    run(f"store apply t.db changes.jsonl --root {old}", status=1)
    run(f"store export t.db -o out.json {salt and '--salts salts.json'}")
    assert output(f"commit out.json {salt and '--salts salts.json'}") == new


@pytest.mark.parametrize("proof", ["", "-o steps"])
def test_apply_is_all_or_nothing(root, proof):
    write_changes([*CHANGES, {"op": "delete", "key": "age"}])
    assert "change 5" in run(f"store apply s.db changes.jsonl {proof}", status=2).stderr
    write_changes(CHANGES)
    run("store apply s.db changes.jsonl -o missing/steps", status=2)
    assert len(Store.open("s.db").log()) == 1
    assert not os.path.exists("steps")


@pytest.mark.parametrize(
    ("made", "read", "words", "value"),
    [
        ("--as set", "--as set", "KP", True),
        ("--as array", "--as array", "0 [1]", [1]),
        ("--scheme warg", "--scheme warg", "k text", "text"),
        ("--scheme hemera-16", "--scheme hemera-16", f"{'ab' * 32} v", "v"),
        ("--scheme smst", "--scheme smst", "k --weight 7", {"value": "1", "weight": 7}),
        ("--scheme poseidon-sum", "--scheme poseidon-sum", "k 2 --weight 7", None),
    ],
)
def test_diff_and_export_read_back(made, read, words, value):
    run(f"store new s.db {made}")
    run(f"store new twin.db {made}")
    root = output(f"store set s.db {words}")
    got = json.loads(output(f"store get s.db {words.split()[0]}"))
    assert got == (value or {"value": 2, "weight": 7})
    run("store diff s.db 1 -o changes.jsonl")
    assert output("store apply twin.db changes.jsonl") == root
    run("store export s.db -o out.json")
    assert output(f"commit out.json {read}") == root


def test_export_warns_of_what_json_loses():
    root = Store.create("s.db", {7: {1, 2}, "raw": Raw([1, 2, 3, 4])}).root.hex()
    assert run("store export s.db").stderr.count("reads back as other data") == 3
    run("store export s.db --to pod2 -o out.json")
    assert output("commit out.json --from pod2 --store copy.db") == root


@pytest.mark.parametrize("data", ["s.db", "data.json"])
def test_prove_all(root, data):
    proofs = list(map(load_proof, output(f"prove {data} --all").splitlines()))
    assert sorted(proof.plain_key for proof in proofs) == sorted(DATA)
    for proof in proofs:
        verify(Dictionary(DATA).root, proof.plain_key, DATA[proof.plain_key], proof)


def test_a_store_serves_as_data(root):
    assert root in output("show s.db --key age")
    assert output("transition s.db age --value 1 -o step") == output("store set s.db age 1")
    Path("adult.py").write_text(
        "from zkdict.circuits import Circuit\ncircuit = Circuit('c')\n"
        "circuit.require(circuit.dictionary('passport', depth=12)['age'] == 1)\n"
    )
    run("circuit adult.py -o c")
    run("witness c --input passport=s.db -o w.wtns")
    run(f"check c w.wtns --root {Store.open('s.db').root}")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("store new s.db", "never overwrites"),
        ("commit data.json --store data.json", "never overwrites"),
        ("store new t.db --as set --salt", "cannot be salted"),
        ("store new t.db --as array --scheme warg", "no arrays"),
        ("store log data.json", "not a zkdict store"),
        ("store set s.db age", "give the value"),
        ("store set s.db age 1.5", "float"),
        ("store set s.db age 1 -o s.db", "input of this command"),
        ("store delete s.db pet", "absent"),
        ("store export s.db -o s.db", "input of this command"),
        ("prove s.db age --scheme warg", "its scheme is pod2"),
        ("prove s.db age --as set", "holds a dictionary"),
        ("prove s.db age --salts x", "its own salts"),
        ("prove data.json age --at 1", "--at is for a store"),
        ("commit data.json --cluster local", "needs --store"),
        ("commit - --cluster local --store d", "standard input"),
    ],
)
def test_mistakes_are_explained(root, line, cause):
    assert cause in run(line, status=2).stderr
    assert [version.root.hex() for version in Store.open("s.db").log()] == [root]


def test_damage_is_listed(root):
    sql("s.db", "DELETE FROM pages WHERE number = 3")
    assert "page 3: it is missing" in run("store fsck s.db", status=1).stdout
    assert "damaged" in run("store get s.db address country", status=2).stderr


def test_one_proof_or_edit_loads_no_heavy_library():
    Store.create("s.db", entries_of("pod2", range(1, 20_000))).close()
    script = (
        "import sys; from zkdict.cli.app import program\n"
        "for line in ('prove s.db key-1 -o proof', 'store set s.db key-2 0'):\n"
        "    program(line.split(), standalone_mode=False)\n"
        "assert not {'numba', 'numpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
