"""BN254's points as plain integers, their bytes, and the checks that need no library."""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from zkdict.field.base.errors import InvalidInput

Q = 21888242871839275222246405745257275088696311157297823662689037894645226208583
"""The prime of the coordinates. It is a little larger than P, the order of the groups."""

WORD_BYTES = 32

G1 = tuple[int, int]
G2 = tuple[tuple[int, int], tuple[int, int]]
"""x and y, each the pair (c0, c1) that stands for c0 + c1 i."""

_TWIST_CONSTANT = 27 * pow(82, -1, Q) % Q, -3 * pow(82, -1, Q) % Q  # 3 / (9 + i)


class ProofPoints(NamedTuple):
    a: G1
    b: G2
    c: G1

    def words(self) -> list[int]:
        return [*self.a, *g2_words(self.b), *self.c]


class KeyPoints(NamedTuple):
    """`inputs` has a point for the constant 1, then one for each public element."""

    alpha: G1
    beta: G2
    gamma: G2
    delta: G2
    inputs: tuple[G1, ...]

    def in_g2(self) -> dict[str, G2]:
        return {"beta": self.beta, "gamma": self.gamma, "delta": self.delta}


def g2_words(point: G2) -> list[int]:
    """In the order of EIP-197, which puts each imaginary part first."""
    return [*reversed(point[0]), *reversed(point[1])]


def g2_of(words: Iterable[int]) -> G2:
    x1, x0, y1, y0 = words
    return (x0, x1), (y0, y1)


def packed(words: Iterable[int]) -> bytes:
    return b"".join(word.to_bytes(WORD_BYTES, "big") for word in words)


def unpacked(data: bytes) -> list[int]:
    starts = range(0, len(data), WORD_BYTES)
    return [int.from_bytes(data[start : start + WORD_BYTES], "big") for start in starts]


def check_proof_points(proof: ProofPoints) -> None:
    _check_g1(proof.a, "the point A")
    _check_g2(proof.b, "the point B")
    _check_g1(proof.c, "the point C")


def check_key_points(key: KeyPoints) -> None:
    """Besides bad points, refuse the coincidences with which anyone could forge."""
    _check_g1(key.alpha, "its point alpha")
    for name, point in key.in_g2().items():
        _check_g2(point, f"its point {name}")
    # Points with one x are equal or opposite, and either way their pairings can be cancelled.
    for (name, point), (other_name, other) in combinations(reversed(key.in_g2().items()), 2):
        if point[0] == other[0]:
            raise InvalidInput(
                f"its {name} equals its {other_name}, up to sign, so anyone can forge its proofs; "
                "a ceremony needs a contribution in each of its two phases"
            )
    seen: dict[int, int] = {}
    for place, weight in enumerate(key.inputs):
        _check_g1(weight, f"its point for wire {place}")
        if (first := seen.setdefault(weight[0], place)) != place:
            raise InvalidInput(
                f"wires {first} and {place} have one point, up to sign, so no proof binds them"
            )


def _check_g1(point: G1, name: str) -> None:
    """G1 is the whole curve, so it has no subgroup to check."""
    _check_coordinates(point, name)
    x, y = point
    if (y * y - x**3 - 3) % Q:
        raise InvalidInput(f"{name} is not on the curve")


def _check_g2(point: G2, name: str) -> None:
    _check_coordinates(g2_words(point), name)
    x, y = point
    sides = zip(_times(y, y), _times(x, _times(x, x)), _TWIST_CONSTANT, strict=True)
    if any((square - cube - constant) % Q for square, cube, constant in sides):
        raise InvalidInput(f"{name} is not on the curve")


def _check_coordinates(words: G1 | list[int], name: str) -> None:
    if not any(words):
        raise InvalidInput(f"{name} is the point at infinity")
    if not all(0 <= word < Q for word in words):
        raise InvalidInput(f"{name} has a coordinate outside the field")


def _times(left: tuple[int, int], right: tuple[int, int]) -> tuple[int, int]:
    (a, b), (c, d) = left, right
    return a * c - b * d, a * d + b * c
