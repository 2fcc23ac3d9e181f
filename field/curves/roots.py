"""Square roots modulo a prime."""

from itertools import count


def is_square(number: int, prime: int) -> bool:
    """Zero is one."""
    return pow(number, prime >> 1, prime) <= 1


def square_root(number: int, prime: int) -> int | None:
    """Either root, or None. Tonelli and Shanks, for prime - 1 = 2^twos * odd."""
    if not is_square(number, prime):
        return None
    twos = ((prime - 1) & (1 - prime)).bit_length() - 1
    odd = prime >> twos
    root, error = pow(number, (odd + 1) // 2, prime), pow(number, odd, prime)
    unit = pow(next(n for n in count(2) if not is_square(n, prime)), odd, prime)
    for bit in reversed(range(twos - 1)):
        if pow(error, 1 << bit, prime) != 1:
            root, error = root * unit % prime, error * unit * unit % prime
        unit = unit * unit % prime
    return root
