"""The store from the command line."""

import errno
import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

from support.shapes import contents, random_container
from support.shell import output, run, zkdict
from support.stores import SCHEMES, entries_of, sql
from zkdict.smt import Dictionary, Store, load_proof, verify
from zkdict.smt.formats.typed_text import spell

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
    heading, change = map(json.loads, output("store diff s.db 1 2").splitlines())
    assert (heading["old_root"], heading["new_root"]) == (root, second)
    assert change == {"op": "update", "key": "age", "value": -5}
    assert json.loads(output("store diff s.db 1 2 --json"))["changes"] == [change]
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
    run(f"verify steps --root {old} --new-root {new} --changes changes.jsonl {salt and '--salted'}")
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
        ("commit data.json --store data.json", "it exists"),
        ("store new t.db --as set --salt", "cannot be salted"),
        ("store new t.db --as array --scheme warg", "no arrays"),
        ("store log data.json", "not a zkdict store"),
        ("store set s.db age", "give the value"),
        ("store set s.db age 1.5", "float"),
        ("store set s.db age 1 -o s.db", "input of this command"),
        ("store delete s.db pet", "absent"),
        ("store export s.db -o s.db", "input of this command"),
        ("store export s.db -o x --salts x", "two outputs"),
        ("store export s.db --salts x", "not salted"),
        ("store diff s.db 1 -o s.db-wal", "part of a store"),
        ("store append-only s.db 1 -o s.db", "input of this command"),
        ("store set s.db age 1 --binary", "give -o"),
        ("store new t.db --scheme warg --key-type int", "--key-type"),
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


def test_a_store_applies_the_types_that_it_keeps():
    run("store new s.db --key-type int,str --decimals balance=2 --type born=date --max-depth 8")
    run("""store set s.db 7 '{"balance": "1.50", "born": "1990-01-02"}'""")
    run("store set s.db 7 balance -2.25")
    write_changes([{"key": "8", "value": {"balance": 3}}, {"key": ["8", "balance"], "value": 4}])
    run("store apply s.db changes.jsonl")
    assert Store.open("s.db") == {7: {"balance": -225, "born": 19900102}, 8: {"balance": 400}}
    assert output("store get s.db 7 balance") == "-2.25"
    assert output("store get s.db 7 born") == '"1990-01-02"'
    row = output("store get s.db 7")
    assert zkdict("store", "set", "s.db", 7, row).stdout.strip() == Store.open("s.db").root.hex()
    assert Store.open("s.db")[7] == {"balance": -225, "born": 19900102}
    assert "depth" in run(f"store set s.db {7 + 2**20} 1", status=2).stderr
    assert "built with" in run("store get s.db 7 --key-type str", status=2).stderr
    run("store delete s.db 8")


def test_a_key_of_another_type_is_not_called_absent():
    Store.create("s.db", {7: 1, "row": {8: 2}}).close()
    for line in ("get s.db 7", "delete s.db 7", "set s.db 7 2", "get s.db row 8"):
        assert "holds int:" in run(f"store {line}", status=2).stderr
    for change in ({"op": "delete", "key": "7"}, {"key": ["row", "8"], "value": 0}):
        write_changes([change])
        assert "holds int:" in run("store apply s.db changes.jsonl", status=2).stderr
    assert output("store get s.db int:7") == "1"
    run("store get s.db str:7", status=1)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_what_get_prints_is_set_back(scheme):
    rng = random.Random(2)
    tree = random_container(rng, scheme, "tree" if "pod2" not in scheme else "dictionary", least=5)
    for _ in range(6 if "pod" in scheme or "poseidon" in scheme else 0):
        tree.update(list(random_container(rng, scheme, tree.kind, least=3).items()))
    Store.create("s.db", tree).close()
    for key in tree:
        typed = spell(key)
        printed = zkdict("store", "get", "s.db", "--text=exact", typed).stdout.removesuffix("\n")
        zkdict("store", "set", "s.db", "--text=exact", "--", typed, printed)
    assert contents(Store.open("s.db").at(), salts=False) == contents(tree, salts=False)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "id,v\na,1\na,2\n", "repeated"),
        ("a.csv", "id,v\na,#REF!\n", "#REF!"),
        ("a.csv", "id,v\na,70\nb,30\nTotal,100\n", "otal"),
        ("a.jsonl", "", "empty"),
        ("a.jsonl", '{"op": "set", "key": "mal\\u200blory", "value": 1}', "invisible"),
        ("a.jsonl", '{"op": "set", "key": ["address", "x "], "value": 1}', "spaces"),
        ("a.jsonl", '{"op": "set", "key": "0x' + "AB" * 20 + '", "value": 1}', "address"),
    ],
)
@pytest.mark.parametrize("command", ["store apply s.db", "transition s.db -o p --changes"])
def test_changes_are_refused_as_data_is(root, command, name, text, cause):
    Path(name).write_text(text)
    assert cause in run(f"{command} {name} --key-column id", status=2).stderr
    assert len(Store.open("s.db").log()) == 1


def test_rows_under_several_key_columns_leave_their_neighbours():
    Path("a.csv").write_text("owner,asset,n\nann,gold,1\nann,tin,2\n")
    Path("b.csv").write_text("owner,asset,n\nann,tin,3\nbob,tin,4\nbob,tin,1\n")
    columns = "--key-column owner --key-column asset --value-column n"
    run(f"commit a.csv {columns} --int n --store s.db")
    run(f"store apply s.db b.csv {columns} --repeats sum")
    assert Store.open("s.db") == {"ann": {"gold": 1, "tin": 3}, "bob": {"tin": 5}}


def test_an_error_after_a_commit_names_the_version(root, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("step").touch()
    monkeypatch.setattr(os, "replace", fail)
    assert "version 2 of s.db" in run("store set s.db age 1 -o step", status=2).stderr
    monkeypatch.setattr("zkdict.cli.commands.store.edits.version_fields", fail)
    assert "version 3 of s.db" in run("store delete s.db age", status=2).stderr
    assert "version 4 of s.db" in run("store rollback s.db 1", status=2).stderr
    assert "version 1 of t.db" in run("store new t.db", status=2).stderr
