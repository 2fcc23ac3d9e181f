"""circuit, witness and check in `iden3`."""

import json
from pathlib import Path

from support.shell import output, run
from zkdict.smt import Address, Dictionary, Uint256

ANN = "0x" + "ab" * 20
CLAIM = """
from zkdict.circuits import Circuit
from zkdict.smt import Address, Uint256
circuit = c = Circuit("claim", scheme="iden3")
drop, who = c.dictionary("drop", depth=4), c.public_value("who", type=Address)
c.require(drop[who] == c.public_value("wei", type=Uint256))
c.reveal("tag", c.hash_values(c.private_record("r", {"to": Address})["to"], c.public_int("n")))
c.reveal("note", c.private_value("text"))
"""


def test_each_ready_made_circuit_from_proof_files():
    Path("d.json").write_text('{"1": 10, "2": -20, "18446744073709551615": "text"}')
    data = "d.json --scheme iden3 --key-type int"
    root = output(f"commit {data}")
    run(f"prove {data} 2 -o there")
    run(f"prove {data} 7 -o gone")
    run(f"transition {data} 1 --op delete -o step")
    for kind, proof, claim in [
        ("membership", "there", f"--root {root} --public key=int:2 --public value=-20"),
        ("absence", "gone", f"--root {root} --public key=int:7"),
        ("lookup", "there", f"--root {root} --public key=int:2 --public found=true --any value"),
        (
            "transition",
            "step",
            f"--public old_root={root} --any new_root --any op --any key --any value",
        ),
    ]:
        run(f"circuit {kind} --scheme iden3 --depth 4 --format r1cs -o {kind}")
        assert root in output(f"witness {kind} {proof} -o w")
        run(f"check {kind} w {claim}")
        run(f"check {kind} w {claim.replace(root, '5')}", status=1)
    made = output(f"witness lookup --input root={data} --input key=18446744073709551615 -o w")
    assert "found = true" in made.replace("bool:", "")
    assert "plonk" in run("circuit lookup --scheme iden3 --format plonk -o p", status=2).stderr


def test_a_circuit_of_ones_own_prints_what_it_reads_back():
    Path("claim.py").write_text(CLAIM)
    Path("drop.csv").write_text(f"wallet,wei\n{ANN},{10**30}\n")
    inputs = {"who": ANN, "wei": 10**30, "n": -1, "r": {"to": ANN}, "text": "hello"}
    Path("in.json").write_text(json.dumps(inputs))
    run("circuit claim.py -o c")
    given = "--input drop=drop.csv --key-column wallet --value-column wei"
    given += " --key-type address --value-type uint256"
    shown = json.loads(output(f"witness c {given} --inputs in.json -o w --json"))["public"]
    drop = Dictionary({Address(ANN): Uint256(10**30)}, scheme="iden3")
    assert (shown["drop"], shown["wei"], shown["n"]) == (str(int(drop.root)), str(10**30), "-1")
    claim = " ".join(f"--public {name}={text}" for name, text in shown.items())
    run(f"check c w {claim}")
    run(f"check c w {claim.replace(shown['note'], 'hello')}")
    run(f"check c w {claim.replace('n=-1', 'n=1')}", status=1)
    Path("in.json").write_text(json.dumps(inputs | {"text": f"str:{ANN}"}))
    assert "Address(text)" in run(f"witness c {given} --inputs in.json -o w", status=2).stderr
