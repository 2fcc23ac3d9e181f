"""Setting up, proving and verifying: plonky2 beside its first profile, Groth16 beside snarkjs."""

import runpy
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial, wraps
from pathlib import Path

from benchmarks import toolchains
from benchmarks.measure import REPOSITORY, best_time, race, require_equal, seconds, threads
from benchmarks.rows import ONE_THREAD, PROVING, Row
from benchmarks.workloads import numbered_strings
from benchmarks.zkeys import write_zkey
from zkdict.circuits import Circuit, System, Witness, gadgets, snark
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.forms.plonky2.rows import FIRST_PROFILE, Plonky2
from zkdict.circuits.gadgets.from_proofs import proof_inputs
from zkdict.circuits.snark.groth16 import snarkjs
from zkdict.circuits.snark.groth16.keys import Groth16Key
from zkdict.circuits.snark.plonky2.keys import Plonky2Key
from zkdict.smt import Dictionary

Benchmark = Callable[[bool], Iterator[Row]]

DEPTH, IDEN3_DEPTH = 32, 31
MANY = 100


def _needs_bridge(benchmark: Benchmark) -> Benchmark:
    @wraps(benchmark)
    def rows(quick: bool) -> Iterator[Row]:
        try:
            yield from benchmark(quick)
        except snark.MissingProver:
            work = benchmark.__name__.capitalize()
            yield Row(PROVING, work, "s", None, skipped="no bridge: pip install ./prover")

    return rows


def _require_sound(prover: snark.Prover, proof: bytes, system: System, witness: Witness) -> None:
    shown = snark.verify(prover.key, proof, waived=[port.name for port in prover.key.ports])
    require_equal(shown, system.public(witness), system.name)


def _statements(quick: bool) -> Iterator[tuple[str, System, Witness]]:
    tree = Dictionary(numbered_strings(1000))
    for kind in ("membership",) if quick else ("membership", "lookup", "transition"):
        native = tree.set("new key", 1) if kind == "transition" else tree.prove("key-7")
        system = gadgets.ready_made(kind, depth=DEPTH).compile("plonky2")
        yield kind, system, system.witness(**proof_inputs(system, [native]))
    if not quick:
        c = Circuit("lookups")
        table, keys = c.dictionary("table", depth=DEPTH), [f"key-{i}" for i in range(MANY)]
        for key in keys:
            c.reveal(f"has {key}", table.contains(c.private_value(key)))
        system = c.compile("plonky2")
        yield f"{MANY} lookups", system, system.witness(table=tree, **{key: key for key in keys})


def _rows(name: str, system: System, witness: Witness, blinding: bool) -> Iterator[Row]:
    provers: list[snark.Prover] = []
    set_up = seconds(lambda: provers.append(snark.Prover(system, blinding=blinding)))
    prover, key, proofs = provers[0], provers[0].key, list[bytes]()
    assert isinstance(key, Plonky2Key)
    # The search for the proof of work takes a random time, which dominates in a small circuit.
    repeats = 1 if key.rows > 1024 else 25
    proving = seconds(lambda: proofs.extend(prover.prove(witness) for _ in range(repeats)))
    names = [port.name for port in key.ports]
    _require_sound(prover, proofs[0], system, witness)

    mode = "blinded" if blinding else "unblinded"
    work = f"{name.capitalize()}, depth {DEPTH}, {mode}, {key.rows:,} rows"
    yield Row(PROVING, f"{work}: prove", "s", proving / repeats)
    if name == "membership":
        verifying = best_time(lambda: snark.verify(key, proofs[0], waived=names), 10)
        row = Row(PROVING, f"{work}: set up, once", "s", set_up)
        yield row
        yield replace(row, work=f"{work}: verify", ours=verifying)
        yield replace(row, work=f"{work}: size of the proof", unit="B", ours=len(proofs[0]))


@_needs_bridge
def proofs(quick: bool) -> Iterator[Row]:
    for statement in _statements(quick):
        for blinding in (False,) if quick else (False, True):
            with threads(None):
                yield from _rows(*statement, blinding)


def _membership(scheme: str, depth: int, form: str) -> tuple[System, Witness]:
    proof = Dictionary(numbered_strings(1000), scheme=scheme).prove("key-7")
    system = gadgets.ready_made("membership", scheme=scheme, depth=depth).compile(form)
    return system, system.witness(**proof_inputs(system, [proof]))


def _age_check(scheme: str) -> tuple[System, Witness]:
    """What the example's holder proves."""
    example = runpy.run_path(str(REPOSITORY / "examples" / "age_check.py"))
    with tempfile.TemporaryDirectory() as folder:
        issuer, holder, verifier = (
            example[party](Path(folder, party), scheme)
            for party in ("Issuer", "Holder", "Verifier")
        )
        issuer.start()
        example["enrol"](issuer, holder, "Specimen", 19900412)
        example["meet"](issuer, holder, verifier, date.today())
        system = example["compiled"](scheme)
        return system, system.witness(**holder.inputs())


def _proving_time(prover: snark.Prover, system: System, witness: Witness) -> float:
    made: list[bytes] = []
    cost = seconds(lambda: made.append(prover.prove(witness)))
    _require_sound(prover, made[0], system, witness)
    return cost


@_needs_bridge
def profiles(quick: bool) -> Iterator[Row]:
    """Each statement, blinded, beside membership alone in plonky2's first profile."""
    first = _membership("pod2", DEPTH, "plonky2")
    gates = compiled_of(first[0]).constraints
    assert isinstance(gates, Plonky2)
    gates.profile = FIRST_PROFILE
    statements = {
        f"Prove membership, depth {DEPTH}, blinded": (_membership("pod2", DEPTH, "plonky2"), 10),
        "Prove the age check with plonky2, blinded": (_age_check("pod2"), 2),
        "Prove the age check with Groth16": (_age_check("iden3"), 2),
    }
    timers = [
        partial(_proving_time, snark.Prover(system), system, witness)
        for system, witness in (first, *(statement for statement, _ in statements.values()))
    ]
    theirs, *ours = race(*timers, rounds=1 if quick else 3)
    for (work, (_, times)), cost in zip(statements.items(), ours, strict=True):
        yield Row(ONE_THREAD, work, "s", cost, "membership in profile 1", theirs, 1 / times)


@_needs_bridge
def groth16(quick: bool) -> Iterator[Row]:
    """Both provers have the same key, in memory."""
    peer, (system, witness) = toolchains.snarkjs(), _membership("iden3", IDEN3_DEPTH, "r1cs")
    work = f"Groth16 on `iden3` membership, depth {IDEN3_DEPTH}"
    with tempfile.TemporaryDirectory() as folder:
        system.save(folder)
        set_up = seconds(lambda: snark.setup(folder, single_party=True))
        prover = snark.Prover(system)
        write_zkey(system, Path(folder, "circuit.zkey"))
        witness.save(Path(folder, "witness.wtns"))
        ours, theirs = race(
            lambda: best_time(lambda: prover.prove(witness), 3),
            peer.timer(folder, 3),
            rounds=1 if quick else 3,
        )
        key = prover.key
        assert isinstance(key, Groth16Key)
        if not peer.missing:
            shown = key.proved_inputs(snarkjs.read_body(key, folder))
            require_equal(compiled_of(system).elements(witness), shown, peer.name)
    proof = prover.prove(witness)
    verifying = seconds(lambda: _require_sound(prover, proof, system, witness))
    yield peer.row(ONE_THREAD, f"{work}: prove", ours, theirs, limit=1 / 4).leading()
    yield Row(ONE_THREAD, f"{work}: single-party set-up", "s", set_up)
    yield Row(ONE_THREAD, f"{work}: verify", "s", verifying)
