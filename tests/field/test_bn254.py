import random
from array import array

import numpy as np
import pytest

from support.vectors import vectors
from zkdict.field import InvalidInput, bn254
from zkdict.field.base.switch import forced
from zkdict.field.definitions import bn254_plain, bn254_steps
from zkdict.field.definitions.bn254_constants import P, parameters
from zkdict.field.hashes import bn254_unchecked
from zkdict.field.hashes.bn254_unchecked import pack, unpack

BOUNDARIES = [2**bits for size in (29, 52, 64) for bits in range(size, 254, size)]
EDGES = [0, 1, P - 2, P - 1, 2**253 - 1, *BOUNDARIES, *(edge - 1 for edge in BOUNDARIES)]


@pytest.fixture(params=[False, True], ids=["plain", "kernels"])
def either_path(request):
    with forced(kernels=request.param):
        yield


def elements(count, seed=0):
    chance = random.Random(seed)
    return [chance.randrange(P) for _ in range(count)]


def test_upstream_vectors(either_path):
    for case in vectors("poseidon-bn254")["poseidon"]:
        inputs, output = list(map(int, case["inputs"])), int(case["output"])
        assert bn254.poseidon(inputs) == output
        assert bn254.poseidon([inputs, inputs]) == [output, output]


def test_edges_as_inputs_and_at_the_first_s_box(either_path):
    _, first, second = parameters(3).round_constants[0]
    rows = [[edge, edge] for edge in EDGES]
    rows += [[(edge - first) % P, (edge - second) % P] for edge in EDGES]
    expected = list(map(bn254_plain.poseidon, rows))
    assert bn254.poseidon(rows) == list(map(bn254.poseidon, rows)) == expected


@pytest.mark.parametrize("inputs", range(1, 17))
def test_every_width_with_a_capacity_lane(inputs):
    capacity, *row = elements(inputs + 1, inputs)
    rows = [row, [P - 1] * inputs]
    expected = [bn254_steps.poseidon(row, capacity) for row in rows]
    with forced(kernels=True):
        assert bn254_unchecked.hash_many(b"".join(map(pack, rows)), inputs, capacity) == pack(
            expected
        )
        assert bn254_unchecked.hash_one(pack(row), capacity) == pack(expected[:1])
        assert bn254_unchecked.hash_ints(row, capacity) == expected[0]


def test_every_batch_length():
    data = pack(elements(2 * 300))
    with forced(kernels=False):
        expected = bn254_unchecked.hash_many(data, 2, 5)
    with forced(kernels=True):
        for count in *range(35), 300:
            assert bn254_unchecked.hash_many(data[: 64 * count], 2, 5) == expected[: 32 * count]


def test_a_path_is_folded_from_its_last_sibling(either_path):
    leaf, *siblings = elements(11)
    path, node = 0b1001110100, leaf
    for depth in reversed(range(10)):
        pair = [node, siblings[depth]]
        node = bn254_plain.poseidon(pair[::-1] if path >> depth & 1 else pair)
    assert bn254_unchecked.fold(pack([leaf]), pack([path]), pack(siblings)) == pack([node])
    assert bn254_unchecked.fold(pack([leaf]), pack([path]), b"") == pack([leaf])


@pytest.mark.parametrize("suffix", [[], [1]])
def test_jobs_wait_for_the_depth_below(suffix):
    from zkdict.field.hashes import bn254_batch

    nodes = elements(64)
    table = array("q", pack(nodes))
    jobs = array("i", [n for i in range(1, 32) for n in (i, 2 * i, 2 * i + 1, i.bit_length())])
    bn254_batch.hash_jobs(table, table, table, jobs, 1, 30, pack(suffix))
    for i in range(30, 1, -1):
        nodes[i] = bn254_steps.poseidon([nodes[2 * i], nodes[2 * i + 1], *suffix])
    assert unpack(table.tobytes()) == nodes


def test_arrays_give_arrays_of_python_integers():
    rows = [[1, 2], [3, 2**64 - 1]]
    expected = list(map(bn254_plain.poseidon, rows))
    for kind in np.uint64, object:
        table = np.array(rows, kind)
        assert bn254.poseidon(table).tolist() == bn254.poseidon(list(table)) == expected
        assert bn254.poseidon(table[1]) == bn254.poseidon(list(table[1])) == expected[1]
        assert bn254.poseidon(table[:0]).shape == (0,)


@pytest.mark.slow
def test_galois_arrays_keep_their_field():
    import galois

    field = galois.GF(P, primitive_element=5, verify=False)
    hashes = bn254.poseidon(field([[1, P - 1]]))
    assert type(hashes) is field
    assert hashes.tolist() == [bn254_plain.poseidon([1, P - 1])]
    with pytest.raises(InvalidInput, match="not over BN254"):
        bn254.poseidon(galois.GF(7)([1, 2]))


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ([], "1 to 16 inputs, not 0"),
        ([0] * 17, "1 to 16 inputs, not 17"),
        ([[]], "1 to 16 inputs, not 0"),
        (np.zeros((0, 17), int), "1 to 16 inputs, not 17"),
        ([1, P], r"inputs\[1\] is outside the field"),
        ([[1, 2], [-1, 2]], r"inputs\[1\]\[0\] is outside the field"),
        ([[1, 2], [3]], r"inputs\[1\] has 1 elements, but inputs\[0\] has 2"),
        ([[1], 2], r"inputs\[1\] must be a sequence"),
        ([1.0], "must be an integer, not float"),
        (["1"], "must be an integer, not str"),
        (b"ab", "sequence of integers, not bytes"),
        ({1, 2}, "sequence of integers, not set"),
        (7, "sequence of integers, not int"),
        (np.ones((2, 2)), "must hold integers"),
        (np.ones((1, 1, 1), int), "must have shape"),
        (np.ma.array([1, 2], mask=[0, 1]), r"inputs\[1\] must be an integer"),
    ],
)
def test_bad_inputs_are_refused(inputs, message):
    with pytest.raises(InvalidInput, match=message):
        bn254.poseidon(inputs)
