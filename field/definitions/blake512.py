"""BLAKE-512, the SHA-3 finalist, from which iden3 derives keys and nonces. It is not BLAKE2."""

import struct

_MASK = 2**64 - 1
_BLOCK = 128
_ROUNDS = 16
# SHA-512's initial value, and the first digits of pi.
_START = struct.unpack(
    ">8Q",
    bytes.fromhex(
        "6a09e667f3bcc908 bb67ae8584caa73b 3c6ef372fe94f82b a54ff53a5f1d36f1"
        "510e527fade682d1 9b05688c2b3e6c1f 1f83d9abfb41bd6b 5be0cd19137e2179"
    ),
)
_PI = struct.unpack(
    ">16Q",
    bytes.fromhex(
        "243f6a8885a308d3 13198a2e03707344 a4093822299f31d0 082efa98ec4e6c89"
        "452821e638d01377 be5466cf34e90c6c c0ac29b7c97c50dd 3f84d5b5b5470917"
        "9216d5d98979fb1b d1310ba698dfb5ac 2ffd72dbd01adfb7 b8e1afed6a267e96"
        "ba7c9045f12c7f99 24a19947b3916cf7 0801f2e2858efc16 636920d871574e69"
    ),
)
_ORDERS = [
    [int(digit, 16) for digit in order]
    for order in (
        "0123456789abcdef", "ea489fd61c02b753", "b8c052fdae367194", "7931dcbe265a40f8",
        "905724afe1bc683d", "2c6a0b834d75fe19", "c51fed4a0763928b", "db7ec13950f4862a",
        "6fe9b308c2d714a5", "a2847615fb9e3cd0",
    )
]  # fmt: skip
_COLUMNS_THEN_DIAGONALS = [
    (top, 4 + (top + slope) % 4, 8 + (top + 2 * slope) % 4, 12 + (top + 3 * slope) % 4)
    for slope in (0, 1)
    for top in range(4)
]


def blake512(data: bytes) -> bytes:
    bits = 8 * len(data)
    padded = bytearray(data + b"\x80" + bytes(-(len(data) + 17) % _BLOCK))
    padded[-1] |= 1
    padded += bits.to_bytes(16)
    state = list(_START)
    for start in range(0, len(padded), _BLOCK):
        # A block of padding alone counts no bits.
        counter = min(bits, 8 * (start + _BLOCK)) if start < len(data) else 0
        state = _compress(state, struct.unpack_from(">16Q", padded, start), counter)
    return struct.pack(">8Q", *state)


def _compress(state: list[int], block: tuple[int, ...], counter: int) -> list[int]:
    high, low = divmod(counter, 2**64)
    v = [*state, *_PI[:4], _PI[4] ^ low, _PI[5] ^ low, _PI[6] ^ high, _PI[7] ^ high]
    for number in range(_ROUNDS):
        order = _ORDERS[number % len(_ORDERS)]
        for (a, b, c, d), i, j in zip(
            _COLUMNS_THEN_DIAGONALS, order[::2], order[1::2], strict=True
        ):
            for word, first, second in ((block[i] ^ _PI[j], 32, 25), (block[j] ^ _PI[i], 16, 11)):
                v[a] = (v[a] + v[b] + word) & _MASK
                v[d] = _rotated(v[d] ^ v[a], first)
                v[c] = (v[c] + v[d]) & _MASK
                v[b] = _rotated(v[b] ^ v[c], second)
    return [word ^ v[i] ^ v[i + 8] for i, word in enumerate(state)]


def _rotated(word: int, right: int) -> int:
    return (word >> right | word << 64 - right) & _MASK
