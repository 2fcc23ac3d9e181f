"""Damaged input gives a decoder's one documented error, without hanging or filling memory."""

import json
import signal
import sys
from contextlib import contextmanager
from pathlib import Path
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.decoders import MAKERS, SLOW_MAKERS, Target, target
from zkdict.field import InvalidInput, P
from zkdict.field.base.switch import forced

SPARE_MEMORY = 256 << 20
HANG_SECONDS = 10  # of processor time, for one input that should take milliseconds
HUGE_BYTES = [
    b"\xff" * 4,
    (1 << 24).to_bytes(4, "little"),
    (1 << 60).to_bytes(8, "little"),
    b"\x80" * 8 + b"\x10",  # 2^60 as a varint
]
HUGE_NUMBERS = [1 << 24, (1 << 32) - 1, 1 << 60, P, 10**400, -1]
MISFITS = [None, True, 0, 1.5, "", "\x1b[2J\ud800", "ff" * 32, "9" * 5000, [], [[]], {}, {"a": {}}]


class Hang(BaseException):
    pass


@contextmanager
def guarded(name):
    """Yield the target's `accepts`, under a memory cap and a hang alarm where Linux has them."""
    with forced(kernels=False):
        fuzzed = target(name)
        assert all(map(fuzzed.accepts, fuzzed.samples))
        if sys.platform != "linux":
            yield fuzzed.accepts
            return
        import resource

        def accepts(data):
            signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
            try:
                return fuzzed.accepts(data)
            except BaseException as error:
                error.add_note(f"input: {data[:2000]!r}")
                raise

        def hang(*_):
            raise Hang

        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        limits = resource.getrlimit(resource.RLIMIT_AS)
        handler = signal.signal(signal.SIGVTALRM, hang)
        resource.setrlimit(resource.RLIMIT_AS, (used + SPARE_MEMORY, limits[1]))
        try:
            yield accepts
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, handler)
            resource.setrlimit(resource.RLIMIT_AS, limits)


def is_json(sample):
    return sample.startswith(b"{")


def replacements(node, new):
    """Copies of a JSON value with one part replaced by `new`."""
    yield new
    if isinstance(node, dict):
        for key, child in node.items():
            yield from ({**node, key: changed} for changed in replacements(child, new))
    elif isinstance(node, list):
        for i, child in enumerate(node[:8]):
            yield from (
                [*node[:i], changed, *node[i + 1 :]] for changed in replacements(child, new)
            )


def with_huge_counts(sample):
    if is_json(sample):
        return with_misfits(sample, HUGE_NUMBERS)
    if sample.isascii():
        starts = [i for i in range(len(sample)) if sample[i : i + 1].isdigit()]
        return (sample[:i] + b"9" * n + sample[i:] for i in starts for n in (9, 5000))
    offsets = range(min(len(sample), 1500))
    return (
        sample[:offset] + huge + sample[offset + replaced :]
        for offset in offsets
        for huge in HUGE_BYTES
        for replaced in [1 if len(huge) == 9 else len(huge)]
    )


def with_misfits(sample, misfits=MISFITS):
    document = json.loads(sample) if is_json(sample) else None
    for new in misfits if document else ():
        yield from (json.dumps(changed).encode() for changed in replacements(document, new))


@pytest.mark.parametrize("name", MAKERS)
def test_truncation_at_every_offset(name):
    with guarded(name) as accepts:
        for sample in target(name).samples:
            whole = sample.rstrip() if is_json(sample) else sample
            loaded = [size for size in range(len(whole)) if accepts(whole[:size])]
            assert not loaded or target(name).has_valid_prefixes


def try_damage(name, at_most=None):
    inputs = [
        data
        for sample in target(name).samples
        for damage in (with_huge_counts, with_misfits)
        for data in damage(sample)
    ]
    chosen = Random(0).sample(inputs, min(at_most or len(inputs), len(inputs)))
    with guarded(name) as accepts:
        outcomes = [accepts(data) for data in chosen]
    assert not all(outcomes)


@pytest.mark.parametrize("name", MAKERS)
def test_huge_counts_and_wrong_types(name):
    try_damage(name, at_most=150)


@pytest.mark.slow
@pytest.mark.parametrize("name", MAKERS | SLOW_MAKERS)
def test_huge_counts_and_wrong_types_everywhere(name):
    try_damage(name)


@st.composite
def edited(draw, samples):
    data = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 3))):
        start, copied = (draw(st.integers(0, len(data))) for _ in range(2))
        new = draw(st.binary(max_size=4) | st.just(data[copied : copied + 40]))
        data = data[:start] + new + data[start + draw(st.sampled_from([0, 1, len(new)])) :]
    return data


@pytest.mark.parametrize("name", MAKERS)
def test_random_edits(name):
    with guarded(name) as accepts:

        @settings(max_examples=25)
        @given(edited(target(name).samples))
        def survives(data):
            accepts(data)

        survives()


@pytest.mark.parametrize("name", MAKERS)
def test_deep_nesting(name):
    with guarded(name) as accepts:
        assert not accepts(b"[" * 100_000)
        assert not accepts(b'{"format":' * 100_000)


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_the_harness_notices_a_greedy_decoder(monkeypatch):
    greedy = Target([b"1"], lambda data: bytes(int(data)), len)
    monkeypatch.setitem(MAKERS, "greedy", lambda: greedy)
    with guarded("greedy") as accepts, pytest.raises(MemoryError):
        accepts(b"%d" % (2 * SPARE_MEMORY))


def test_advice_that_reads_too_few_slots_is_refused():
    fuzzed = target("dictionary-layout")
    layout = json.loads(fuzzed.samples[0])
    layout["advice"][0]["reads"] = []
    with pytest.raises(InvalidInput, match="resolver"):
        fuzzed.use(fuzzed.decode(json.dumps(layout).encode()))
