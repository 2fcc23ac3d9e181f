"""Field elements for tests: the values where carries go wrong, and seeded random ones."""

import numpy as np

from zkdict.field import P

LOOSE_EDGES = sorted(
    {
        base + step
        for base in (0, 2**31, 2**32, 2**33, 2**48, 2**63, P - 2**32, P, 2**64)
        for step in range(-2, 3)
        if 0 <= base + step < 2**64
    }
)
EDGES = [value for value in LOOSE_EDGES if value < P]


def random_elements(*shape, seed=0):
    """Half of them are edges."""
    rng = np.random.default_rng(seed)
    edges = rng.choice(np.array(EDGES, dtype=np.uint64), shape)
    return np.where(rng.random(shape) < 0.5, edges, rng.integers(0, P, shape, dtype=np.uint64))
