"""The SHA-256 kernel against hashlib, and each scheme's batches against its single steps."""

import hashlib
import random
from array import array

import pytest

from zkdict.field import InvalidInput
from zkdict.field.base.switch import forced
from zkdict.field.hashes import sha256, sha256_batch
from zkdict.field.kernels import sha256_chain
from zkdict.field.kernels.lanes import LANES
from zkdict.smt import MalformedProof
from zkdict.smt.base.packed import pieces
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme


def expected_digests(messages):
    return b"".join(hashlib.sha256(message).digest() for message in messages)


def parents(source, scheme, children, depth):
    """The branch over each pair of children, by the `hash_branches` of the class `source`."""
    size = scheme.digest_size
    digests = array("q", bytes(size) + children)
    lefts = range(1, len(children) // size, 2)
    jobs = array("i", [number for left in lefts for number in (left, left, left + 1, depth)])
    source.hash_branches(scheme, digests, jobs)
    return b"".join(pieces(digests.tobytes(), size)[1::2])


def test_sha256_of_every_length_around_the_padding(either_path):
    rng = random.Random(0)
    messages = [rng.randbytes(length) for length in [*range(260), 8191, 8192, 70_000]]
    assert sha256.digests(messages) == expected_digests(messages)
    rng.shuffle(messages)
    assert sha256.digests(messages) == expected_digests(messages)


def test_sha256_of_every_count_around_the_lanes_and_across_threads():
    messages = [b"%d" % i * (i % 40) for i in range(33_000)]
    for count in [*range(2 * LANES + 2), len(messages)]:
        batch = messages[:count]
        assert sha256_batch.hash_messages(batch).tobytes() == expected_digests(batch)


@pytest.mark.parametrize("name", ["warg", "hemera-9", "pokt-smt", "smst", "smst-count", "smst-raw"])
def test_batches_equal_single_steps(name):
    scheme, rng = get_scheme(name), random.Random(name)
    count = 4 * LANES + 2
    plain_keys = [rng.randbytes(32) for _ in range(count)]
    values = [rng.randbytes(2 * i) for i in range(count)]
    if scheme.weighted:
        values = [(value, rng.getrandbits(63)) for value in values]
    depths = [0, scheme.height, *(rng.randrange(scheme.height) for _ in range(count - 2))]

    def run(source):
        keys, payloads = source.keys(scheme, plain_keys), source.payloads(scheme, values)
        leaves, paths = source.leaves(scheme, keys, payloads), source.paths(scheme, keys)
        siblings = b"".join(pieces(leaves, scheme.digest_size)[: 1 if scheme.weighted else 9])
        return [
            keys,
            list(payloads),
            leaves,
            source.lifts(scheme, leaves, paths, depths),
            [source.lift(scheme, leaves[:32], paths[:32], depth) for depth in depths[:4]],
            parents(source, scheme, leaves, 0),
            parents(source, scheme, leaves, 1),
            source.fold(scheme, leaves[-scheme.digest_size :], paths[:32], siblings),
        ]

    with forced(kernels=False):
        expected = run(Scheme)
    with forced(kernels=True):
        assert run(type(scheme)) == expected


@pytest.mark.parametrize("name", ["warg", "pokt-smt", "smst", "smst-count"])
def test_a_chain_of_every_length_equals_single_steps(name):
    scheme, rng = get_scheme(name), random.Random(name)
    tails = (scheme.digest_size - 32) // 8
    node, *siblings = (
        rng.randbytes(32) + b"".join(rng.getrandbits(55).to_bytes(8) for _ in range(tails))
        for _ in range(257)
    )
    with forced(kernels=True):
        for depth in (0, 1, 2, 9, 64, 255, 256):
            chain = node, rng.randbytes(32), b"".join(siblings[:depth])
            assert scheme.fold(*chain) == Scheme.fold(scheme, *chain)


@pytest.mark.parametrize("field", range(2))
def test_a_chain_takes_the_largest_sum_and_refuses_the_next(either_path, field):
    def digest(number):
        return b"H" * 32 + (number << 64 * field).to_bytes(16)

    fold = get_scheme("smst-count").fold
    assert fold(digest(2**64 - 3), bytes(32), digest(1) * 2)[32:] == digest(2**64 - 1)[32:]
    with pytest.raises(MalformedProof, match=r"2\^64"):
        fold(digest(2**64 - 3), bytes(32), digest(1) * 3)


@pytest.mark.parametrize("on_sha_unit", [False, True])
def test_both_ways_of_lifting_many_warg_leaves(monkeypatch, on_sha_unit):
    if on_sha_unit and not sha256_chain.AVAILABLE:
        pytest.skip("this processor has no SHA instructions")
    monkeypatch.setattr(sha256_chain, "BEATS_VECTORS", on_sha_unit)
    scheme, rng = get_scheme("warg"), random.Random(0)
    depths = [0, 256, 255, 256, 256, 256, *(rng.randrange(256) for _ in range(LANES))]
    climb = rng.randbytes(32 * len(depths)), rng.randbytes(32 * len(depths)), depths
    with forced(kernels=False):
        expected = scheme.lifts(*climb)
    with forced(kernels=True):
        assert scheme.lifts(*climb) == expected


def test_idle_lanes_report_no_overflow():
    scheme = get_scheme("smst")
    # Shifted by the tag byte, as an earlier batch leaves them, these two sums would wrap.
    children = (b"\xff" * 32 + (2**62).to_bytes(8)) * 2 * (2 * LANES + 1)
    with forced(kernels=True):
        assert parents(type(scheme), scheme, children, 1) == Scheme.branches(scheme, children, 1)


@pytest.mark.parametrize("tails", [(2**64 - 1, 1, 1, 1), (1, 2**64 - 1, 1, 1)])
def test_a_batch_of_branches_refuses_an_overflow(either_path, tails):
    fields = [number.to_bytes(8) for number in tails]
    pair = b"".join([b"L" * 32, *fields[:2], b"R" * 32, *fields[2:]])
    scheme = get_scheme("smst-count")
    with pytest.raises(MalformedProof, match=r"2\^64"):
        parents(type(scheme), scheme, bytes(96 * 50) + pair, 3)


@pytest.mark.parametrize(
    "bad",
    [(b"", -1), (b"", 2**64), (b"", 1.0), (b"", True), ("", 1), (b"",), (b"", 1, 1), b"ab", None],
)
def test_a_batch_of_weighted_values_refuses_what_one_would(either_path, bad):
    with pytest.raises(InvalidInput):
        get_scheme("smst").payloads([(b"value", 1)] * 50 + [bad])
