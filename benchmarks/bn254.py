"""Poseidon over BN254 beside go-iden3-crypto and light-poseidon, and its tree beside iden3's."""

from collections.abc import Iterator

from benchmarks import toolchains
from benchmarks.measure import best_time, race, threads
from benchmarks.rows import ALL_CORES, ONE_THREAD, Row
from zkdict.field.definitions.bn254_constants import P
from zkdict.field.hashes import bn254_batch
from zkdict.field.hashes.bn254_unchecked import pack, unpack
from zkdict.field.kernels.bn254.limbs import FUSED, VECTOR
from zkdict.smt import Dictionary, Digest

BATCH = 256
REPEATS = 20
WORK = "Poseidon over BN254, a hash of two packed elements in a batch"


def batches(quick: bool) -> Iterator[Row]:
    pairs = pack(range(2 * BATCH))
    expected = str(sum(unpack(bn254_batch.hash_many(pairs, 2))) % P)
    peers = toolchains.iden3_crypto(), toolchains.light_poseidon()
    ours, *times = race(
        lambda: best_time(lambda: bn254_batch.hash_many(pairs, 2), REPEATS) / BATCH,
        *(peer.timer(BATCH, REPEATS, result=expected, per=BATCH) for peer in peers),
        rounds=3 if quick else 20,
    )
    for peer, theirs in zip(peers, times, strict=True):
        yield peer.row(ONE_THREAD, WORK, ours, theirs, 1 / 12 if VECTOR is FUSED else 1 / 2)


def tree(quick: bool) -> Iterator[Row]:
    count = 10_000 if quick else 100_000
    data = {pow(7, i + 100, P): 1000 * i + 1 for i in range(count)}

    def root() -> Digest:
        return Dictionary(data, scheme="iden3").root

    peer, work = toolchains.merkletree_sql(), f"`iden3`, {count:,} entries, dict to root"
    upstream = peer.timer(count, result=str(root()))
    ours, theirs = race(lambda: best_time(root), upstream, rounds=1)
    yield peer.row(ONE_THREAD, work, ours, theirs, limit=1 / 50).leading()
    with threads(None):
        yield Row(ALL_CORES, work, "s", best_time(root), "one thread", ours)
