import random
from collections import deque
from itertools import islice

import pytest

from support.vectors import vectors
from zkdict.field.definitions import bn254_plain, bn254_steps
from zkdict.field.definitions.bn254_constants import P, parameters
from zkdict.field.fields import BN254, GOLDILOCKS
from zkdict.smt.model.words import WORD_SIZE

UPSTREAM = vectors("poseidon-bn254")


def test_upstream_vectors():
    assert BN254.prime == int(UPSTREAM["p"])
    for case in UPSTREAM["poseidon"]:
        assert bn254_plain.poseidon(list(map(int, case["inputs"]))) == int(case["output"])


def test_constants_are_grains_bit_by_bit():
    fields = (1, 2), (0, 4), (254, 12), (2, 12), (8, 10), (56, 10), (2**30 - 1, 30)
    register = deque((int(bit) for n, size in fields for bit in f"{n:0{size}b}"), 80)

    def step():
        register.append(sum(register[tap] for tap in (0, 13, 23, 38, 51, 62)) % 2)
        return register[-1]

    for _ in range(160):
        step()
    bits = (str(bit) for keep, bit in iter(lambda: (step(), step()), None) if keep)
    draws = iter(lambda: int("".join(islice(bits, 254)), 2), None)
    constants = [constant for row in parameters(2).round_constants for constant in row]
    assert constants == list(islice((draw for draw in draws if draw < P), 128))


@pytest.mark.parametrize("inputs", range(1, 17))
def test_steps_equal_the_definition(inputs):
    chance = random.Random(inputs)
    capacity, *row = (chance.randrange(P) for _ in range(inputs + 1))
    assert bn254_steps.poseidon(row, capacity) == bn254_plain.poseidon(row, capacity)


@pytest.mark.parametrize("field", [GOLDILOCKS, BN254])
def test_a_word_of_either_field_fills_a_row_of_the_trie(field):
    assert field.element_bytes == -(-field.prime.bit_length() // 8)
    assert field.element_bytes * field.word_width == WORD_SIZE
