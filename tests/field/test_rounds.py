"""The rounds keep signed halves unreduced, so their room to grow is checked for the worst case."""

from zkdict.field.definitions.poseidon_constants import MDS, PARTIAL_ROUNDS
from zkdict.field.kernels.rounds import BIAS, ROUNDS_BETWEEN_CARRIES

GROWTH = max(sum(row) for row in MDS)
RAISED = 2**33


def test_halves_never_outgrow_their_bias():
    bound = GROWTH * RAISED
    for number in PARTIAL_ROUNDS:
        if number % ROUNDS_BETWEEN_CARRIES == 0:
            carried = 2**32 + 2 * (bound // 2**32 + 1)
            bound = 3 * carried  # a lane is the sum of three folded places
        bound = GROWTH * max(bound, RAISED)
        assert bound < BIAS
    assert 2 * BIAS + 2**32 <= 2**62
