"""pod2's HashOf, against a permutation that is rebuilt from the public constants alone."""

import random

import pytest

from zkdict.circuits import Circuit, FalseStatement, check, gadgets
from zkdict.field import P, poseidon
from zkdict.smt import Dictionary, Raw


def rebuilt(state):
    for number in range(poseidon.ROUNDS):
        state = [x + k for x, k in zip(state, poseidon.ROUND_CONSTANTS[number], strict=True)]
        for lane in range(1 if number in poseidon.PARTIAL_ROUNDS else poseidon.WIDTH):
            state[lane] **= poseidon.SBOX_POWER
        state = [sum(m * x for m, x in zip(row, state, strict=True)) % P for row in poseidon.MDS]
    return state


def sponge(elements):
    assert len(elements) <= poseidon.RATE
    return rebuilt(elements + [0] * (poseidon.WIDTH - len(elements)))[:4]


def test_the_public_constants_define_the_permutation():
    assert rebuilt([0] * 12)[0] == 0x3C18A9786CB0B359  # plonky2's own vector
    state = [random.Random(lane).randrange(P) for lane in range(12)]
    assert rebuilt(state) == poseidon.permute(state)


WORDS = [
    (-5, [2**32 - 5, 2**32 - 1, 0, P - 1]),
    (True, [1, 0, 0, P - 1]),
    ("hi", sponge([int.from_bytes(b"hi\x01", "little")])),
    (Raw([1, 2, 3, P - 1]), [1, 2, 3, P - 1]),
    ({"a": 1}, list(Raw(Dictionary({"a": 1}).root).elements)),
]


@pytest.mark.parametrize("form", ["r1cs", "plonk", "plonky2"])
def test_hash_of_is_the_plain_hash_of_two_words(form):
    c = Circuit()
    c.require(c.hash_of(c.private_value("a"), c.private_value("b")) == c.public_value("hash"))
    system = c.compile(form)
    for (a, left), (b, right) in zip(WORDS, WORDS[1:] + WORDS[:1], strict=True):
        expected = Raw(sponge(left + right))
        assert gadgets.hash_of(a, b) == expected
        check(system, system.witness(a=a, b=b, hash=expected), public={"hash": expected})
        for wrong in gadgets.hash_values(a, b), gadgets.hash_of(b, a):
            with pytest.raises(FalseStatement):
                system.witness(a=a, b=b, hash=wrong)


def test_what_shares_a_value_with_hash_of():
    packed, zero = Raw([int.from_bytes(b"hi\x01", "little"), 0, 0, 0]), Raw([0] * 4)
    assert gadgets.hash_of(packed, zero) == Raw(WORDS[2][1])
    assert gadgets.hash_of(packed, zero) == Raw(poseidon.two_to_one(packed.elements, zero.elements))
    assert gadgets.hash_of(zero, zero) == Raw(Dictionary({}, scheme="pod2-classic").root)
    assert gadgets.hash_of(1, 2, scheme="pod2-classic") == Raw(sponge([1, 0, 0, 0, 2, 0, 0, 0]))
