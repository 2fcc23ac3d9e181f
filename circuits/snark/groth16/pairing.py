"""Groth16's equation and the subgroup of G2, on py_ecc. Points must be on their curves."""

import sys
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from zkdict.circuits.snark.groth16.points import G1, G2, KeyPoints, ProofPoints

# py_ecc lifts the limit for the whole process, which deeply nested JSON could then crash.
_recursion_limit = sys.getrecursionlimit()
from py_ecc import optimized_bn128 as curve  # noqa: E402

sys.setrecursionlimit(_recursion_limit)


@lru_cache(maxsize=64)
def in_subgroup(point: G2) -> bool:
    return bool(curve.is_inf(curve.multiply(_g2(point), curve.curve_order)))


def equation_holds(key: KeyPoints, proof: ProofPoints, public: Sequence[int]) -> bool:
    """Whether e(A, B) = e(alpha, beta) e(the weighted inputs, gamma) e(C, delta)."""
    weighted = curve.Z1
    for point, element in zip(key.inputs, (1, *public), strict=True):
        weighted = curve.add(weighted, curve.multiply(_g1(point), element))
    product = (
        _miller_loop(curve.neg(_g1(proof.a)), proof.b)
        * _fixed_loop(key.alpha, key.beta)
        * _miller_loop(weighted, key.gamma)
        * _miller_loop(_g1(proof.c), key.delta)
    )
    return bool(curve.final_exponentiate(product) == curve.FQ12.one())


@lru_cache(maxsize=16)
def _fixed_loop(alpha: G1, beta: G2) -> Any:
    return _miller_loop(_g1(alpha), beta)


def _miller_loop(left: Any, right: G2) -> Any:
    return curve.pairing(_g2(right), left, final_exponentiate=False)


def _g1(point: G1) -> Any:
    return curve.FQ(point[0]), curve.FQ(point[1]), curve.FQ.one()


def _g2(point: G2) -> Any:
    return curve.FQ2(point[0]), curve.FQ2(point[1]), curve.FQ2.one()
