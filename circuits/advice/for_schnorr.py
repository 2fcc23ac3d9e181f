"""What the check of a Schnorr signature asks for: short scalars, and arithmetic in GF(p^5)."""

from collections.abc import Callable, Sequence
from itertools import chain

from zkdict.circuits.advice.for_signatures import checked_signature, point_of, signed_input
from zkdict.circuits.advice.run import Resolver, Run
from zkdict.circuits.core.ports import Parameters
from zkdict.circuits.core.quintic import DEGREE
from zkdict.field.curves import ecgfp5, quintic
from zkdict.field.curves.ecgfp5 import GENERATOR, ORDER
from zkdict.field.prime import P

HALF_BITS = 160
"""The group's order is below 2^319, so every scalar is a ratio of two below 2^160."""
STEPS = HALF_BITS + 1
DIGIT_BITS = 16
WIDTHS = {"above": STEPS, "below": HALF_BITS, "multiple": STEPS + 1}
"""The bits of each number that shows the challenge to be such a ratio."""


def digits_of(number: int, width: int, bits: int = DIGIT_BITS) -> list[int]:
    return [number >> start & (1 << bits) - 1 for start in range(0, width, bits)]


def _signature(run: Run, parameters: Parameters, key: list[int]) -> Sequence[int]:
    """The digits of e in base p, and R."""
    s, e = checked_signature(run, parameters, key)
    x, u = ecgfp5.combine((s, GENERATOR), (e, point_of(key)))
    return [*(e // P**place % P for place in range(DEGREE)), *x, *u]


def _ratio(run: Run, parameters: Parameters, challenge: list[int]) -> Sequence[int]:
    """Euclid's algorithm, stopped halfway. Throughout, a = b e modulo the order."""
    e = sum(digit * P**place for place, digit in enumerate(challenge[:DEGREE]))
    (last_a, last_b), (a, b) = (ORDER, 0), (e % ORDER, 1)
    while a >> HALF_BITS:
        times = last_a // a
        (last_a, last_b), (a, b) = (a, b), (last_a - times * a, last_b - times * b)
    a, b = (a, b) if b > 0 else (-a, -b)
    numbers = a - 1 + 2**HALF_BITS, b - 1, (b * e - a) // ORDER
    return list(chain.from_iterable(map(digits_of, numbers, WIDTHS.values())))


def _response(run: Run, parameters: Parameters, bits: list[int]) -> Sequence[int]:
    """For each half of 2bs, where its digits differ from those of 2b - 1."""
    s, _ = signed_input(run, parameters).signature.numbers
    below = sum(bit << place for place, bit in enumerate(bits))
    scalar, signs = 2 * (below + 1) * s % ORDER, below + 2**HALF_BITS
    # Digits of +1 and -1 spell only odd numbers, and the order is odd.
    spelled = (scalar + ORDER * (scalar % 2 == 0) + 4**STEPS) // 2
    return digits_of(spelled ^ signs ^ signs << STEPS, 2 * STEPS, 1)


def _on_elements(function: Callable[..., quintic.Element]) -> Resolver:
    return lambda run, parameters, values: function(
        *(tuple(values[start : start + DEGREE]) for start in range(0, len(values), DEGREE))
    )


SCHNORR_RESOLVERS: dict[str, Resolver] = {
    "schnorr-signature": _signature,
    "schnorr-ratio": _ratio,
    "schnorr-response": _response,
    "quintic-sum": _on_elements(lambda c, a, b: quintic.add(c, quintic.multiply(a, b))),
    "quintic-difference": _on_elements(lambda c, a, b: quintic.subtract(c, quintic.multiply(a, b))),
    "quintic-quotient": _on_elements(quintic.divide),
    "quintic-root": _on_elements(lambda a: quintic.square_root(a) or quintic.ZERO),
}
