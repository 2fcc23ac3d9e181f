import random
import struct

import numpy as np
import pytest

from support.elements import EDGES, random_elements
from support.hemera import state_with_zero_at
from support.vectors import vectors
from zkdict.field import InvalidInput, P, galois_field, hemera
from zkdict.field.definitions import hemera_plain
from zkdict.field.hashes import hemera_batch
from zkdict.field.kernels.hemera import BATCH
from zkdict.field.kernels.lanes import LANES
from zkdict.smt.schemes.registry import get_scheme

VECTORS = vectors("hemera")


def numbers(texts):
    return [int(text, 16) for text in texts]


def test_constants_are_upstreams():
    given = VECTORS["constants"]
    assert list(map(list, hemera_plain.full_round_constants())) == [
        numbers(row) for row in given["full_rounds"]
    ]
    assert list(hemera_plain.partial_round_constants()) == numbers(given["partial_rounds"])
    assert list(hemera_plain.INTERNAL_DIAGONAL) == numbers(given["internal_diagonal"])
    columns = [hemera_plain.external_layer(unit) for unit in np.eye(16, dtype=int).tolist()]
    assert np.transpose(columns).tolist() == given["external_matrix"]


def test_hash_vectors(either_path):
    states = [numbers(case["in"]) for case in VECTORS["permutation"]]
    permuted = [numbers(case["out"]) for case in VECTORS["permutation"]]
    assert list(map(hemera.permute, states)) == permuted
    assert hemera.permute(np.array(states, np.uint64)).tolist() == permuted
    for case in VECTORS["sponge"]:
        assert hemera.sponge(bytes.fromhex(case["in"])).hex() == case["out"]
    for case in VECTORS["hash_leaf"]:
        options = {"counter": case["counter"], "is_root": case["is_root"]}
        assert hemera.hash_leaf(bytes.fromhex(case["in"]), **options).hex() == case["out"]
    for case in VECTORS["hash_node"]:
        left, right = bytes.fromhex(case["left"]), bytes.fromhex(case["right"])
        assert hemera.hash_node(left, right, is_root=case["is_root"]).hex() == case["out"]


def test_sentinels():
    for case in VECTORS["sentinels"]:
        scheme = get_scheme(f"hemera-{case['depth']}")
        assert scheme.empty(case["depth"] - case["level"]).hex() == case["digest"]


def test_kernel_at_the_carry_edges_and_every_length_around_the_lanes_and_the_batch():
    states = random_elements(BATCH + 2, 16)
    states[: len(EDGES)] = np.array(EDGES, np.uint64)[:, None]
    expected = [hemera_plain.permute(state) for state in states.tolist()]
    for count in [*range(2 * LANES + 2), BATCH - 1, BATCH, BATCH + 1]:
        assert hemera_batch.permute(states[:count].copy()).tolist() == expected[:count]


@pytest.mark.parametrize("spacing", [1, 3, LANES])
def test_a_zero_to_invert_spoils_neither_its_state_nor_the_others(spacing):
    states = random_elements(16 * spacing + 1, 16, seed=1)
    for partial_round in range(16):
        states[partial_round * spacing] = state_with_zero_at(partial_round)
    expected = [hemera_plain.permute(state) for state in states.tolist()]
    assert [hemera_batch.permute(row[None].copy())[0].tolist() for row in states] == expected
    assert hemera_batch.permute(states).tolist() == expected


def test_batch_of_messages_that_end_all_around_the_blocks():
    messages = [random.Random(length).randbytes(length) for length in range(170)]
    random.Random(0).shuffle(messages)
    expected = [struct.pack("<4Q", *hemera_plain.sponge(message)) for message in messages]
    assert hemera_batch.sponges(messages) == b"".join(expected)


def test_bytes_do_not_alias():
    messages = [b"", b"\0", b"a", b"a\0", b"a\1", bytes(8), P.to_bytes(8, "little")]
    assert len(set(map(hemera.sponge, messages))) == len(messages)


def test_arrays_come_back_as_they_came(either_path):
    states = random_elements(2, 16)
    before = states.copy()
    result = hemera.permute(galois_field()(states.astype(object)))
    assert isinstance(result, galois_field())
    assert result.tolist() == hemera.permute(states).tolist()
    assert hemera.permute(states[0]).tolist() == result[0].tolist()
    assert hemera.permute(states[:0]).shape == (0, 16)
    assert (states == before).all()


@pytest.mark.parametrize(
    "call",
    [
        lambda: hemera.permute([P] + [0] * 15),
        lambda: hemera.permute([0] * 12),
        lambda: hemera.permute(np.full((1, 16), P, np.uint64)),
        lambda: hemera.permute(np.zeros((1, 12), np.uint64)),
        lambda: hemera.permute(np.zeros(32, np.uint64)),
        lambda: hemera.sponge("text"),
        lambda: hemera.hash_leaf(b"", counter=P),
        lambda: hemera.hash_node(bytes(32), bytes(31)),
        lambda: hemera.hash_node(bytes(24) + P.to_bytes(8, "little"), bytes(32)),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InvalidInput):
        call()
