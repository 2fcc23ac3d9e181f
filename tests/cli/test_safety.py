"""Salting is the verifier's to state, no option is idle, and no file or secret is lost."""

import json
import os
from pathlib import Path

import pytest

from support.shell import output, run
from zkdict.smt import Dictionary, Store, dump_proof

DATA = {"age": 36, "address": {"country": "FR"}}
ROOT = Dictionary(DATA).root.hex()


@pytest.fixture(autouse=True)
def data(folder):
    Path("p.json").write_text(json.dumps(DATA))
    mask = os.umask(0o022)
    yield
    os.umask(mask)


def is_private(name):
    return not os.stat(name).st_mode & 0o077


def test_a_claim_is_unsalted_unless_it_says_otherwise():
    root = output("commit p.json --salt --salts salts")
    salted = "p.json --salts salts"
    Path("keys.txt").write_text("age\n")
    Path("present.json").write_text('{"age": 36}')
    Path("changes.json").write_text('{"age": 37}')
    run(f"prove {salted} age -o one")
    run(f"prove {salted} address city -o none")
    run(f"prove {salted} --keys keys.txt -o many")
    new = output(f"transition {salted} age --value 37 --new-salts next -o step")
    for claim in (
        "one --key age --value 36",
        "none --key address --key city --absent",
        "many --present-keys present.json",
        f"step --new-root {new} --op update --key age --value 37",
        f"step --new-root {new} --changes changes.json",
    ):
        assert "use --salted" in run(f"verify {claim} --root {root}", status=1).stderr
        run(f"verify {claim} --root {root} --salted")
    run(f"show {salted} -o tree.svg")
    assert all(map(is_private, ["salts", "next", "one", "none", "many", "step", "tree.svg"]))
    run(f"prove {salted} pet -o absent")
    assert not is_private("absent")


def test_levels_can_differ_in_salting():
    tree = Dictionary({"person": Dictionary({"age": 36}, salted=True)})
    Path("proof").write_text(dump_proof(tree.prove(("person", "age"))))
    check = f"verify proof --root {tree.root} --key person --key age --value 36"
    assert "--salted-levels no,yes" in run(check, status=1).stderr
    run(f"{check} --salted", status=1)
    run(f"{check} --salted-levels no,yes")
    for wrong in ("no,yes,no", "maybe", "no,yes --salted"):
        run(f"{check} --salted-levels {wrong}", status=2)


@pytest.mark.parametrize(
    "claim",
    [
        "--key pet --absent --salted",
        "--key pet --absent --value-type raw",
        "--key pet --absent --decimals 2",
        "--key pet --absent --decimal-mark ,",
        "--key pet --absent --date-order dmy",
        "--key pet --absent --date-system 1900",
        "--key pet --absent --extra-rows skip",
        "--key pet --absent --from json",
        "--key pet --absent --total 0",
        "--key pet --member --value-type int",
        "--key age --value 36 --type age=int",
        "--key age --value 36 --decimals age=2",
        "--absent-keys keys.txt --salted",
        f"--closest {ROOT} --salted",
        f"--closest {ROOT} --key-type int",
        f"--new-root {ROOT}",
        f"--new-root {ROOT} --append-only --salted",
        f"--new-root {ROOT} --append-only --text exact",
        f"--new-root {ROOT} --op insert --key pet --value 1 --trust-shape",
        f"--new-root {ROOT} --op insert --key pet --value 1 --old-value 2",
    ],
)
def test_no_option_of_verify_is_ignored(claim):
    Path("keys.txt").write_text("pet\n")
    run("prove p.json pet -o proof")
    run(f"verify proof --root {ROOT} {claim}", status=2)


def test_an_append_only_claim():
    old, new = Dictionary(DATA), Dictionary({**DATA, "pet": 1, "visa": 2})
    Path("proof").write_text(dump_proof(new.prove_append_only(old)))
    check = "verify proof --append-only --old-root {} --new-root {}".format
    assert output(check(old.root, new.root)) == "verified: the new root only adds 2 keys"
    run(check(new.root, old.root), status=1)
    run(check(Dictionary({**DATA, "age": 37}).root, new.root), status=1)
    assert "--append-only" in run(f"verify proof --root {ROOT} --key a --absent", status=1).stderr


@pytest.mark.parametrize(
    "command",
    [
        "prove p.json age",
        "transition p.json age --value 1",
        "show p.json",
        "commit p.json --to pod2",
    ],
)
def test_no_output_replaces_what_cannot_be_made_again(command):
    run("commit p.json --salt --salts salts")
    run("commit p.json --store s.db")
    os.symlink("salts", "link")
    before = [Path(name).read_bytes() for name in ("salts", "s.db")]
    for name in ("salts", "link", "s.db", "s.db-wal"):
        assert "cannot be made again" in run(f"{command} -o {name}", status=2).stderr
    assert [Path(name).read_bytes() for name in ("salts", "s.db")] == before


@pytest.mark.parametrize("other", ["new", "./new", "NEW", "link"])
def test_two_outputs_are_never_one_file(other):
    os.symlink("new", "link")
    result = run(f"commit p.json --salt --salts new --to pod2 -o {other}", status=2)
    assert "two outputs" in result.stderr and not Path("new").exists()


def test_an_error_names_the_salts_that_were_made():
    run("commit p.json --salt --salts old")
    step = "transition p.json age --value 37 --salts old --new-salts new"
    run(f"{step} --to warg -o step", status=2)
    assert not Path("new").exists()
    assert "the salts new, for the root" in run(f"{step} -o no/such/step", status=2).stderr


def test_a_salted_store_changes_only_in_place():
    salted = Dictionary({"age": 36}, salted=True)
    Store.create("s.db", salted).close()
    Store.create("inner.db", Dictionary({"person": salted})).close()
    for place in ("s.db age", "inner.db person age"):
        result = run(f"transition {place} --value 37 -o step", status=2)
        assert "store set" in result.stderr and not result.stdout and not Path("step").exists()


def test_a_store_keeps_its_greatest_depth():
    Path("one.json").write_text('{"1": 0}')
    run("commit one.json --key-type int --max-depth 8 --store s.db")
    run("store set s.db 2 0")
    assert "depth" in run(f"store set s.db {1 + 2**20} 0", status=2).stderr


def test_pod2_gets_nothing_nested_past_its_limit():
    Path("deep.json").write_text('{"a":' * 40 + "1" + "}" * 40)
    assert "32" in run("commit deep.json --to pod2 -o pod", status=2).stderr
    assert not Path("pod").exists()
