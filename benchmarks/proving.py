"""Setting up, proving and verifying with plonky2, blinded and not."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks.measure import best_time, require_equal, seconds, threads
from benchmarks.rows import PROVING, Row
from benchmarks.workloads import numbered_strings
from zkdict.circuits import Circuit, System, Witness, gadgets, snark
from zkdict.circuits.gadgets.from_proofs import proof_inputs
from zkdict.smt import Dictionary

DEPTH = 32
MANY = 100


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
    # The search for the proof of work takes a random time, which dominates in a small circuit.
    repeats = 1 if key.rows > 1024 else 25
    proving = seconds(lambda: proofs.extend(prover.prove(witness) for _ in range(repeats)))
    names = [port.name for port in key.ports]
    require_equal(snark.verify(key, proofs[0], waived=names), system.public(witness), name)

    mode = "blinded" if blinding else "unblinded"
    work = f"{name.capitalize()}, depth {DEPTH}, {mode}, {key.rows:,} rows"
    yield Row(PROVING, f"{work}: prove", "s", proving / repeats)
    if name == "membership":
        verifying = best_time(lambda: snark.verify(key, proofs[0], waived=names), 10)
        row = Row(PROVING, f"{work}: set up, once", "s", set_up)
        yield row
        yield replace(row, work=f"{work}: verify", ours=verifying)
        yield replace(row, work=f"{work}: size of the proof", unit="B", ours=len(proofs[0]))


def proofs(quick: bool) -> Iterator[Row]:
    try:
        for statement in _statements(quick):
            for blinding in (False,) if quick else (False, True):
                with threads(None):
                    yield from _rows(*statement, blinding)
    except snark.MissingProver:
        yield Row(PROVING, "Prove and verify", "s", None, skipped="no bridge: pip install ./prover")
