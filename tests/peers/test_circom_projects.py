"""snarkjs checks our BN254 witnesses, and we check and audit what circom makes of circomlib."""

import json
import shutil
import subprocess

import pytest

from support.builder import WIDE_INPUTS, r1cs, wide_everything
from support.npm import iden3_folder, installed
from support.shell import zkdict
from zkdict.circuits import Witness, load_witness
from zkdict.field.bn254 import P, poseidon

pytestmark = pytest.mark.peers

GATE = "template custom Square() { signal input a; signal output b; b <-- a * a; }"


def tool(name, *arguments, cwd):
    command = [installed(name), *arguments]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)


@pytest.fixture
def circom(tmp_path):
    # The compiler runs in WebAssembly, which follows no link out of its folder.
    shutil.copytree(iden3_folder() / "node_modules" / "circomlib" / "circuits", tmp_path / "lib")

    def compiled(library, source, *options, pragma=""):
        text = f'pragma circom 2.2.0;\n{pragma}\ninclude "lib/{library}.circom";\n{source}\n'
        (tmp_path / "main.circom").write_text(text)
        done = tool("circom2", "main.circom", "--r1cs", "--sym", *options, cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr
        return tmp_path / "main.r1cs"

    return compiled


def test_snarkjs_checks_our_witness(tmp_path):
    system = r1cs(wide_everything())
    system.save(tmp_path)
    honest = system.witness(**WIDE_INPUTS)
    honest.save(tmp_path / "honest.wtns")
    changed = honest.values.tolist()
    changed[-1] += 1
    Witness(changed, system.field).save(tmp_path / "changed.wtns")
    for name, verdict in ("honest", "WITNESS IS CORRECT"), ("changed", "WITNESS IS NOT CORRECT"):
        done = tool("snarkjs", "wtns", "check", "circuit.r1cs", f"{name}.wtns", cwd=tmp_path)
        assert verdict in done.stdout + done.stderr


@pytest.mark.parametrize("level", ["--O1", "--O2"])
def test_we_check_and_audit_circomlibs_tree(circom, level, tmp_path):
    main = "component main {public [root, key, value]} = SMTVerifier(3);"
    circuit = circom("smt/smtverifier", main, level, "--wasm")
    sibling = poseidon([3, 4, 1])
    public = {"root": poseidon([poseidon([P - 1, 7, 1]), sibling]), "key": P - 1, "value": 7}
    inputs = {name: str(number) for name, number in public.items()}
    inputs |= {"enabled": 1, "fnc": 0, "isOld0": 0, "oldKey": 0, "oldValue": 0}
    (tmp_path / "in.json").write_text(json.dumps(inputs | {"siblings": [str(sibling), 0, 0]}))
    tool("snarkjs", "wtns", "calculate", "main_js/main.wasm", "in.json", "main.wtns", cwd=tmp_path)
    witness = tmp_path / "main.wtns"

    claim = [f"--public={name}={number}" for name, number in public.items()]
    assert zkdict("check", circuit, witness, *claim).stdout.startswith("satisfied")
    values = load_witness(witness).values.tolist()
    Witness([1, values[1] + 1, *values[2:]], "bn254").save(witness)
    assert "is root" in zkdict("check", circuit, witness, status=1).output
    stats = json.loads(zkdict("stats", circuit, "--json").stdout)
    assert (stats["field"], stats["public"]) == ("bn254", list(public))
    assert json.loads(zkdict("audit", circuit, "--json").stdout)["verdict"] == "determined"


def test_the_audit_finds_a_split_that_is_not_strict(circom):
    circuit = circom("bitify", "component main = Num2Bits(254);")
    assert "removed" not in zkdict("audit", circuit, status=1).stdout
    circuit = circom("bitify", "component main = Num2Bits(8);", "--O2")
    assert "removed 1 private input" in zkdict("audit", circuit, status=1).stdout


def test_custom_gates_are_refused_only_in_use(circom):
    pragma = "pragma custom_templates;"
    zkdict("stats", circom("comparators", f"{GATE} component main = IsZero();", pragma=pragma))
    user = "template T() { signal input a; signal output b <== Square()(a); } component main = T();"
    circuit = circom("comparators", f"{GATE} {user}", pragma=pragma)
    assert "custom gates" in zkdict("stats", circuit, status=2).output
