import random

import numpy as np
import pytest

from support.elements import EDGES, random_elements
from support.vectors import vectors
from zkdict.field import InvalidInput, P, galois_field, poseidon
from zkdict.field.base.switch import forced
from zkdict.field.definitions import poseidon_constants as constants
from zkdict.field.definitions import poseidon_plain
from zkdict.field.hashes import poseidon_batch, poseidon_unchecked
from zkdict.field.kernels.lanes import LANES

UPSTREAM = vectors("poseidon")


def ints(texts):
    return [int(text) for text in texts]


def test_constants_are_upstreams():
    assert int(UPSTREAM["modulus"]) == P
    assert [c for row in constants.ROUND_CONSTANTS for c in row] == ints(
        UPSTREAM["round_constants"]
    )
    assert list(constants.MDS_CIRCULANT) == ints(UPSTREAM["mds_circ"])
    assert ints(UPSTREAM["mds_diag"]) == [constants.MDS_CORNER] + [0] * 11


def test_definition_reproduces_upstream():
    for case in UPSTREAM["permutation"]:
        assert poseidon_plain.permute(ints(case["input"])) == ints(case["output"])
    for case in UPSTREAM["hash_no_pad"]:
        assert list(poseidon_plain.hash_no_pad(ints(case["input"]))) == ints(case["output"])


@pytest.mark.parametrize(
    ("name", "function", "arguments"),
    [
        ("permutation", poseidon.permute, ["input"]),
        ("hash_no_pad", poseidon.hash_no_pad, ["input"]),
        ("two_to_one", poseidon.two_to_one, ["left", "right"]),
    ],
)
def test_upstream_vectors(either_path, name, function, arguments):
    for case in UPSTREAM[name]:
        inputs, output = [ints(case[key]) for key in arguments], ints(case["output"])
        assert list(function(*inputs)) == output
        assert function(*(np.array(x, dtype=np.uint64) for x in inputs)).tolist() == output
        tables = [np.array([x] * 9, dtype=np.uint64) for x in inputs]
        assert function(*tables).tolist() == [output] * 9


def test_edges_at_the_first_s_box(either_path):
    targets = [[edge] * 12 for edge in EDGES] + random_elements(100, 12).tolist()
    first = constants.ROUND_CONSTANTS[0]
    states = targets + [[(x - c) % P for x, c in zip(row, first, strict=True)] for row in targets]
    expected = [poseidon_plain.permute(state) for state in states]
    assert [poseidon.permute(state) for state in states] == expected
    assert poseidon.permute(np.array(states, dtype=np.uint64)).tolist() == expected


def test_every_batch_length_around_the_lane_count():
    states = random_elements(3 * LANES + 1, 12)
    expected = [poseidon_plain.permute(state) for state in states.tolist()]
    for length in range(len(states) + 1):
        assert poseidon_batch.permute(states[:length]).tolist() == expected[:length]


def test_threads_and_vectors_agree_with_the_scalar_kernel():
    states = random_elements(5003, 12)
    assert poseidon_batch.permute(states).tolist() == [
        poseidon_batch.permute_single(s) for s in states.tolist()
    ]


@pytest.mark.parametrize("length", [0, 1, 7, 8, 9, 12, 16, 17])
def test_sponge_over_rows(either_path, length):
    rows = random_elements(LANES + 2, length)
    expected = [list(poseidon_plain.hash_no_pad(row)) for row in rows.tolist()]
    assert poseidon.hash_no_pad(rows).tolist() == expected


@pytest.mark.parametrize("gap", [0, 1])
def test_strings_of_every_length(either_path, gap):
    rng = random.Random(2)
    strings = [rng.randbytes(length) for length in [*range(120), 700]]
    rng.shuffle(strings)
    expected = [poseidon_plain.hash_no_pad(poseidon_plain.bytes_to_elements(s)) for s in strings]
    assert [poseidon_unchecked.hash_bytes(string) for string in strings] == expected
    offsets = np.cumsum([0, *(len(string) + gap for string in strings)])
    hashes = poseidon_batch.hash_bytes((b"\xff" * gap).join(strings), offsets, gap=gap)
    assert [tuple(row) for row in hashes.tolist()] == expected


def test_any_layout_is_read_and_left_alone(either_path):
    states = random_elements(10, 12) >> np.uint64(1)
    before, expected = states.copy(), [poseidon_plain.permute(s) for s in states.tolist()]
    layouts = states, np.asfortranarray(states), states.astype(">u8"), states.astype(np.int64)
    for layout in layouts:
        assert poseidon.permute(layout).tolist() == expected
    assert poseidon.permute(states[::2]).tolist() == expected[::2]
    assert np.array_equal(states, before)


def test_galois_arrays_come_back_as_galois_arrays():
    field = galois_field()
    states = random_elements(3, 12).tolist()
    result = poseidon.permute(field(states))
    assert type(result) is field
    assert result.tolist() == [poseidon_plain.permute(state) for state in states]


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ([0] * 11, "12 elements, not 11"),
        ([0] * 11 + [P], r"state\[11\] is outside the field"),
        ([-1] + [0] * 11, r"state\[0\] is outside the field"),
        ([0.0] * 12, "must be an integer, not float"),
        (bytes(12), "not bytes"),
        (None, "not NoneType"),
        (np.zeros((2, 11), dtype=np.uint64), "shape"),
        (np.zeros((2, 2, 12), dtype=np.uint64), "shape"),
        (np.zeros((2, 12)), "not float64"),
        (np.eye(12, k=-3, dtype=np.uint64) * np.uint64(P), r"states\[3\]\[0\] is outside"),
        (np.full((1, 12), -1), "outside the field"),
        (np.full((1, 12), 2**64, dtype=object), "outside the field"),
        (np.ma.masked_equal(np.zeros((1, 12), dtype=np.uint64), 0), "masked"),
    ],
)
def test_bad_states_are_refused(states, message):
    with forced(kernels=True), pytest.raises(InvalidInput, match=message):
        poseidon.permute(states)


def test_unequal_tables_are_refused():
    with pytest.raises(InvalidInput, match="shape"):
        poseidon.two_to_one(random_elements(2, 4), random_elements(3, 4))
