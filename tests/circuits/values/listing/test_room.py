"""The room for a listed container, against the exact law of a random trie."""

from fractions import Fraction
from itertools import product
from math import comb

import numpy as np
import pytest

from zkdict.circuits.advice.room import comparators, room_for


def chances_of_more_lone_branches(capacity, room):
    """For 2 keys and up, from the recurrence on how many keys turn left at the top."""
    laws = [None, np.eye(1, room + 1)[0]]
    for keys in range(2, capacity + 1):
        ratio = 2.0 ** (1 - keys)
        parted = sum(
            comb(keys, left) / 2**keys * np.convolve(laws[left], laws[keys - left])[: room + 1]
            for left in range(1, keys)
        )
        laws.append(np.convolve(parted, ratio ** np.arange(room + 1))[: room + 1])
    return [1 - law.sum() for law in laws[2:]]


@pytest.mark.parametrize("capacity", [2, 3, 4, 5, 8, 16, 17, 64, 100])
def test_any_container_within_its_capacity_fits_but_for_one_in_a_million(capacity):
    room = room_for(capacity)
    too_deep = Fraction(comb(capacity, 2), 2**room.depth)
    assert max(chances_of_more_lone_branches(capacity, room.lone)) + too_deep < 2**-20


def test_the_law_is_that_of_two_keys_and_the_room_is_not_lavish():
    assert chances_of_more_lone_branches(2, 9) == [2**-10]
    assert room_for(16) == (16, 15, 49, 28)
    assert max(chances_of_more_lone_branches(16, 30)) > 2**-20


@pytest.mark.parametrize("size", range(11))
def test_the_network_sorts(size):
    for items in map(list, product((0, 1), repeat=size)):
        for first, second in comparators(size):
            items[first], items[second] = sorted((items[first], items[second]))
        assert items == sorted(items)
