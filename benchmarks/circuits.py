"""Compiling circuits, making witnesses and checking them, beside circom."""

import json
import math
import runpy
import tempfile
from collections.abc import Iterator
from dataclasses import replace

from benchmarks import toolchains
from benchmarks.measure import (
    REPOSITORY,
    best_time,
    in_fresh_process,
    peak_memory,
    race,
    require_equal,
    run,
    seconds,
    zkdict_command,
)
from benchmarks.rows import COLD_START, ONE_THREAD, Row, budget
from benchmarks.toolchains import CIRCOM_FOLDER, Peer
from benchmarks.workloads import numbered_strings
from zkdict.circuits import Circuit, check, load_circuit, load_witness
from zkdict.circuits.gadgets.from_proofs import proof_inputs
from zkdict.circuits.gadgets.ready import ready_made
from zkdict.circuits.system import System
from zkdict.smt import Array, Dictionary, Proof
from zkdict.smt.model.words import elements_of

DEPTH = 32
_CIRCOM_OPTIONS = "membership.circom", "--O2", "--prime", "goldilocks", "--r1cs", "--sym"


def _compile_membership(folder: str) -> System:
    system = ready_made("membership", depth=DEPTH).compile("r1cs")
    system.save(folder)
    return system


def _run_circom(circom: Peer, *arguments: str) -> float:
    if circom.missing:
        return math.inf
    return seconds(lambda: run(*circom.command, *arguments, cwd=CIRCOM_FOLDER))


def _compile_rows(circom: Peer, folder: str, rounds: int) -> Iterator[Row]:
    work = f"Compile and save membership, depth {DEPTH}, R1CS"
    command = "circuit", "membership", "--depth", DEPTH, "--format", "r1cs", "-o", folder
    warm, cold, whole, start_up = race(
        lambda: best_time(lambda: _compile_membership(folder)),
        lambda: seconds(lambda: zkdict_command(*command)),
        lambda: _run_circom(circom, *_CIRCOM_OPTIONS),
        lambda: _run_circom(circom, "--version"),
        rounds=rounds,
    )
    yield circom.row(ONE_THREAD, work, warm, whole - start_up, limit=1 / 10)
    yield circom.row(COLD_START, "`zkdict circuit membership`, whole process", cold, whole)


def _circom_generator(circom: Peer, root: tuple[int, ...], proof: Proof) -> Peer:
    """circom's generator, with our proof as its input. It fails unless it reaches our root."""
    generator = replace(circom, name="circom's WebAssembly generator")
    if circom.missing:
        return generator
    _run_circom(circom, *_CIRCOM_OPTIONS, "--wasm")
    length = proof.depth
    inputs = {
        "root": root,
        "key": elements_of(proof.key or b""),
        "value": elements_of(proof.value or b""),
        "siblings": elements_of(proof.siblings.ljust(32 * DEPTH, b"\0")),
        "active": [1] * length + [0] * (DEPTH - length),
    }
    decimal = {name: [str(x) for x in values] for name, values in inputs.items()}
    (CIRCOM_FOLDER / "input.json").write_text(json.dumps(decimal))
    return replace(generator, command=["node", CIRCOM_FOLDER / "witness.cjs", CIRCOM_FOLDER])


def membership(quick: bool) -> Iterator[Row]:
    circom, rounds = toolchains.circom(), 1 if quick else 4
    tree = Dictionary(numbered_strings(100_000))
    proof = tree.prove("key-7")
    assert isinstance(proof, Proof)
    with tempfile.TemporaryDirectory() as folder:
        system = _compile_membership(folder)
        yield from _compile_rows(circom, folder, rounds)
    inputs = proof_inputs(system, [proof])
    witness = system.witness(**inputs)
    generator = _circom_generator(circom, tree.root.elements, proof)
    making, checking, theirs = race(
        lambda: best_time(lambda: system.witness(**inputs), 50),
        lambda: best_time(
            lambda: check(system, witness, root=tree.root, waived=("key", "value")), 50
        ),
        generator.timer(20),
        rounds=rounds,
    )
    if not circom.missing:
        their_witness = load_witness(CIRCOM_FOLDER / "membership.wtns")
        check(load_circuit(CIRCOM_FOLDER / "membership.r1cs"), their_witness)
        public = slice(1, 13)
        ours = witness.values[public].tolist()
        require_equal(ours, their_witness.values[public].tolist(), "circom's public inputs")
    yield generator.row(ONE_THREAD, "One membership witness, warm", making, theirs, 1 / 20)
    row = generator.row(ONE_THREAD, "Checking that witness", checking, theirs, 1 / 10)
    yield replace(row, peer=False)


def _lookups(count: int, tree: Dictionary) -> int:
    """Compile a circuit of lookups, make its witness and check it. Returns the constraints."""
    c = Circuit("lookups")
    table = c.dictionary("table", depth=DEPTH)
    for i in range(count):
        c.reveal(f"value_{i}", table.get(c.private_value(f"key_{i}"), 0))
    system = c.compile("r1cs")
    check(system, system.witness(table=tree, **{f"key_{i}": f"key-{i}" for i in range(count)}))
    return int(system.stats()["constraints"])


def lookup_cost(count: int, circuits: int) -> tuple[float, int, int]:
    """Seconds a constraint over so many circuits, the constraints of one, and peak memory."""
    tree = Dictionary(numbered_strings(10_000))
    _lookups(2, tree)
    constraints: list[int] = []
    elapsed = seconds(lambda: constraints.extend(_lookups(count, tree) for _ in range(circuits)))
    return elapsed / sum(constraints), constraints[0], peak_memory()


def large_circuit(quick: bool) -> Iterator[Row]:
    few, many = (3, 30) if quick else (25, 256)
    # Both sides do as much work in a turn: the best of short runs would only find quiet moments.
    turns = [
        (in_fresh_process(lookup_cost, few, many // few), in_fresh_process(lookup_cost, many, 1))
        for _ in range(1 if quick else 3)
    ]
    (small, _, _), (large, constraints, peak) = map(min, zip(*turns, strict=True))
    work = f"{many} lookups, {constraints:,} constraints"
    each = f"{work}: compile, witness and check, a constraint"
    yield Row(ONE_THREAD, each, "s", large, f"{few} lookups", small, limit=1.5)
    yield budget(ONE_THREAD, f"{work}: peak of the process", "B", peak, 2**31)


def ledger(quick: bool) -> Iterator[Row]:
    """The example's provable function, over a small batch and a large one."""
    example = runpy.run_path(str(REPOSITORY / "examples" / "ledger.py"))
    balances = {f"account-{n}": 10_000 for n in range(500)}

    def cost(capacity: int) -> tuple[float, int]:
        batch = [
            {"from": f"account-{n}", "to": f"new-{n}", "amount": 100 + n} for n in range(capacity)
        ]
        after = dict(balances)
        claim = {"paid": example["settle"](after, batch), "new_root": Dictionary(after).root}
        claim |= {"balances": Dictionary(balances).root, "transfers": Array(batch).root}
        sizes = []

        def run() -> None:
            system = example["circuit"](capacity).compile("r1cs")
            check(system, system.witness(balances=balances, transfers=batch), public=claim)
            sizes.append(system.stats()["constraints"])

        return seconds(run) / capacity, sizes[0]

    few, many = (1, 2) if quick else (4, 32)
    cost(1)
    (small, _), (large, constraints) = cost(few), cost(many)
    work = f"A ledger of {many} transfers, {constraints:,} constraints"
    each = f"{work}: compile, witness and check, a transfer"
    yield Row(ONE_THREAD, each, "s", large, f"{few} transfers", small)
