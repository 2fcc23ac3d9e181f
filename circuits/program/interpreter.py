"""Runs a witness program in Python integers: the definition, and what small jobs use."""

from collections.abc import Callable, Container

from zkdict.circuits.program import steps as codes
from zkdict.circuits.program.steps import Program

_HINTS: dict[int, Callable[[int, int, int], int]] = {
    codes.INVERSE: lambda a, _, prime: pow(a, -1, prime) if a else 0,
    codes.IS_ZERO: lambda a, *_: int(a == 0),
    codes.LESS: lambda a, b, _: int(a < b),
    codes.QUOTIENT: lambda a, b, _: a // b if b else 0,
    codes.REMAINDER: lambda a, b, _: a % b if b else a,
    codes.AND: lambda a, b, _: a & b,
    codes.XOR: lambda a, b, prime: (a ^ b) % prime,
}


def run(program: Program, values: list[int], start: int, pinned: Container[int] | None) -> int:
    """Run from step `start` to the end, to advice or to a failed check, and say where that is.

    A forgery passes the `pinned` slots, which keep their values; it fails no check.
    """
    steps, kept, prime = program.listed, pinned or (), program.field.prime
    for position in range(start, len(steps)):
        code, out, a, b = steps[position][:4]
        if code < codes.BITS:
            _compute(steps[position : position + 1], values, 0, kept, prime)
        elif code == codes.CALL:
            routine = steps[program.routines[a] : program.routines[a + 1]]
            _compute(routine, values, out, kept, prime)
        elif code == codes.BITS:
            number = values[a]
            for place in range(b):
                if out + place not in kept:
                    values[out + place] = number >> place & 1
        elif code == codes.ADVICE or (pinned is None and not _holds(code, values, a, b)):
            return position
    return len(steps)


def _holds(code: int, values: list[int], a: int, b: int) -> bool:
    return values[a] >> b == 0 if code == codes.CHECK_RANGE else values[a] == values[b]


def _compute(
    steps: list[list[int]], values: list[int], base: int, kept: Container[int], prime: int
) -> None:
    for code, out, a, b, first, second, constant in steps:
        if code == codes.LINEAR:
            value = (first * values[base + a] + second * values[base + b] + constant) % prime
        elif code == codes.PRODUCT:
            value = values[base + a] * values[base + b] % prime
        else:
            value = _HINTS[code](values[base + a], values[base + b], prime)
        if base + out not in kept:
            values[base + out] = value
