"""The tree and store commands in the scheme `iden3`, typed as a user would."""

import json
from pathlib import Path

from support.shell import output, run
from zkdict.field.bn254 import P
from zkdict.smt import Address, Dictionary, Set, Uint256, dump_proof, export_proof, read_data

WALLET = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"
OTHER = "0x" + "ab" * 20
NUMBERS = {7: 1, P - 2: 2**200, 2**64 - 1: -3}
AS_NUMBERS = "--scheme iden3 --key-type int"
AS_DROP = "--scheme iden3 --key-column wallet --key-type address --type wei=uint256"


def write_numbers():
    Path("n.json").write_text(json.dumps(NUMBERS))
    return Dictionary(NUMBERS, scheme="iden3")


def write_drop():
    Path("drop.csv").write_text(
        f"wallet,wei,friend\n{WALLET},{10**20},{OTHER}\n{OTHER},5,{WALLET}\n"
    )


def test_numbers_from_data_to_upstreams_forms_and_back():
    tree = write_numbers()
    root = str(int(tree.root))
    assert output(f"commit n.json {AS_NUMBERS}") == root
    assert json.loads(output(f"commit n.json {AS_NUMBERS} --json"))["root"] == root
    run(f"prove n.json {P - 2} {AS_NUMBERS} --root {root} --to iden3 -o js")
    assert json.loads(Path("js").read_text()) == export_proof(tree.prove(P - 2))
    claim = f"verify js --from iden3 --root {root} --key int:{P - 2} --value"
    assert output(f"{claim} {2**200}") == f"verified: int:{P - 2} is {2**200} (int)"
    run(f"{claim} 1", status=1)
    assert "prime" in run(f"{claim} {2**200 + P}", status=2).stderr
    assert "--from iden3" in run(f"verify js --root {root} --key 1 --absent", status=2).stderr

    inputs = output(f"prove n.json 8 {AS_NUMBERS} --to circomlib --levels 32")
    assert json.loads(inputs) == export_proof(tree.prove(8), levels=32)
    inputs = output(f"transition n.json 8 --value 9 {AS_NUMBERS} --to circomlib --levels 32")
    assert json.loads(inputs) == export_proof(tree.set(8, 9), levels=32)
    run(f"prove n.json 8 {AS_NUMBERS} --to circomlib", status=2)

    insert = "--op insert --key 8 --value 9"
    assert output(f"transition n.json 8 --value 9 {AS_NUMBERS} -o step") == str(tree.root)
    run(f"verify step {AS_NUMBERS} --root {root} --new-root {tree.root} {insert}")
    assert root in output("show step")


def test_a_number_or_an_address_is_never_absent_as_text():
    root = write_numbers().root
    assert "--key-type int" in run("commit n.json --scheme iden3").stderr
    run(f"prove n.json 9 {AS_NUMBERS} -o nine")
    assert "int:9" in run(f"verify nine --scheme iden3 --root {root} --key 9 --absent", 2).stderr

    Path("banned.txt").write_text(f"{OTHER}\n")
    assert "--key-type address" in run("commit banned.txt --as set --scheme iden3", 2).stderr
    root = output("commit banned.txt --as set --scheme iden3 --key-type address --store b.db")
    assert root == str(Set([int(OTHER, 16)], scheme="iden3").root)
    Path("text").write_text(dump_proof(Set([Address(OTHER)], scheme="iden3").prove(OTHER)))
    check = f"verify text --scheme iden3 --root {root}"
    assert "address:" in run(f"{check} --key {OTHER} --absent", status=2).stderr
    assert "--key-type address" in run(f"{check} --absent-keys banned.txt", status=2).stderr
    run(f"{check} --key address:{OTHER} --absent", status=1)
    assert "present" in run(f"prove b.db {OTHER} -o held").stdout
    assert "the data holds address:" in run(f"prove held {OTHER}", status=2).stderr


def test_a_table_of_addresses_and_amounts_with_salts():
    write_drop()
    tree = read_data(
        "drop.csv",
        scheme="iden3",
        key_column="wallet",
        key_type="address",
        types={"wei": "uint256"},
    )
    assert repr(tree[Address(WALLET)]["wei"]) == repr(Uint256(10**20))
    assert tree[int(WALLET, 16)]["wei"] == 10**20
    assert output(f"commit drop.csv {AS_DROP}") == str(tree.root)
    root = output(f"commit drop.csv {AS_DROP} --salt --salts salts")
    assert json.loads(Path("salts").read_text())["root"] == root != str(tree.root)
    run(f"prove drop.csv {WALLET} wei {AS_DROP} --salts salts --binary -o wei")
    claim = f"--key address:{WALLET} --key wei --value {10**20}"
    run(f"verify wei --scheme iden3 --root {root} --salted {claim}")
    assert "0x5aae…eaed" in output("show wei")
    Path("wide.csv").write_text(f"wallet,wei\n{WALLET},{P}\n")
    assert "line 2" in run(f"commit wide.csv {AS_DROP}", status=2).stderr


def test_a_store_of_addresses():
    write_drop()
    first = output(f"commit drop.csv {AS_DROP} --type friend=address --store s.db")
    assert output(f"store get s.db {OTHER} friend") == f'"{WALLET.lower()}"'
    second = output(f"store set s.db {OTHER} wei {2**200} --root {first} -o step")
    assert output(f"store get s.db {OTHER} wei --at {first}") == '"5"'
    claim = f"--op update --key address:{OTHER} --key wei --value {2**200}"
    run(f"verify step --scheme iden3 --root {first} --new-root {second} {claim}")
    assert second in output("store log s.db")
    run("store fsck s.db")
    run(f"store diff s.db {first} {second} -o diff")
    run(f"commit drop.csv {AS_DROP} --type friend=address --store replica.db")
    assert output("store apply replica.db diff") == second
    run("store export s.db --to zkdict -o export")
    assert output("commit export") == second
    types = "--key-type address --type wei=uint256 --type friend=address --type wallet=address"
    run(f"store export s.db {types} -o plain.json")
    assert output(f"commit plain.json --scheme iden3 {types}") == second


def test_a_store_of_wide_ints_from_empty():
    tree = write_numbers()
    Path("none.json").write_text("{}")
    assert output(f"commit none.json {AS_NUMBERS} --expect-count 0 --store s.db") == "0"
    assert output("store apply s.db n.json --root 0") == str(tree.root)
    assert output(f"store get s.db {P - 2}") == str(2**200)
    run(f"store append-only s.db 0 {tree.root} -o epoch")
    run(f"verify epoch --scheme iden3 --root 0 --new-root {tree.root} --append-only")
    assert len(output("prove s.db --all").splitlines()) == len(tree)
    del tree[P - 2]
    assert output(f"store delete s.db {P - 2}") == str(tree.root)


def test_wide_ints_pass_through_scratch_files(monkeypatch):
    monkeypatch.setattr("zkdict.smt.store.build.spilling._ENTRIES_AT_ONCE", 4)
    data = {pow(7, n + 100, P): {2**70 + n: [P - 1, n]} for n in range(12)}
    for part in range(3):
        Path(f"{part}.json").write_text(json.dumps(dict(list(data.items())[part::3])))
    root = output(f"commit 0.json 1.json 2.json {AS_NUMBERS} --store s.db")
    assert root == str(Dictionary(data, scheme="iden3").root)
    run("store fsck s.db")


def test_minus_one_and_its_element_are_one_repeated_key():
    Path("n.json").write_text(json.dumps({1: {-1: 10, P - 1: 20}}))
    assert "two of its keys" in run(f"commit n.json {AS_NUMBERS}", status=2).stderr
    Path("n.csv").write_text(f"group,id,count\n1,-1,10\n1,{P - 1},20\n")
    counts = f"{AS_NUMBERS} --value-column count --value-type int"
    for keys, summed in [("id", {-1: 30}), ("group --key-column id", {1: {-1: 30}})]:
        line = f"commit n.csv --key-column {keys} {counts}"
        assert "line 3" in run(line, status=2).stderr
        assert output(f"{line} --repeats sum") == str(Dictionary(summed, scheme="iden3").root)


def test_a_signed_address_is_not_proved_absent_as_text():
    write_drop()
    run("key new -o issuer.key --scheme iden3")
    run(f"sign drop.csv {AS_DROP} --key issuer.key -o signed")
    assert "holds address:" in run(f"prove signed {OTHER} -o proof", status=2).stderr
