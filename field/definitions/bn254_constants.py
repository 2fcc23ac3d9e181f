"""The parameters of circomlib's Poseidon over BN254, derived for each width when first needed."""

from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

P = 21888242871839275222246405745257275088548364400416034343698204186575808495617
"""The order of BN254's groups, which is the prime of its circuits."""

ELEMENT_BYTES = 32
MAX_INPUTS = 16
FULL_ROUNDS = 8
_PARTIAL_ROUNDS = 56, 57, 56, 60, 60, 63, 64, 63, 60, 66, 60, 65, 70, 60, 64, 68

_DRAW_BITS = P.bit_length()
_REGISTER_BITS = 80
_TAPS = 0, 13, 23, 38, 51, 62
_WARM_UP = 160

Matrix = tuple[tuple[int, ...], ...]


class Parameters(NamedTuple):
    round_constants: Matrix
    mds: Matrix
    partial_rounds: range


@cache
def parameters(width: int) -> Parameters:
    """The constants for a state of `width` elements: the capacity lane and 1 to 16 inputs."""
    if not 2 <= width <= MAX_INPUTS + 1:
        raise AssertionError(f"Poseidon takes 1 to {MAX_INPUTS} inputs")
    partial = _PARTIAL_ROUNDS[width - 2]
    # A prime field, a power as the S-box, the sizes, and padding.
    seed = f"010000{_DRAW_BITS:012b}{width:012b}{FULL_ROUNDS:010b}{partial:010b}" + "1" * 30
    draws = _draws(seed)
    elements = (draw for draw in draws if draw < P)
    constants = tuple(tuple(islice(elements, width)) for _ in range(FULL_ROUNDS + partial))
    xs, ys = list(islice(draws, width)), list(islice(draws, width))
    mds = tuple(tuple(pow(x + y, -1, P) for y in ys) for x in xs)
    return Parameters(constants, mds, range(FULL_ROUNDS // 2, FULL_ROUNDS // 2 + partial))


def _draws(seed: str) -> Iterator[int]:
    """Grain's numbers: of each pair of steps, the second counts if the first is 1."""
    steps, kept, skipped = "", b"", _REGISTER_BITS + _WARM_UP
    for block in _register_steps(seed):
        steps += block
        if len(steps) > skipped:
            kept += _shrunk(steps[skipped:].encode())
            steps, skipped = "", 0
        whole = len(kept) - len(kept) % _DRAW_BITS
        yield from (int(kept[at : at + _DRAW_BITS], 2) for at in range(0, whole, _DRAW_BITS))
        kept = kept[whole:]


def _register_steps(seed: str) -> Iterator[str]:
    """The seed and all that the shift register yields, in blocks of an even number of digits.

    Squaring a polynomial over GF(2) only doubles its exponents, so the taps still hold when
    spread by a power of two, and then give that many times more bits at once.
    """
    yield seed
    history, length, spread = int(seed, 2), _REGISTER_BITS, 1
    while True:
        if length >= 2 * spread * _REGISTER_BITS and spread < 1024:
            spread *= 2
        size, block = (_REGISTER_BITS - _TAPS[-1]) * spread, 0
        for tap in _TAPS:
            block ^= history >> (_TAPS[-1] - tap) * spread
        block &= (1 << size) - 1
        length = min(length + size, 2 * spread * _REGISTER_BITS)
        history = (history << size | block) & (1 << length) - 1
        yield f"{block:0{size}b}"


def _shrunk(digits: bytes) -> bytes:
    # Twice the first digit and the second make one byte, 0x90 to 0x93, for each pair.
    pairs = 2 * int.from_bytes(digits[::2], "big") + int.from_bytes(digits[1::2], "big")
    table = bytes.maketrans(b"\x92\x93", b"01")
    return pairs.to_bytes(len(digits) // 2, "big").translate(table, b"\x90\x91")
