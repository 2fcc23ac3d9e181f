"""Proving that an integer quotient and remainder are unique.

An equation on bits that is too small to wrap holds over the integers, and so does any sum of
multiples of such equations, in which their carries cancel. If these give 0 <= R < D and show that
Q * D + R is determined, for a determined D, then Q and R are determined too.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from zkdict.circuits.audit.expansion import CONSTANT, Expansion, Polynomial, is_bit
from zkdict.circuits.audit.network import ONE, Network

MAX_CHAIN = 32


def quotient_bits(network: Network, known: Container[int]) -> list[int]:
    """The bits of each quotient and remainder that the `known` wires are proved to determine."""
    zeros, totals = [], []
    for equation in Expansion(network, known).equations():
        # What is determined is the same in two witnesses, so the rest is too, modulo the prime.
        if total := _over_integers(network, {t: k for t, k in equation.items() if t[0] != ONE}):
            totals.append(total)
            if zero := _over_integers(network, equation):
                zeros.append(zero)
    limits = defaultdict(list)
    for zero in _chained(zeros, network.wire_count):
        if limit := _as_limit(zero):
            limits[min(limit[0])].append(limit)
    found: list[int] = []
    for total in _chained(totals, network.wire_count):
        for bit in {bit for bit, _ in total} & limits.keys():
            for parts, divisor in limits[bit]:
                found += _divided(total, parts, divisor)
    return found


def _over_integers(network: Network, polynomial: Polynomial) -> Polynomial | None:
    """Its least coefficients, if it is on bits and no value or change of it reaches the prime."""
    prime = network.prime
    lifted = {term: k - prime if 2 * k > prime else k for term, k in polynomial.items()}
    fits = sum(map(abs, lifted.values())) < prime
    return lifted if fits and all(is_bit(network, wire) for _, wire in lifted) else None


def _chained(equations: list[Polynomial], wire_count: int) -> Iterator[Polynomial]:
    """Each equation, then its sum with the next one that cancels its carry, and so on.

    The carry is guessed to be its newest bit. A wrong guess gives a true but useless equation.
    A bit from `wire_count` up was substituted away, so its number says nothing of its age.
    """
    lasts = [max(each, key=lambda term: (term[0] < wire_count, term)) for each in equations]
    newest = [bit for bit, _ in lasts]
    holders: dict[int, list[int]] = {bit: [] for bit in newest}
    # A last column has no carry of its own. The one before it gives their shared bit more weight.
    weights = [abs(equation[last]) for equation, last in zip(equations, lasts, strict=True)]
    order = sorted(range(len(equations)), key=lambda index: (newest[index], -weights[index]))
    for index in order:
        for bit, wire in equations[index]:
            if wire == ONE and bit in holders:
                holders[bit].append(index)
    joined = set()
    for index in order:
        if index in joined:
            continue
        total = equations[index]
        for _ in range(MAX_CHAIN):
            yield total
            joined.add(index)
            carry = (newest[index], ONE)
            others = (other for other in holders[carry[0]] if other not in joined)
            index = next(others, index)
            if index in joined or carry not in total or total[carry] % equations[index][carry]:
                break
            total = _less(total, equations[index], total[carry] // equations[index][carry])


def _less(first: Polynomial, second: Polynomial, times: int) -> Polynomial:
    total = dict(first)
    for term, k in second.items():
        total[term] = total.get(term, 0) - times * k
    return {term: k for term, k in total.items() if k}


def _as_limit(zero: Polynomial) -> tuple[dict[int, int], dict[int, int]] | None:
    """Read it as: unknown bits with positive weights add up to D - 1. Give the weights, and D."""
    unknown = {term: k for term, k in zero.items() if term[0] != ONE}
    signs = {1 if k > 0 else -1 for k in unknown.values()}
    if len(signs) != 1 or any(wire != ONE for _, wire in unknown):
        return None
    sign = signs.pop()
    divisor = _less({CONSTANT: 1}, {t: k for t, k in zero.items() if t[0] == ONE}, sign)
    weights = {bit: abs(k) for (bit, _), k in unknown.items()}
    return (weights, {wire: k for (_, wire), k in divisor.items()}) if divisor else None


def _divided(total: Polynomial, parts: dict[int, int], divisor: dict[int, int]) -> list[int]:
    """If the total is Q * divisor + R, with R made of some of `parts`: the bits that this fixes."""
    factors: dict[int, dict[int, int]] = defaultdict(dict)
    for (bit, wire), k in total.items():
        factors[bit][wire] = k
    remainder = {bit: factors.pop(bit) for bit in parts.keys() & factors.keys()}
    if not any(
        all(factor == {ONE: sign * parts[bit]} for bit, factor in remainder.items())
        for sign in (1, -1)
    ):
        return []
    wire, unit = next(iter(divisor.items()))
    quotient = {bit: factor.get(wire, 0) // unit for bit, factor in factors.items()}
    for bit, weight in quotient.items():
        if factors[bit] != {other: weight * k for other, k in divisor.items()}:
            return []
    numbers = quotient, {bit: parts[bit] for bit in remainder}
    return [bit for number in numbers if _has_one_spelling(number.values()) for bit in number]


def _has_one_spelling(weights: Iterable[int]) -> bool:
    below = 0
    for weight in sorted(map(abs, weights)):
        if weight <= below:
            return False
        below += weight
    return True
