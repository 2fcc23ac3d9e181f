"""commit, prove, transition and verify."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from support.shell import output, run
from support.vectors import SAMPLES, vectors
from zkdict.smt import Dictionary, Raw, Set, SumTree, Tree

PASSPORT = {"age": 36, "address": {"country": "FR"}, "languages": ["fr", "en"]}
ROOT = Dictionary(PASSPORT).root.hex()


def write(name, data):
    Path(name).write_text(data if isinstance(data, str) else json.dumps(data), encoding="utf-8")


@pytest.fixture(autouse=True)
def data(folder):
    write("p.json", PASSPORT)


def test_the_worked_example_of_the_classic_scheme():
    root = "5283fe0e1da85fdfaf022b529d0c389b8cc504c296dee886fe88660a3ccc6eb2"
    types = "--scheme pod2-classic --key-type int"
    result = run(f"commit parity.json {types}")
    assert result.stdout == f"{root}\n"
    assert "3 entries, deepest path 8" in result.stderr
    run(f"prove parity.json 5 {types} -o five")
    assert "int:5" in output(f"verify five --root {root} {types} --key 5 --value '\"odd\"'")
    run(f"verify five --root {root} --scheme pod2-classic --key 5 --value '\"odd\"'", status=1)
    run(f"verify five --root {root} --key-type int --key 5 --value '\"odd\"'", status=1)


@pytest.mark.parametrize("form", ["", "--binary"])
def test_only_the_true_claim_verifies(form):
    assert output(f"prove p.json age -o age {form}") == 'present: "age" (string)'
    run(f"verify age --root 0x{ROOT.upper()} --key age --value 36")
    for claim in ("age --value 37", "age --value '\"36\"'", "age --absent", "agf --value 36"):
        run(f"verify age --root {ROOT} --key {claim}", status=1)
    run(f"verify age --root {'0' * 64} --key age --value 36", status=1)
    assert output(f"prove p.json pet -o pet {form}") == 'absent: "pet" (string)'
    run(f"verify pet --root {ROOT} --key pet --absent")
    run(f"verify pet --root {ROOT} --key age --absent", status=1)


def test_nested_keys_and_whole_containers():
    run("prove p.json address country -o proof")
    run(f"verify proof --root {ROOT} --key address --key country --value '\"FR\"'")
    assert "int:1" in output("prove p.json languages 1 -o proof")
    run(f"verify proof --root {ROOT} --key-type str,int --key languages --key 1 --value '\"en\"'")
    untyped = f"verify proof --root {ROOT} --key languages --key 1 --value '\"en\"'"
    assert "--key-type" in run(untyped, status=1).stderr
    run("prove p.json address -o proof")
    run(f'verify proof --root {ROOT} --key address --value \'{{"country": "FR"}}\'')


@pytest.mark.parametrize(
    "claim",
    [
        "",
        "--key age",
        "--absent",
        "--key age --value 36 --absent",
        "--key age --value 36 --member",
        "--key age --value 36 --weight 1",
        "--key age --value 36 --total 1",
        "--key age --value 36 --old-value 1",
        f"--key age --value 36 --new-root {ROOT}",
        "--key age --value 36.0",
    ],
)
def test_a_claim_with_a_part_that_would_go_unchecked_is_a_usage_error(claim):
    run("prove p.json age -o age")
    run(f"verify age --root {ROOT} {claim}", status=2)


def test_a_list_needs_its_kind():
    write("list.json", ["KP", "IR"])
    assert "--as" in run("commit list.json", status=2).stderr
    root = output("commit list.json --as set")
    assert root == Set(["KP", "IR"]).root.hex()
    run("prove list.json KP --as set -o proof")
    run(f"verify proof --root {root} --key KP --member")
    run("prove list.json KP --as array -o proof", status=2)


def test_the_expected_root_and_depth_are_enforced():
    assert ROOT in run(f"prove p.json age --root {ROOT} -o proof").stderr
    run(f"prove p.json age --root {'1' * 64} -o other", status=1)
    assert not Path("other").exists()
    write("deep.json", {"1": {"1": 0, str(1 + 2**32): 0}})
    run("commit deep.json --key-type int --max-depth 65")
    result = run("commit deep.json --key-type int --max-depth 64", status=2)
    assert "under 1 is 65" in result.stderr and not result.stdout


def test_an_input_is_never_overwritten_or_misread():
    run("prove p.json age -o ./p.json", status=2)
    assert output("commit p.json") == ROOT
    run("prove p.json age -o proof.json")
    assert "proof.json" in run("commit proof.json", status=2).stderr
    assert "p.json" in run(f"verify p.json --root {ROOT} --key a --absent", status=2).stderr
    assert "missing.json" in run("commit missing.json", status=2).stderr
    assert "no/such" in run("prove p.json age -o no/such/proof", status=2).stderr


def test_standard_input_and_output():
    assert run("commit -", stdin=json.dumps(PASSPORT)).stdout.strip() == ROOT
    proof = run("prove - age", stdin=json.dumps(PASSPORT)).stdout
    run(f"verify - --root {ROOT} --key age --value 36", stdin=proof)


def test_json_results():
    assert json.loads(output("commit p.json --json"))["root"] == ROOT
    assert json.loads(output("prove p.json age -o age --json"))["present"] is True
    assert json.loads(output(f"verify age --root {ROOT} --key age --value 36 --json"))["ok"]
    refused = run(f"verify age --root {ROOT} --key age --value 1 --json", status=1)
    assert json.loads(refused.stdout)["ok"] is False


def test_keys_stay_text_in_the_terminal():
    for option, status in (("", 2), ("--text exact", 0)):
        result = run(f"prove p.json '\x1b[2J\u202e' {option} -o proof", status)
        assert "\x1b" not in result.output and "\u202e" not in result.output


def test_pod2s_own_json_in_and_out():
    case = next(c for c in vectors("pod2")["containers"] if c["name"] == "dictionary of 10")
    entry = next(entry for entry in case["proofs"] if entry["value"] is not None)
    write("pod.json", case["json"])
    assert "--from pod2" in run("commit pod.json", status=2).stderr
    assert output("commit pod.json --from pod2 --to pod2 -o again.json") == case["root"]
    assert json.loads(Path("again.json").read_text()) == case["json"]
    run(f"prove pod.json '{entry['key']}' --from pod2 --to pod2 -o proof")
    assert json.loads(Path("proof").read_text()) == entry["proof"]
    claim = f"--key '{entry['key']}' --value '{json.dumps(entry['value'])}'"
    run(f"verify proof --from pod2 --root {case['root']} {claim}")


def test_many_keys_in_one_proof():
    write("keys.json", ["age", "pet", ["address", "country"]])
    assert output("prove p.json --keys keys.json -o many") == "2 present, 1 absent"
    claims = [{"key": "age", "value": 36}, {"key": ["address", "country"], "value": "FR"}]
    write("present.json", claims)
    write("absent.txt", "pet\n")
    check = f"verify many --root {ROOT} --present-keys present.json"
    run(f"{check} --absent-keys absent.txt")
    run(check, status=1)
    write("present.json", [{"key": "age", "value": 1}, *claims])
    run(f"{check} --absent-keys absent.txt", status=2)
    run("prove many age -o one")
    run(f"verify one --root {ROOT} --key age --value 36")


@pytest.mark.parametrize(
    ("op", "key", "value"), [("insert", "pet", 1), ("update", "age", 37), ("delete", "age", None)]
)
def test_transitions(op, key, value):
    after = {k: v for k, v in {**PASSPORT, key: value}.items() if v is not None}
    stated = f"--op {op}" + ("" if value is None else f" --value {value}")
    new = output(f"transition p.json {key} {stated} -o step")
    assert new == Dictionary(after).root.hex()
    run(f"verify step --root {ROOT} --new-root {new} --key {key} {stated}")
    run(f"verify step --root {ROOT} --new-root {ROOT} --key {key} {stated}", status=1)
    other = "insert" if op == "update" else "update"
    run(f"verify step --root {ROOT} --new-root {new} --key {key} --op {other} --value 1", status=1)
    run(f"prove p.json {key} --deletable -o held")
    assert output(f"transition held {key} {stated} -o step") == new


def test_an_impossible_operation_is_named():
    assert "present" in run("transition p.json age --op insert --value 1", status=2).stderr
    assert "absent" in run("transition p.json pet --op delete", status=2).stderr


def test_a_chain_of_changes():
    changes = [
        {"key": "pet", "value": 1},
        {"key": "pet", "value": 2},
        {"op": "delete", "key": "age"},
    ]
    write("changes.json", changes)
    new = output("transition p.json --changes changes.json -o steps")
    check = f"verify steps --root {ROOT} --new-root {new} --changes changes.json"
    run(check)
    for wrong in (changes[:2], changes[::-1]):
        write("changes.json", wrong)
        run(check, status=1)


def test_salts():
    assert "--salts" in run("commit p.json --salt", status=2).stderr
    root = output("commit p.json --salt --salts salts")
    assert root not in (ROOT, output("commit p.json --salt --salts others"))
    run("commit p.json --salt --salts salts", status=2)
    assert output("commit p.json --salts salts") == root
    run("prove p.json age --salts salts -o age")
    run(f"verify age --root {root} --key age --value 36 --salted")
    run(f"verify age --root {root} --key age --value 36 --unsalted", status=1)
    new = output("transition p.json age --value 37 --salts salts --new-salts next -o step")
    write("p.json", {**PASSPORT, "age": 37})
    assert "another value" in run("commit p.json --salts salts", status=2).stderr
    assert output("commit p.json --salts next") == new


def test_saved_salts_of_version_1_still_open():
    path = SAMPLES / "salts-v1.json"
    root = json.loads(path.read_text())["root"]
    assert output(f"commit p.json --salts '{path}'") == root


@pytest.mark.parametrize(
    ("scheme", "upstream"), [("warg", "warg"), ("pokt-smt", "pokt"), ("hemera-16", "hemera")]
)
def test_byte_schemes_in_our_form_and_upstreams(scheme, upstream):
    keys = [b"a", b"b", b"c"]
    if upstream == "hemera":
        keys = [hashlib.sha256(key).digest() for key in keys]
    names = [key.hex() if upstream == "hemera" else key.decode() for key in keys]
    write("d.json", {names[0]: "one", names[1]: "two"})
    root = output(f"commit d.json --scheme {scheme}")
    assert root == Tree(scheme, {keys[0]: b"one", keys[1]: b"two"}).root.hex()
    for to, read in (("", ""), (f"--to {upstream}", f"--from {upstream}")):
        check = f"verify proof --scheme {scheme} --root {root} {read}"
        run(f"prove d.json {names[0]} --scheme {scheme} {to} -o proof")
        run(f"{check} --key {names[0]} --value one")
        run(f"{check} --key {names[0]} --value-type hex --value {b'one'.hex()}")
        run(f"{check} --key {names[0]} --value two", status=1)
        run(f"prove d.json {names[2]} --scheme {scheme} {to} -o proof")
        run(f"{check} --key {names[2]} --absent")
    new = output(f"transition d.json {names[0]} --op delete --scheme {scheme} -o proof")
    roots = f"--scheme {scheme} --root {root} --new-root {new}"
    run(f"verify proof {roots} --op delete --key {names[0]}")


@pytest.mark.parametrize("scheme", ["smst", "smst-count", "poseidon-sum"])
def test_weights_and_totals(scheme):
    write("sums.csv", "id,balance\na,1.50\nb,20\n")
    money = f"--scheme {scheme} --decimals balance=2"
    table = f"sums.csv {money} --key-column id --weight-column balance"
    result = run(f"commit {table}")
    assert "total 21.50" in result.stderr
    run(f"prove {table} a -o proof")
    check = f"verify proof {money} --root {result.stdout.strip()} --key a"
    assert "total: 21.50" in output(f"{check} --weight 1.5 --total 21.5")
    run(f"{check} --weight 1.51", status=1)
    run(f"{check} --weight 1.5 --total 21.49", status=1)
    run(f"{check} --value 1", status=2)


def test_the_closest_leaf():
    write("sums.csv", "id,value,weight\na,x,3\nb,y,4\n")
    root = SumTree("smst", {b"a": (b"x", 3), b"b": (b"y", 4)}).root.hex()
    near = hashlib.sha256(b"b").hexdigest()[:-2] + "00"
    columns = "--key-column id --value-column value --weight-column weight"
    run(f"prove sums.csv --scheme smst {columns} --closest {near} -o proof")
    check = f"verify proof --scheme smst --root {root} --closest"
    assert hashlib.sha256(b"b").hexdigest() in output(f"{check} {near}")
    run(f"{check} {hashlib.sha256(b'a').hexdigest()}", status=1)


def test_the_sentinel_is_upstreams():
    expected = vectors("hemera")["cli"]["sentinel"]
    assert run("sentinel").stdout == expected["stdout"]
    for case in vectors("hemera")["sentinels"]:
        assert output(f"sentinel {case['depth']} --level {case['level']}").endswith(case["digest"])


def test_a_refusal_says_where_proof_and_claim_part():
    run("prove p.json age -o age")
    run("transition p.json age --value 37 -o step")
    run("prove p.json age --deletable -o many")
    run("prove p.json age --scheme pod2-classic -o classic")
    for proof, claim, advice in [
        ("age", "age --value 37", "another value"),
        ("age", "pet --value 36", '"age" (string), not "pet" (string)'),
        ("step", "age --value 37", "--op"),
        ("many", "age --value 36", "--present-keys"),
        ("classic", "age --value 36", "--scheme"),
    ]:
        assert advice in run(f"verify {proof} --root {ROOT} --key {claim}", status=1).stderr
    assert "says" not in run(f"verify age --root {'0' * 64} --key age --value 36", 1).stderr


def test_hex_keys_are_raw_words_in_pod2():
    write("words.json", {"0X" + "AB" * 32: 1})
    root = Dictionary({Raw("ab" * 32): 1}).root.hex()
    assert output("commit words.json --key-type hex") == root


@pytest.mark.parametrize("column", ["id", "key"])
@pytest.mark.parametrize(
    "changes",
    [
        '{"op": "delete", "key": "a"}\n{"key": "c", "value": "z"}\n',
        '[{"op": "insert", "key": "c", "value": "z"}, {"op": "delete", "key": "a"}]',
    ],
)
def test_the_options_of_a_table_leave_its_changes_alone(column, changes):
    write("table", f"{column},value\na,x\nb,y\n")
    name = "changes.json" if changes.startswith("[") else "changes.jsonl"
    write(name, changes)
    reading = f"--from csv --key-column {column} --value-column value"
    new_root = output(f"transition table {reading} --changes {name} -o steps")
    assert new_root == Dictionary({"b": "y", "c": "z"}).root.hex()
    run(f"transition table {reading} --changes {name} --op delete -o steps", status=2)


def test_a_proof_never_replaces_the_new_salts():
    run("commit p.json --salt --salts old")
    run("transition p.json age --value 37 --salts old --new-salts new -o ./new", status=2)
    assert not Path("new").exists()


def test_pokts_compact_form():
    write("b.json", {"a": "x", "b": "y"})
    run("prove b.json a --scheme pokt-smt --to pokt-compact -o proof")
    assert "bit_mask" in json.loads(Path("proof").read_text())
    root = output("commit b.json --scheme pokt-smt")
    run(f"verify proof --from pokt --scheme pokt-smt --root {root} --key a --value x")
    run("prove b.json a --to pokt-compact", status=2)


@pytest.mark.parametrize(
    "command", ["prove shards a", "transition shards a --value 1", "show shards"]
)
def test_no_command_writes_over_a_file_of_its_store(command):
    shutil.copytree(next(SAMPLES.glob("*/top.db")).parent, "shards")
    before = Path("shards/top.db").read_bytes()
    assert "it is a store" in run(f"{command} -o shards/top.db", status=2).stderr
    assert Path("shards/top.db").read_bytes() == before
