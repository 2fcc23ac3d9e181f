"""The benchmarks by name. Each yields rows, and takes smaller sizes when asked to be quick."""

from collections.abc import Callable, Iterator

from benchmarks import (
    avx2,
    bn254,
    circomlib,
    circuits,
    cold_start,
    pod2,
    poseidon,
    proving,
    records,
    schemes,
    store,
)
from benchmarks.rows import Row

BENCHMARKS: dict[str, Callable[[bool], Iterator[Row]]] = {
    "poseidon": poseidon.permutations,
    "poseidon-bn254": bn254.batches,
    "pod2-build": pod2.build,
    "pod2-single": pod2.single_operations,
    "pod2-many": pod2.many_proofs,
    "pod2-updates": pod2.updates,
    "pod2-records": records.beside_flat,
    "table": records.table,
    "warg": schemes.warg,
    "smst": schemes.smst,
    "iden3": bn254.tree,
    "hemera": schemes.hemera,
    "membership": circuits.membership,
    "circomlib": circomlib.membership,
    "large-circuit": circuits.large_circuit,
    "ledger": circuits.ledger,
    "avx2": avx2.repeated,
    "cold-start": cold_start.commands,
    "csv": store.csv_in_memory,
    "store": store.store,
    "store-commits": store.commits,
    "store-records": store.stored_records,
    "proving": proving.proofs,
    "profiles": proving.profiles,
    "groth16": proving.groth16,
}
