"""The permutations as networks of sums and products.

One network serves every form: the witness program runs all of it, and each form picks the values
that become its wires. Over Goldilocks a step has two operands and is one PLONK gate, so the linear
layers take as few as they can.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from zkdict.circuits.core.operations import (
    ONE,
    AssertProduct,
    Hint,
    Linear,
    Operation,
    Product,
    Variables,
    live_operations,
)
from zkdict.field.definitions import bn254_constants, bn254_plain, hemera_plain
from zkdict.field.definitions import poseidon_constants as poseidon
from zkdict.field.hashes import bn254_unchecked, poseidon_unchecked
from zkdict.field.prime import P

PARTS = ("", "product", "input", "output")
"""The names of a network's rules. The `site` of its operations indexes this."""

_SQUARE_ROOTS = {1: 1, P - 1: 1 << 48}
_Matrix = Sequence[Sequence[int]]


class Sbox(NamedTuple):
    input: int
    output: int


class Network:
    """Operations on local slots: 0 is the constant 1, and the lanes come next.

    The first `head` operations are those that constant lanes can simplify. The rest read only
    `after_head` and each other.
    """

    def __init__(self, width: int, prime: int = P, exponent: int = 7) -> None:
        self.prime, self.exponent = prime, exponent
        self.inputs = list(range(1, width + 1))
        self.size = width + 1
        self.operations: list[Operation] = []
        self.sboxes: list[Sbox] = []
        self.carried: list[int] = []  # sums beside the S-boxes' inputs that make good wires
        self.outputs: list[int] = []
        self.head = 0
        self.after_head: list[int] = []

    def _fresh(self) -> tuple[int]:
        self.size += 1
        return (self.size - 1,)

    def linear(self, *terms: tuple[int, int]) -> int:
        slots, factors = zip(*terms, strict=True) if terms else ((), ())
        reduced = tuple(factor % self.prime for factor in factors)
        self.operations.append(Linear(0, slots, self._fresh(), reduced))
        return self.size - 1

    def product(self, left: int, right: int, part: str = "") -> int:
        self.operations.append(Product(PARTS.index(part), (left, right), self._fresh()))
        return self.size - 1

    def dot(self, slots: Sequence[int], factors: Sequence[int]) -> int:
        first, second, *rest = zip(slots, factors, strict=True)
        total = self.linear(first, second)
        for term in rest:
            total = self.linear((total, 1), term)
        return total

    def add(self, *slots: int) -> int:
        return self.dot(slots, [1] * len(slots))

    def seventh_power(self, lane: int, constant: int) -> int:
        x = self.linear((lane, 1), (ONE, constant))
        square = self.product(x, x)
        y = self.product(self.product(square, x), self.product(square, square))
        self.sboxes.append(Sbox(x, y))
        return y

    def seventh_powers(self, state: Sequence[int], constants: Sequence[int]) -> list[int]:
        return [self.seventh_power(*pair) for pair in zip(state, constants, strict=True)]

    def fifth_power(self, slots: Sequence[int], factors: Sequence[int], constant: int) -> int:
        x = self.linear(*zip(slots, factors, strict=True), (ONE, constant))
        square = self.product(x, x)
        y = self.product(self.product(square, square), x)
        self.sboxes.append(Sbox(x, y))
        return y

    def inverse(self, lane: int, constant: int) -> int:
        """y = 1/x, and 0 for 0: with z = x*y, both x*(z - 1) and y*(z - 1) are zero."""
        x = self.linear((lane, 1), (ONE, constant))
        self.operations.append(Hint(0, (x,), self._fresh(), "inverse", ""))
        y = self.size - 1
        gap, zero = self.linear((self.product(x, y, "product"), 1), (ONE, -1)), self.linear()
        for slot, part in ((x, "input"), (y, "output")):
            self.operations.append(AssertProduct(PARTS.index(part), (slot, gap, zero), ()))
        self.sboxes.append(Sbox(x, y))
        return y

    def steps_for(self, lanes: Sequence[int], first: int = 0) -> list[Operation]:
        """The operations from `first` on, without those that only other output lanes need."""
        needed = bytearray(self.size)
        for lane in lanes:
            needed[self.outputs[lane]] = 1
        return live_operations(self.operations[first:], needed)

    def end_head(self, state: list[int]) -> None:
        self.head, self.after_head = len(self.operations), state


class Permutation(NamedTuple):
    """`outputs` counts the first lanes that it gives. A swap exchanges each pair in `swapped`."""

    label: str
    width: int
    outputs: int
    swapped: tuple[tuple[int, int], ...]
    plain: Callable[[list[int]], Sequence[int]]
    build: Callable[[], Network]

    def exchanged(self, state: Variables) -> Variables:
        lanes = list(state)
        for left, right in self.swapped:
            lanes[left], lanes[right] = state[right], state[left]
        return tuple(lanes)


@cache
def network(name: str) -> Network:
    return PERMUTATIONS[name].build()


def _poseidon() -> Network:
    net = Network(poseidon.WIDTH)
    constants, partial = poseidon.ROUND_CONSTANTS, poseidon.PARTIAL_ROUNDS
    state = _mix(net, net.seventh_powers(net.inputs, constants[0]))
    net.end_head(state)
    for number in range(1, partial.start - 1):
        state = _mix(net, net.seventh_powers(state, constants[number]))
    state, owed = _partial_rounds(net, net.seventh_powers(state, constants[partial.start - 1]))
    state = net.seventh_powers(state, _added(owed, constants[partial.stop]))
    for number in range(partial.stop + 1, poseidon.ROUNDS):
        state = net.seventh_powers(_mix(net, state), constants[number])
    # Unfolded, because most hashes read four lanes, and four rows cost less than a folded layer.
    net.outputs = [net.dot(state, row) for row in poseidon.MDS]
    return net


def _mix(net: Network, state: list[int]) -> list[int]:
    first, *rest = _correlate(net, state, poseidon.MDS_CIRCULANT, 1)
    return [net.linear((first, 1), (state[0], poseidon.MDS_CORNER)), *rest]


def _correlate(net: Network, lanes: list[int], taps: Sequence[int], twist: int) -> list[int]:
    """out[j] = sum of taps[i] * lanes[i + j], where a lane that wraps around gains `twist`.

    An even length splits into two of half the length, whose twists are the square roots of this.
    """
    size = len(lanes)
    if size % 2:
        rows = [
            [twist * tap for tap in taps[size - j :]] + [*taps[: size - j]] for j in range(size)
        ]
        return [net.dot(lanes, row) for row in rows]
    half, halves = size // 2, []
    root = _SQUARE_ROOTS[twist]
    for sign in (root, P - root):
        pairs = zip(lanes[:half], lanes[half:], strict=True)
        folded = [net.linear((low, 1), (high, pow(sign, -1, P))) for low, high in pairs]
        scaled = [(taps[i] + sign * taps[i + half]) * pow(2, -1, P) for i in range(half)]
        halves.append(_correlate(net, folded, scaled, sign))
    both = list(zip(*halves, strict=True))
    return [net.add(u, v) for u, v in both] + [net.dot(pair, (root, -root)) for pair in both]


def _partial_rounds(net: Network, state: list[int]) -> tuple[list[int], list[int]]:
    """The mix before the partial rounds, and those rounds, at 22 steps a mix.

    Let B be the matrix without its first row and column. Lanes 1 to 11 are kept multiplied by
    B^(rounds left), so that a round only adds a multiple of lane 0 to each. Their round constants
    are not added but owed: the second result is what the lanes still lack at the end.
    """
    top, *lower = poseidon.MDS
    block = [row[1:] for row in lower]
    rounds = len(poseidon.PARTIAL_ROUNDS)
    feeds = [[row[0] for row in lower]]
    for _ in range(rounds - 1):
        feeds.append(_apply(block, feeds[-1]))
    backwards = _inverse(list(zip(*block, strict=True)))
    taps = [_apply(backwards, top[1:])]
    for _ in range(rounds - 1):
        taps.append(_apply(backwards, taps[-1]))
    columns = [list(column) for column in zip(*lower, strict=True)]
    for _ in range(rounds):
        columns = [_apply(block, column) for column in columns]

    first, rest = net.dot(state, top), [net.dot(state, row) for row in zip(*columns, strict=True)]
    owed = [0] * poseidon.WIDTH
    for number, feed, tap in zip(poseidon.PARTIAL_ROUNDS, feeds[::-1], taps[::-1], strict=True):
        owed = _added(owed, poseidon.ROUND_CONSTANTS[number])
        power = net.seventh_power(first, owed[0])
        first = net.dot([*rest, power], [*tap, top[0]])
        rest = [net.linear((lane, 1), (power, f)) for lane, f in zip(rest, feed, strict=True)]
        owed = _apply(poseidon.MDS, [0, *owed[1:]])
    return [first, *rest], owed


def _added(left: Sequence[int], right: Sequence[int], prime: int = P) -> list[int]:
    return [(a + b) % prime for a, b in zip(left, right, strict=True)]


def _apply(matrix: _Matrix, vector: Sequence[int], prime: int = P) -> list[int]:
    return [sum(map(int.__mul__, row, vector)) % prime for row in matrix]


def _inverse(matrix: _Matrix, prime: int = P) -> list[list[int]]:
    """No pivot is zero in the few matrices that this is given."""
    size = len(matrix)
    rows = [[*row, *(int(i == j) for j in range(size))] for i, row in enumerate(matrix)]
    for i in range(size):
        scale = pow(rows[i][i], -1, prime)
        pivot = [entry * scale % prime for entry in rows[i]]
        rows = [_added(row, [-row[i] * entry for entry in pivot], prime) for row in rows]
        rows[i] = pivot
    return [row[size:] for row in rows]


def _hemera() -> Network:
    net = Network(hemera_plain.WIDTH)
    state = _external_layer(net, net.inputs)
    net.end_head(state)
    for number, constants in enumerate(hemera_plain.full_round_constants()):
        if number == hemera_plain.FULL_ROUNDS // 2:
            for constant in hemera_plain.partial_round_constants():
                state = [net.inverse(state[0], constant), *state[1:]]
                total = net.add(*state)
                scaled = zip(state, hemera_plain.INTERNAL_DIAGONAL, strict=True)
                state = [net.linear(term, (total, 1)) for term in scaled]
        state = _external_layer(net, net.seventh_powers(state, constants))
    net.outputs = state
    return net


def _external_layer(net: Network, state: list[int]) -> list[int]:
    mixed: list[int] = []
    for start in range(0, len(state), 4):
        a, b, c, d = state[start : start + 4]
        front, back = net.add(a, b), net.add(c, d)
        total = net.add(front, back)
        with_b, with_d = net.add(total, b), net.add(total, d)
        mixed += net.add(with_b, front), net.dot((with_b, c), (1, 2))
        mixed += net.add(with_d, back), net.dot((with_d, a), (1, 2))
    columns = [net.add(*mixed[column::4]) for column in range(4)]
    return [net.add(lane, column) for lane, column in zip(mixed, columns * 4, strict=True)]


def _bn254_poseidon(width: int) -> Network:
    """circomlib's Poseidon. The state is always `mix` times `lanes`, plus what is `owed`."""
    constants, mds, partial_rounds = bn254_constants.parameters(width)
    prime = bn254_constants.P
    net = Network(width, prime, bn254_plain.EXPONENT)
    pairs = zip(net.inputs, constants[0], strict=True)
    lanes = [net.fifth_power([lane], [1], constant) for lane, constant in pairs]
    for added in constants[1 : partial_rounds.start]:
        lanes = [net.fifth_power(lanes, *pair) for pair in zip(mds, added, strict=True)]

    feedback, basis = _shift_register(mds, prime)
    entry = _inverse(basis, prime)
    weights = [_apply(entry, column, prime) for column in zip(*mds[1:], strict=True)]
    past = [net.linear(*zip(lanes, row, strict=True)) for row in zip(*weights, strict=True)]
    net.carried += past
    columns = [_apply(mds, column, prime) for column in zip(feedback, *basis, strict=True)]
    stepped = list(zip([row[0] for row in mds], *columns, strict=True))
    mix: _Matrix = mds
    owed: Sequence[int] = constants[partial_rounds.start]
    for number in partial_rounds:
        power = net.fifth_power(lanes, mix[0], owed[0])
        # The next S-box reads its input three times, so this sum takes over that one's constant.
        shift = _apply(mds[:1], [0, *owed[1:]], prime)[0] + constants[number + 1][0]
        shift *= pow(mds[0][0], -1, prime)
        fed_back = ((slot, -factor) for slot, factor in zip(past, feedback, strict=True))
        lanes = [net.linear((power, 1), *fed_back, (ONE, shift)), *past]
        net.carried.append(lanes[0])
        mix, past = stepped, lanes[:-1]
        owed = _added(_apply(mds, [-shift, *owed[1:]], prime), constants[number + 1], prime)

    for due in (owed, *constants[partial_rounds.stop + 1 :]):
        lanes, mix = [net.fifth_power(lanes, *pair) for pair in zip(mix, due, strict=True)], mds
    net.outputs = [net.linear(*zip(lanes, mds[0], strict=True))]
    return net


def _shift_register(mds: _Matrix, prime: int) -> tuple[list[int], _Matrix]:
    """The lanes that partial rounds leave linear, as a register of the latest values of one sum.

    That sum is the S-box's output less `feedback` times the register, and the lanes are `basis`
    times the register. With it as the round's wire, each row names only the last few rounds.
    """
    block, feed = [row[1:] for row in mds[1:]], [row[0] for row in mds[1:]]
    powers = [feed]
    for _ in feed:
        powers.append(_apply(block, powers[-1], prime))
    # These are the coefficients of the block's characteristic polynomial.
    lower = _inverse(list(zip(*powers[-2::-1], strict=True)), prime)
    feedback = _apply(lower, [-entry for entry in powers[-1]], prime)
    columns = [feed]
    for factor in feedback[:-1]:
        columns.append(_added(_apply(block, columns[-1], prime), [factor * f for f in feed], prime))
    return feedback, list(zip(*columns, strict=True))


def _bn254_hash(state: list[int]) -> list[int]:
    return [bn254_unchecked.hash_ints(state[1:], state[0])]


_WORD_PAIRS = tuple((lane, lane + 4) for lane in range(4))
PERMUTATIONS = {
    "poseidon": Permutation("poseidon", 12, 12, _WORD_PAIRS, poseidon_unchecked.permute, _poseidon),
    "hemera": Permutation("hemera", 16, 16, _WORD_PAIRS, hemera_plain.permute, _hemera),
} | {
    f"bn254-{width}": Permutation(
        "poseidon", width, 1, ((1, 2),) * (width > 2), _bn254_hash, partial(_bn254_poseidon, width)
    )
    for width in range(2, bn254_constants.MAX_INPUTS + 2)
}
