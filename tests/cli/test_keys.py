"""Nobody on a list is shown absent, however their key is typed."""

import json
import shlex
from pathlib import Path

import pytest

from support.shell import output, run
from zkdict.smt import Dictionary, Raw, Set, Store, Tree, dump_proof

WORD = "12ab" * 16
MIXED = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"  # from EIP-55
LISTED = [
    ("7", "int", 7),
    (WORD, "raw", Raw(WORD)),
    ("true", "bool", True),
    ("2024-03-05", "date", 20240305),
    (MIXED, "address", MIXED.lower()),
]


def write(name, data):
    Path(name).write_text(data if isinstance(data, str) else json.dumps(data), encoding="utf-8")


@pytest.mark.parametrize(("text", "name", "key"), LISTED)
def test_a_listed_key_does_not_pass_as_an_absent_string(text, name, key):
    deny = Set([key, "other"])
    write("one", dump_proof(deny.prove(text)))
    write("many", dump_proof(deny.prove_many([text])))
    write("keys.txt", f"{text}\n")
    grown = Set([key, "other"])
    write("step", dump_proof(grown.insert(text)))
    insert = f"step --new-root {grown.root} --member"
    for claim in (
        f"one --key {text} --absent",
        "many --absent-keys keys.txt",
        f"{insert} --op insert --key {text}",
        f"{insert} --changes keys.txt",
    ):
        check = f"verify {claim} --root {deny.root}"
        assert name in run(check, status=2).stderr, claim
        run(f"{check} --key-type {name}", status=1)
        run(f"{check} --key-type str")
    run(f"verify one --root {deny.root} --key str:{text} --absent")
    run(f"verify one --root {deny.root} --key {name}:{text} --absent", status=1)


def test_json_tells_ints_from_strings_but_not_words():
    deny = Set([Raw(WORD)])
    for text, status in (("7", 0), (WORD, 2), (f"raw:{WORD}", 2)):
        write("keys.json", [text])
        write("many", dump_proof(deny.prove_many([text])))
        run(f"verify many --root {deny.root} --absent-keys keys.json", status)
    run(f"verify many --root {deny.root} --absent-keys keys.json --key-type raw", status=1)


def test_a_type_for_outer_keys_does_not_settle_an_inner_one():
    tree = Dictionary({5: Set([Raw(WORD)])})
    write("one", dump_proof(tree.prove((5, WORD))))
    check = f"verify one --root {tree.root} --absent --key 5 --key {WORD} --key-type"
    run(f"{check} int", status=2)
    run(f"{check} int,raw", status=1)
    run(f"{check} int,str")


def test_hex_is_doubtful_in_a_byte_scheme():
    tree = Tree("warg", {b"\xca\xfe": b"x"})
    write("one", dump_proof(tree.prove(b"cafe")))
    check = f"verify one --scheme warg --root {tree.root} --absent --key"
    assert "hex:cafe" in run(f"{check} cafe", status=2).stderr
    run(f"{check} hex:cafe", status=1)
    run(f"{check} str:cafe")


@pytest.mark.parametrize(
    ("typed", "key"),
    [("int:-5", -5), (f"raw:{WORD}", Raw(WORD)), ("str:7", "7"), ('"a\\u200b"', "a\u200b")],
)
def test_a_printed_key_can_be_pasted_back(typed, key):
    with Store.create("s.db", Dictionary({key: 1})) as store:
        root = store.root
    state, printed = output(f"prove s.db {shlex.quote(typed)} -o proof").split()[:2]
    assert state == "present:"
    run(f"verify proof --root {root} --key {shlex.quote(printed)} --value 1")


def test_text_that_names_a_type_is_not_lost_to_it():
    write("deny.txt", "str:bob\nalice\n")
    assert "str:str:bob" in run("prove deny.txt str:bob", status=2).stderr
    assert "present" in output("prove deny.txt str:bob --key-type str -o proof")


@pytest.mark.parametrize("text", ["bob ", "Jose\u0301", "bo\u200bb"])
def test_unclean_keys_are_refused_on_every_route(text):
    write("d.json", {"bob": 1, "Jos\u00e9": 1})
    root = output("commit d.json")
    write("keys.json", [text])
    write("present.json", {text: 1})
    run(f"prove d.json '{text}' --text exact --as-typed -o one")
    run("prove d.json --keys keys.json --text exact --as-typed -o many")
    for line in (
        f"prove d.json '{text}'",
        f"prove d.json '{text}' --key-type str",
        "prove d.json --keys keys.json",
        f"transition d.json '{text}' --value 1",
        f"show d.json '{text}'",
        f"verify one --root {root} --key '{text}' --absent",
        f"verify one --root {root} --key '{text}' --absent --key-type str",
        f"verify many --root {root} --absent-keys keys.json",
        f"verify many --root {root} --present-keys present.json",
    ):
        assert "--text exact" in run(line, status=2).stderr, line
    run(f"verify one --root {root} --key '{text}' --absent --text exact")
    run(f"verify one --root {root} --key '{text}' --absent --text clean", status=1)
    assert "present" in output(f"prove d.json '{text}' --text clean -o one")


def test_an_address_is_present_in_every_spelling():
    write("deny.txt", f"{MIXED}\n")
    root = output("commit deny.txt --key-type address")
    assert root == Set([MIXED.lower()]).root.hex()
    for text in (MIXED, MIXED.lower(), "0x" + MIXED[2:].upper()):
        assert "present" in output(f"prove deny.txt {text} --key-type address -o proof")
        run(f"verify proof --root {root} --key address:{text} --member")
    write("other.txt", "bob\n")
    assert "address:" in run(f"prove other.txt {MIXED}", status=2).stderr


def test_a_near_miss_is_refused_until_it_is_meant():
    write("d.json", {"age": 36})
    write("keys.txt", "Age\nAGE\npet\n")
    assert "letter case" in run("prove d.json Age -o proof", status=2).stderr
    assert "1 more key" in run("prove d.json --keys keys.txt -o proof", status=2).stderr
    run("commit d.json --store s.db")
    run("prove s.db Age -o proof", status=2)
    assert not Path("proof").exists()
    for meant in ("Age --as-typed", "str:Age", "--keys keys.txt --as-typed", "pet"):
        assert "absent" in output(f"prove d.json {meant} -o proof")


@pytest.mark.parametrize("others", [0, 300])
def test_a_store_of_mixed_case_addresses_shows_none_absent(others):
    held = MIXED if others else MIXED.replace("a", "A")
    Store.create("s.db", Set([held, *range(others)])).close()
    for asked in (MIXED.lower(), f"{MIXED} --key-type address"):
        assert held in run(f"prove s.db {asked}", status=2).stderr


def test_a_key_in_a_wrapped_list_is_not_absent():
    write("d.json", {"version": 1, "lists": {"blocked": ["holder-1"], "rows": [{"id": "h2"}]}})
    assert "--select 'lists.blocked'" in run("prove d.json holder-1", status=2).stderr
    assert "lists.rows" in run("prove d.json h2 --as-typed", status=2).stderr
    assert "present" in output("prove d.json holder-1 --select lists.blocked --as set -o proof")
    assert "absent" in output("prove d.json holder-1 --as dictionary -o proof")
    assert "absent" in output("prove d.json holder-3 -o proof")


def test_a_value_of_another_type_gets_a_hint():
    write("d.json", {"small": "1200", "large": "25000000000000000000"})
    root = output("commit d.json")
    run("prove d.json small -o small")
    run("prove d.json large -o large")
    check = f"verify small --root {root} --key small --value"
    message = run(f"{check} 1200", status=1).stderr
    assert '"1200" (string)' in message
    run(f"{check} {message.split()[-1]}")
    check = f"verify large --root {root} --key large --value"
    assert "quote it" in run(f"{check} 25000000000000000000", status=2).stderr
    run(f"{check} '\"25000000000000000000\"'")


def test_a_store_applies_the_types_that_it_was_built_with():
    write("t.csv", "id,balance\n7,1.50\n")
    reading = "--key-column id --value-column balance --key-type int --decimals balance=2"
    run(f"commit t.csv {reading} --store s.db")
    assert output("prove s.db 7 -o proof") == "present: int:7"
    write("keys.txt", "7\n8\n")
    assert output("prove s.db --keys keys.txt -o proof") == "1 present, 1 absent"
    assert (
        output("transition s.db 8 --value 2.25 -o step") == Dictionary({7: 150, 8: 225}).root.hex()
    )
    assert "built with" in run("prove s.db 7 --key-type str", status=2).stderr


def test_a_value_takes_the_type_of_its_column():
    write("t.csv", "id,balance\nalice,1.50\n")
    old = output("commit t.csv --key-column id --decimals balance=2 --store s.db")
    new = output("transition s.db alice balance --value 12 -o step")
    assert new == Dictionary({"alice": {"id": "alice", "balance": 1200}}).root.hex()
    check = f"verify step --root {old} --new-root {new} --op update --key alice --key balance"
    assert output(f"{check} --value 12 --decimals balance=2").endswith("now int:1200")
    run(f"{check} --value int:1200 --decimals balance=2")
    run(f"{check} --value 12", status=1)
    run(f"{check} --value 1200 --decimals other=2", status=2)


@pytest.mark.parametrize(("text", "name", "key"), LISTED)
def test_a_store_with_no_types_shows_no_twin_absent(text, name, key):
    write("keys.txt", f"{text}\n")
    Store.create("typed.db", Set([key])).close()
    Store.create("text.db", Set([text])).close()
    for asked in (
        f"typed.db {text}",
        f"typed.db {text} --key-type str",
        "typed.db --keys keys.txt --key-type str",
        f"text.db {text} --key-type {name}",
        f"text.db --keys keys.txt --key-type {name}",
    ):
        assert "the data holds" in run(f"prove {asked}", status=2).stderr, asked
    run(f"transition typed.db {text} --member", status=2)
    assert "present" in output(f"prove typed.db {name}:{text} -o proof")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (MIXED[2:], "address"),
        (MIXED[2:].lower(), "address"),
        ("25.03.2024", "date"),
        ("25 March 2024", "date"),
        ("1 200", "int"),
        ("1,200,000", "int"),
    ],
)
def test_another_spelling_of_a_listed_key_does_not_pass_as_absent(text, name):
    deny = Set([MIXED.lower(), 20240325, 1200, 1200000])
    write("one", dump_proof(deny.prove(text)))
    check = f"verify one --root {deny.root} --absent --key '{text}'"
    assert f"{name}:" in run(check, status=2).stderr
    run(f"{check} --key-type {name}{' --decimal-mark .' * (name == 'int')}", status=1)
    run(f"{check} --key-type str")


@pytest.mark.parametrize(
    ("text", "scheme"), [("'bob'", "pod2"), ("\u201cbob\u201d", "pod2"), ("123", "warg")]
)
def test_stray_quotes_and_amounts_in_bytes_are_not_taken_for_text(text, scheme):
    deny = Tree(scheme) if scheme == "warg" else Set()
    write("one", dump_proof(deny.prove(text.encode() if scheme == "warg" else text)))
    check = f"verify one --scheme {scheme} --root {deny.root} --absent --key"
    assert "str:" in run(f"{check} {shlex.quote(text)}", status=2).stderr
    run(f"{check} {shlex.quote('str:' + text)}")


@pytest.mark.parametrize("lines", [["bob,alice"], ["name;age", "bob;3"], ["- bob", "- alice"]])
def test_a_file_of_keys_that_is_no_plain_list_shows_nobody_absent(lines):
    deny = Set(["bob"])
    write("many", dump_proof(deny.prove_many(lines)))
    write("keys.txt", "\n".join(lines))
    check = f"verify many --root {deny.root} --absent-keys keys.txt"
    assert "--text exact" in run(check, status=2).stderr
    run(f"{check} --text exact")


@pytest.mark.parametrize(
    ("lines", "way_on"),
    [
        (["- alice", "\u2022 bob"], "--text exact"),
        (["1. alice", "2. bob"], "--text exact"),
        (["alice,", "bob"], "--text exact"),
        (["`alice`", "`bob`"], "--text exact"),
        (["'007", "'008"], "--text exact"),
        ([f"{MIXED} thief", f"{MIXED.lower()} other"], "--text exact"),
        ([MIXED[2:]], "--key-type str"),
        (["1001.0", "1002.0"], "--key-type str"),
        (["<!DOCTYPE html>", "<p>Not found"], "--from list"),
    ],
)
def test_a_list_with_trimmings_is_refused_with_a_way_on(lines, way_on):
    write("deny.txt", "\n".join(lines))
    assert way_on in " ".join(run("commit deny.txt", status=2).stderr.split())
    assert output(f"commit deny.txt {way_on}") == str(Set(lines).root)


def test_names_and_hashes_that_only_resemble_trimmings_are_kept():
    lines = ["1. FC Koeln", "-5 degrees", "1.0", "AB" * 20, "ab" * 20]
    write("deny.txt", "\n".join(lines))
    assert output("commit deny.txt") == str(Set(lines).root)


def test_salting_is_not_stated_where_nothing_checks_it():
    old, new = Set(["a"]), Set(["a", "b"])
    write("grown", dump_proof(new.prove_append_only(old)))
    check = f"verify grown --root {old.root} --new-root {new.root} --append-only"
    run(check)
    assert "--unsalted" in run(f"{check} --unsalted", status=2).stderr
