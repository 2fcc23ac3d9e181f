"""Diffs, exports and append-only proofs from the command line."""

import json
import os
import random
import shlex
from pathlib import Path

import pytest

from support.shapes import contents, edit_at_random, random_container
from support.shell import output, run
from support.stores import SCHEMES, container_of, entries_of
from zkdict.smt import Array, Dictionary, Raw, Set, Store, SumTree, Tree, Uint256, read_data
from zkdict.smt.store.build import restoring

WORD = Raw([1, 2, 3, 4])


def read_back(result):
    """The options that an export names."""
    _, _, named = result.stderr.partition("reads it with ")
    return named.partition("\n")[0]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_random_stores_are_restored_and_replicated(scheme):
    for seed in range(3 if "pod" in scheme or "poseidon" in scheme else 1):
        rng = random.Random(seed)
        with Store.create(f"{seed}.db", random_container(rng, scheme, least=2)) as primary:
            run(f"store export {seed}.db --to zkdict -o export")
            assert output("commit export") == str(primary.root)
            assert output(f"commit export --store replica{seed}.db") == str(primary.root)
            for proof in ("", "-o steps"):
                before = primary.root
                with primary.edit() as tree:
                    edit_at_random(rng, tree)
                sides = f"{seed}.db {before}" if proof else f"replica{seed}.db {seed}.db"
                run(f"store diff {sides} -o diff")
                apply = f"store apply replica{seed}.db diff {proof * (tree.root != before)}"
                assert output(apply) == str(tree.root)
            with Store.open(f"replica{seed}.db") as replica:
                assert contents(replica.at()) == contents(primary.at())
                assert replica.fsck() == []


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"deny": {"a", "b"}}, "a nested set"),
        ({"log": Array({0: "a", 5: "b"})}, "gaps"),
        (Array({1: "a"}), "gaps"),
        ({7: "x"}, "--key-type int"),
        ({"row": {7: "x"}}, "--key-type int"),
        ({7: 1, "7": 2}, "--key-type int"),
        ({True: 1}, "bool"),
        ({"w": WORD}, "raw"),
        (Set([WORD]), "raw"),
        ({"wei": Uint256(5)}, "uint256"),
        ({"v": {"Int": "5"}}, "would be refused"),
        ({"a ": 1}, "would be refused"),
        ({"row": Dictionary({"a": 1}, salted=True)}, "salted otherwise"),
        (Dictionary({"a": 1}, salted=True), "salts"),
        (Tree("warg", {b"\xff": b"v"}), "hex"),
        (SumTree("smst", {b"k": (b"\xff", 1)}), "hex"),
    ],
)
def test_plain_json_refuses_what_it_would_lose(data, cause):
    with Store.create("s.db", data) as store:
        refusal = run("store export s.db -o out.json", status=2).stderr
        assert cause in refusal
        assert "--to zkdict" in refusal
        assert not os.path.exists("out.json")
        run("store export s.db -o out.json --to zkdict")
        assert contents(read_data("out.json")) == contents(store.at())


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ({"a": [1, True, {"é": []}], "b": {}}, ""),
        ({7: {8: "x"}}, "--key-type int"),
        (Set([7, "a"]), ""),
        (Set([WORD]), "--key-type raw"),
        ({"a": WORD}, "--value-type raw"),
        ({"a": {"wei": Uint256(2**200)}}, "--type wei=uint256"),
        (Dictionary({"a": {"b": [1]}}, salted=True), "--salts salts.json"),
        (Tree("warg", {b"\xff": b"\xfe"}), "--key-type hex --value-type hex"),
        (SumTree("smst", {b"a": (b"1", 1250), b"b": (b"1", 5)}), "--decimals 2"),
        (container_of("pod2", entries_of("pod2", range(1100))), ""),
    ],
)
def test_plain_json_reads_back_with_the_options_that_it_names(data, options):
    with Store.create("s.db", data) as store:
        named = read_back(run(f"store export s.db -o out.json {options}"))
        assert set(shlex.split(options)) <= set(shlex.split(named))
        assert output(f"commit out.json {named}") == str(store.root)


@pytest.mark.parametrize(
    "options",
    [
        "--decimals balance=2",
        "--value-column balance --decimals balance=2",
        "--scheme smst --weight-column balance --decimals balance=2",
    ],
)
def test_kept_decimals_cannot_be_left_out(options):
    Path("a.csv").write_text("id,balance\na,12.50\nb,3\nc,1\n")
    root = output(f"commit a.csv --key-column id {options} --store s.db")
    named = read_back(run("store export s.db -o out.json"))
    assert output(f"commit out.json {named}") == root
    run(f"commit out.json {'--scheme smst' * ('smst' in options)}", status=2)


def test_a_refused_export_names_the_types_that_the_store_takes():
    Path("a.csv").write_text(f"id,wei\n0x{'ab' * 20},255\n")
    types = "--key-type address --value-type uint256"
    root = output(
        f"commit a.csv --scheme warg --key-column id --value-column wei {types} --store s.db"
    )
    assert "--key-type address" in run("store export s.db", status=2).stderr
    assert "--value-type uint256" in run("store export s.db --key-type address", status=2).stderr
    named = read_back(run(f"store export s.db {types} -o out.json"))
    assert output(f"commit out.json {named}") == root


def test_an_export_is_restored_in_parts_with_its_settings(monkeypatch):
    monkeypatch.setattr(restoring, "_STEPS_AT_ONCE", 70)
    Path("a.txt").write_text("".join(f"{n}\n" for n in range(300)))
    made = json.loads(output("commit a.txt --key-type int --max-depth 12 --store s.db --json"))
    run("store export s.db --to zkdict -o export")
    assert json.loads(output("commit export --store t.db --json")) == made
    with Store.open("t.db") as store:
        assert (store.max_depth, store.fsck(), len(store.log())) == (12, [], 1)
    assert output("store get t.db 7") == "true"
    lines = Path("export").read_text().splitlines(keepends=True)
    Path("export").write_text("".join(lines[:-1]))
    for line in ("commit export", "commit export --store u.db"):
        assert "cut short" in run(line, status=2).stderr
    Path("export").write_text("".join(lines).replace('"key_type": "int"', '"types": 5'))
    assert "make no sense" in run("commit export --store u.db", status=2).stderr
    assert not os.path.exists("u.db")


def test_a_salted_replica_and_its_private_files():
    with Store.create("s.db", Dictionary({"a": {"b": 1, "c": 2}}, salted=True)) as store:
        first = store.root
        Store.create("replica.db", store.at()).close()
    output("store set s.db a b 2 -o step")
    second = output("store delete s.db a c")
    run("store diff s.db 1 -o diff")
    run("store export s.db --to zkdict -o export")
    run("store export s.db --salts salts -o plain")
    assert "a diff, not a whole export" in run("commit diff", status=2).stderr
    cut = "".join(Path("diff").read_text().splitlines(keepends=True)[:-1])
    assert "cut short" in run("store apply replica.db -", status=1, stdin=cut).stderr
    assert output("store apply replica.db diff -o steps") == second
    run(f"verify steps --root {first} --new-root {second} --changes diff --salted")
    assert "already" in run("store apply replica.db diff", status=1).stderr
    assert len(Store.open("replica.db").log()) == 2
    for name in ("step", "steps", "diff", "export", "plain", "salts"):
        assert not os.stat(name).st_mode & 0o077, name
    assert "no salts" in run("store diff s.db plain --from json", status=2).stderr


def test_pod2s_json_keeps_the_root():
    root = Store.create("s.db", {7: {1, 2}, "raw": WORD, "wei": Uint256(5)}).root.hex()
    run("store export s.db --to pod2 -o out.json")
    assert output("commit out.json --from pod2 --store copy.db") == root
    run("store new t.db --salt")
    assert "--to zkdict" in run("store export t.db --to pod2", status=2).stderr


def test_a_diff_between_a_store_and_data():
    Path("old.txt").write_text("7\n8\n")
    Path("new.txt").write_text("8\n9\n")
    run("commit old.txt --key-type int --store s.db")
    assert output("store diff s.db new.txt") == output("store diff old.txt new.txt --key-type int")
    applied = run("store apply s.db -", stdin=output("store diff s.db new.txt"))
    assert applied.stdout.strip() == Set([8, 9]).root.hex()
    run("store apply s.db -", stdin=output("store diff s.db 2 2"))
    assert len(Store.open("s.db").log()) == 2


@pytest.mark.parametrize("scheme", ["pod2", "warg"])
def test_an_epoch_is_proved_append_only(scheme):
    run(f"store new s.db --scheme {scheme}")
    first, second = output("store set s.db a 1"), output("store set s.db b 2")
    assert json.loads(output("store append-only s.db 2 -o proof --json"))["added"] == 1
    claim = f"verify proof --append-only --scheme {scheme}"
    run(f"{claim} --old-root {first} --new-root {second}")
    run(f"{claim} --old-root {second} --new-root {first}", status=1)
    run("store set s.db a 3")
    assert "changed" in run("store append-only s.db 2 -o other", status=2).stderr


def test_a_refused_export_names_a_field_that_is_still_undeclared():
    Store.create("s.db", {"row": {"in": Uint256(1), "out": Uint256(2)}}).close()
    for given, lacking in (("in", "out"), ("out", "in")):
        refusal = run(f"store export s.db --type {given}=uint256", status=2).stderr
        assert f"--type {lacking}=uint256" in refusal
