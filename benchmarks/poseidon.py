"""Poseidon beside plonky2 and Plonky3, and the timers that other benchmarks use as yardsticks."""

from collections.abc import Iterator

import numpy as np

from benchmarks import toolchains
from benchmarks.measure import Timer, best_time, race, require_equal, threads
from benchmarks.rows import ALL_CORES, ONE_THREAD, Row
from zkdict.field import poseidon
from zkdict.field.arrays import Elements
from zkdict.field.kernels.compiler import kernel
from zkdict.field.kernels.permutation import permute_one

BATCH = 4096
CHAIN = 1000
REPEATS = 10
BATCH_WORK = "Poseidon, a permutation in a batch"

VECTOR_INSTRUCTIONS = 16_900
"""Arithmetic AVX-512 instructions for eight permutations, counted in the emitted assembly.

8 full rounds of 1,229, 22 partial ones of 292, 7 shortenings of 84, and 72 for entry and exit.
"""

VECTOR_PIPES = 4
"""What Zen 5 issues a cycle. A partial round falls short, as each S-box waits for the last."""


def _states(count: int) -> Elements:
    return np.arange(12 * count, dtype=np.uint64).reshape(count, 12)


def _checksum(states: Elements) -> str:
    return f"{int(np.bitwise_xor.reduce(states, axis=None)):016x}"


def kernel_timer(count: int = BATCH, repeats: int = REPEATS) -> Timer:
    """The time of one permutation through the public function, with its checks and copies."""
    states = _states(count)
    return lambda: best_time(lambda: poseidon.permute(states), repeats) / count


def plonky2_timer(processor: str = "native") -> Timer:
    expected = _checksum(poseidon.permute(_states(BATCH)))
    peer = toolchains.plonky2(processor)
    return peer.timer("plonky2", BATCH, REPEATS, result=expected, per=BATCH)


@kernel
def _chain(state: Elements, links: int) -> Elements:
    for _ in range(links):
        permute_one(state)
    return state


@kernel
def _spin(value: np.uint64, steps: int) -> np.uint64:
    """Two cycles a step: each operation takes one, and waits for the one before."""
    for step in range(steps):
        value = (value ^ np.uint64(step)) + np.uint64(steps)
    return value


def _batch_rows(processor: str, rounds: int) -> Iterator[Row]:
    plonky2, plonky3 = toolchains.plonky2(processor), toolchains.plonky3(processor)
    packed_timer = plonky3.timer("plonky3", BATCH, REPEATS, per=BATCH)
    timers = kernel_timer(), plonky2_timer(processor), packed_timer
    ours, scalar, packed = race(*timers, rounds=rounds)
    yield plonky2.row(ONE_THREAD, BATCH_WORK, ours, scalar, 1 / 3).leading()
    yield plonky3.row(ONE_THREAD, BATCH_WORK, ours, packed, 1.25).leading()


def _chain_row(rounds: int) -> Row:
    plonky2 = toolchains.plonky2()
    expected = _checksum(_chain(_states(1)[0], CHAIN))
    ours, theirs = race(
        lambda: best_time(lambda: _chain(_states(1)[0], CHAIN), REPEATS) / CHAIN,
        plonky2.timer("chain", CHAIN, REPEATS, result=expected, per=CHAIN),
        rounds=rounds,
    )
    return plonky2.row(ONE_THREAD, "Poseidon, a permutation in a dependent chain", ours, theirs, 1)


def _limit_row(rounds: int) -> Row:
    steps = 1_000_000
    ours, cycle = race(
        kernel_timer(),
        lambda: best_time(lambda: _spin(np.uint64(1), steps), REPEATS) / (2 * steps),
        rounds=rounds,
    )
    limit = VECTOR_INSTRUCTIONS / 8 / VECTOR_PIPES * cycle
    return Row(ONE_THREAD, BATCH_WORK, "s", ours, f"{VECTOR_PIPES} full vector pipes", limit)


def _all_cores_row(count: int) -> Row:
    states = _states(count)
    timer, alone = kernel_timer(count, 1), _checksum(poseidon.permute(states))

    def on_all_cores() -> float:
        with threads(None):
            return timer()

    with threads(None):
        require_equal(_checksum(poseidon.permute(states)), alone, "Poseidon on one thread")
    ours, theirs = race(on_all_cores, timer, rounds=7)
    return Row(ALL_CORES, BATCH_WORK, "s", ours, "one thread", theirs)


def avx2_batches(quick: bool) -> Iterator[Row]:
    """Plonky3 is vectorised too, so here the peers are also built without AVX-512."""
    return _batch_rows(toolchains.AVX2_PROCESSOR, 3 if quick else 20)


def permutations(quick: bool) -> Iterator[Row]:
    rounds = 3 if quick else 20
    features = toolchains.processor_features()
    yield from _batch_rows("native", rounds)
    if "avx512f" in features:
        yield _limit_row(rounds)
    yield _chain_row(rounds)
    yield _all_cores_row(50_000 if quick else 1_000_000)
