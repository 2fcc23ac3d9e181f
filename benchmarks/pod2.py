"""The default scheme. pod2 has no package, so Poseidon permutations are the yardstick."""

from collections.abc import Callable, Iterator
from string import ascii_lowercase
from typing import Any

from benchmarks import toolchains
from benchmarks.measure import (
    Timer,
    in_fresh_process,
    peak_memory,
    race,
    require_equal,
    resident_memory,
    seconds,
    threads,
)
from benchmarks.poseidon import kernel_timer, plonky2_timer
from benchmarks.rows import ALL_CORES, ONE_THREAD, Row, budget
from benchmarks.workloads import (
    hashed_dictionary,
    leaf_depths,
    numbered_strings,
    pod2_paths,
    pod2_permutations,
    upstream_root,
)
from zkdict.smt import Digest, verify, verify_many, verify_transition


def _beside_kernel(work: str, timer: Timer, permutations: int, limit: float | None = 2) -> Row:
    ours, each = race(timer, kernel_timer(), rounds=5)
    against = f"our kernel, {permutations:,} permutations"
    return Row(ONE_THREAD, work, "s", ours, against, each * permutations, limit)


def build_memory(count: int) -> tuple[int, int, int]:
    """What the tree keeps and needs at its peak, on top of the caller's dict; then the total."""
    hashed_dictionary(numbered_strings(20_000))
    data = numbered_strings(count)
    before = resident_memory()
    tree = hashed_dictionary(data)
    kept, peak = resident_memory(), peak_memory()
    require_equal(tree.root.hex(), upstream_root("pod2", count), "pod2's root")
    return kept - before, peak - before, peak


def build(quick: bool) -> Iterator[Row]:
    count = 100_000 if quick else 1_000_000
    work = f"`pod2`, {count:,} entries"
    data = numbered_strings(count)
    paths = pod2_paths(data)
    permutations = pod2_permutations(paths, leaf_depths(paths))
    del paths

    def timer(thread_count: int | None) -> Timer:
        def build_once() -> float:
            with threads(thread_count):
                return seconds(lambda: hashed_dictionary(data))

        return build_once

    yield _beside_kernel(f"{work}, dict to tree", timer(1), permutations)
    with threads(None):
        require_equal(
            hashed_dictionary(data).root.hex(), upstream_root("pod2", count), "pod2's root"
        )
    one, two, every = race(timer(1), timer(2), timer(None), rounds=4)
    yield Row(ALL_CORES, f"{work}, two threads", "s", two, "one thread", one, limit=1 / 1.5)
    yield Row(ALL_CORES, f"{work}, dict to tree", "s", every, "one thread", one)
    kept, peak, process = in_fresh_process(build_memory, count)
    yield budget(ONE_THREAD, f"{work}, kept an entry", "B", kept / count, 300)
    yield budget(ONE_THREAD, f"{work}, peak an entry", "B", peak / count, 500)
    yield budget(ONE_THREAD, f"{work}, peak of the process", "B", process, 2**30)


def single_operations(quick: bool) -> Iterator[Row]:
    count, calls = 100_000, 200 if quick else 2000
    data = numbered_strings(count)
    tree = hashed_dictionary(data)
    root = tree.root
    keys = list(data)[:: count // calls]
    claims = [(key, data[key], tree.prove(key)) for key in keys]
    batches = iter(ascii_lowercase)
    growing = tree.copy()

    def prove() -> None:
        for key in keys:
            tree.prove(key)

    def check() -> None:
        for key, value, proof in claims:
            verify(root, key, value, proof)

    def insert() -> None:
        batch = next(batches)
        for key in keys:
            growing.set(key + batch, 1)

    def each(work: Callable[[], None]) -> Timer:
        return lambda: seconds(work) / calls

    *costs, permutation = race(each(prove), each(check), each(insert), plonky2_timer(), rounds=7)
    old, step = growing.root, growing.set("last", 1)
    verify_transition(old, growing.root, step, op="insert", key="last", value=1)
    allowances = {"prove": 6, "verify": 20, "insert, with its transition": 90}
    for (name, allowed), cost in zip(allowances.items(), costs, strict=True):
        work = f"`pod2`, one {name}, among {count:,}"
        row = toolchains.plonky2().yardstick(ONE_THREAD, work, cost, permutation, allowed)
        yield row.leading(name in ("prove", "verify"))


def many_proofs(quick: bool) -> Iterator[Row]:
    count = 10_000 if quick else 100_000
    data = numbered_strings(count)
    tree = hashed_dictionary(data)
    depths = leaf_depths(pod2_paths(data))

    def timer(proof: Any) -> Timer:
        return lambda: seconds(lambda: verify_many(tree.root, proof, present=data))

    yield _beside_kernel(
        f"`pod2`, {count:,} separate proofs verified at once",
        timer([tree.prove(key) for key in data]),
        sum(2 + depth for depth in depths.values()),
    )
    yield _beside_kernel(
        f"`pod2`, one proof of {count:,} keys verified",
        timer(tree.prove_many(data)),
        pod2_permutations(depths, depths),
        limit=None,
    )


def updates(quick: bool) -> Iterator[Row]:
    count = 100_000 if quick else 1_000_000
    data = numbered_strings(count)
    tree = hashed_dictionary(data)
    keys = list(data)[::100]
    permutations = pod2_permutations(pod2_paths(keys), leaf_depths(pod2_paths(data)))

    def new_root(changes: dict[str, int]) -> Digest:
        tree.update(changes)
        return tree.root

    def update_once() -> float:
        changes = {key: data[key] + 1 for key in keys}
        data.update(changes)
        return seconds(lambda: new_root(changes))

    work = f"`pod2`, {len(keys):,} updates among {count:,}, to the root"
    yield _beside_kernel(work, update_once, permutations)
    require_equal(tree.root, hashed_dictionary(data).root, "a tree built afresh")
