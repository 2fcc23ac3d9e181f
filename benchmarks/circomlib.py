"""An iden3 membership witness, beside circom's generator for circomlib's SMTVerifier."""

import json
import random
import shutil
from collections.abc import Iterator
from dataclasses import replace

from benchmarks import toolchains
from benchmarks.measure import BUILD, best_time, race, require_equal, run
from benchmarks.rows import ONE_THREAD, Row
from benchmarks.toolchains import CIRCOM_FOLDER, SOURCES, Peer
from zkdict.circuits import check, load_circuit, load_witness
from zkdict.circuits.gadgets.from_proofs import proof_inputs
from zkdict.circuits.gadgets.ready import ready_made
from zkdict.field.base.switch import switch_to_kernels
from zkdict.smt import Dictionary, export_proof

DEPTH = 31
_FOLDER = BUILD / "circomlib"


def _generator(inputs: object) -> Peer:
    circom = toolchains.circom()
    generator = replace(circom, name="circom's WebAssembly generator, SMTVerifier(32)")
    if circom.missing:
        return generator
    shutil.copytree(SOURCES / "circomlib", _FOLDER, dirs_exist_ok=True)
    if not (_FOLDER / "node_modules").exists():
        run("npm", "install", "--no-audit", "--no-fund", cwd=_FOLDER)
    run(*circom.command, "membership.circom", "--O2", "--r1cs", "--sym", "--wasm", cwd=_FOLDER)
    (_FOLDER / "input.json").write_text(json.dumps(inputs))
    return replace(generator, command=["node", CIRCOM_FOLDER / "witness.cjs", _FOLDER])


def membership(quick: bool) -> Iterator[Row]:
    switch_to_kernels()
    keys = random.Random(0).sample(range(2**DEPTH), 10_000)
    tree = Dictionary({key: key + 1 for key in keys}, scheme="iden3")
    proof = tree.prove(keys[0])
    system = ready_made("membership", scheme="iden3", depth=DEPTH).compile("r1cs")
    inputs = proof_inputs(system, [proof])
    witness = system.witness(**inputs)
    claim = {"root": tree.root, "key": keys[0], "value": keys[0] + 1}
    generator = _generator(export_proof(proof, levels=DEPTH + 1))
    making, checking, theirs = race(
        lambda: best_time(lambda: system.witness(**inputs), 50),
        lambda: best_time(lambda: check(system, witness, public=claim), 50),
        generator.timer(10),
        rounds=1 if quick else 4,
    )
    if not generator.missing:
        shown = check(
            load_circuit(_FOLDER / "membership.r1cs"), load_witness(_FOLDER / "membership.wtns")
        )
        ours = {name: int(value) for name, value in claim.items()}
        require_equal(ours, shown, "circom's public inputs")
    work = f"One `iden3` membership witness, depth {DEPTH}, warm"
    yield generator.row(ONE_THREAD, work, making, theirs, 1 / 2).leading()
    yield replace(
        generator.row(ONE_THREAD, "Checking that `iden3` witness", checking, theirs), peer=False
    )
