"""circomlib's Poseidon in ordinary integers: the specification. Nothing is checked."""

from collections.abc import Iterator, Sequence
from operator import mul

from zkdict.field.definitions.bn254_constants import P, parameters

EXPONENT = 5


def rounds(state: Sequence[int]) -> Iterator[tuple[list[int], list[int]]]:
    """For each round, the inputs of its S-boxes and the state that it leaves."""
    round_constants, mds, partial_rounds = parameters(len(state))
    for number, constants in enumerate(round_constants):
        added = [(x + constant) % P for x, constant in zip(state, constants, strict=True)]
        count = 1 if number in partial_rounds else len(state)
        raised = [pow(x, EXPONENT, P) for x in added[:count]] + added[count:]
        state = [sum(map(mul, row, raised)) % P for row in mds]
        yield added[:count], state


def poseidon(inputs: Sequence[int], capacity: int = 0) -> int:
    """The hash of 1 to 16 elements. circomlib's own has a `capacity` lane of zero."""
    *_, (_, state) = rounds([capacity, *inputs])
    return state[0]
