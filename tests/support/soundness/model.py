"""Trees built node by node, so that they can be dishonest, and keys with chosen paths."""

from functools import cache
from hashlib import sha256
from itertools import combinations, count, islice

from zkdict.circuits.advice.packing import unpack
from zkdict.smt import Dictionary, Digest, SumTree, Tree
from zkdict.smt.proofs import Leaf, Proof
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import path_bit

GOLDILOCKS_SCHEMES = ("pod2", "pod2-classic", "poseidon-sum")
CIRCUIT_SCHEMES = (*GOLDILOCKS_SCHEMES, "iden3")
FLOATING = (*CIRCUIT_SCHEMES, "pokt-smt", "smst", "smst-count")
SINKING = ("warg", "hemera-8")
SUMMING = ("poseidon-sum", "smst", "smst-count")
TREE = {"000": 1, "001": 2, "01": 3, "1": 4}


class Model:
    """One scheme's nodes. A key is named by its first turns, such as "01", and a value by an int.

    Contents are dicts such as {"01": 1}. A value's int is also its weight.
    """

    def __init__(self, name):
        self.name, self.scheme = name, get_scheme(name)
        self.empty = self.scheme.empty(1)
        self._keys = {}

    def key(self, turns):
        """A key whose path starts so. Each trailing ' asks for the next such key."""
        if turns not in self._keys:
            bits = [int(turn) for turn in turns.rstrip("'")]
            found = (key for key in map(self._numbered, count()) if self._starts(key, bits))
            self._keys[turns] = next(islice(found, turns.count("'"), None))
        return self._keys[turns]

    def value(self, number, weight=None):
        value = number if self.scheme.holds_words else b"%d" % number
        return (value, number if weight is None else weight) if self.scheme.weighted else value

    def elements(self, *nodes):
        """The wires of some words and digests, or of what is elements already."""
        field = self.scheme.word_field
        return [x for node in nodes for x in (unpack(node, field) if type(node) is bytes else node)]

    def opened(self, turns, number=1, weight=None):
        payload = self.scheme.payload(self.value(number, weight))
        return Leaf(self.scheme.key(self.key(turns)), payload)

    def leaf(self, turns, number=1, weight=None):
        return self.scheme.leaf(*self.opened(turns, number, weight))

    def branch(self, left, right, depth=1):
        return self.scheme.branch(left, right, depth)

    def node(self, contents, place=""):
        """The digest that a fresh build of the contents has at a place."""
        depth = len(place)
        below = [(turns, n) for turns, n in contents.items() if self.passes(turns, place)]
        if not below:
            return self.scheme.empty(depth)
        if len(below) == 1:
            path = self.scheme.path(self.opened(*below[0]).key)
            return self.scheme.lift(self.leaf(*below[0]), path, depth)
        return self.branch(*(self.node(contents, place + turn) for turn in "01"), depth)

    def passes(self, turns, place):
        return self._starts(self.key(turns), [int(turn) for turn in place])

    def siblings(self, contents, place):
        """The digests beside the way to a place, root first."""
        beside = (place[:depth] + "10"[int(turn)] for depth, turn in enumerate(place))
        return [self.node(contents, other) for other in beside]

    def nodes(self, contents, depth):
        """Every distinct digest down to a depth, the empty ones included."""
        places = [f"{n:b}"[1:] for n in range(1, 2 << depth)]
        empties = [self.scheme.empty(level) for level in range(1, depth + 1)]
        return list(dict.fromkeys([*empties, *(self.node(contents, place) for place in places)]))

    def root(self, node):
        """A digest, or the digest of some contents, as a root."""
        return Digest(self.scheme, self.node(node) if isinstance(node, dict) else node)

    def proof(self, siblings, **fields):
        return Proof(self.name, b"".join(siblings), **fields)

    def container(self, contents):
        data = {self.key(turns): self.value(number) for turns, number in contents.items()}
        if self.scheme.weighted:
            return SumTree(self.name, data)
        if self.scheme.holds_words:
            return Dictionary(data, scheme=self.name)
        return Tree(self.name, data)

    def _numbered(self, number):
        if self.scheme.holds_words:
            return number
        return sha256(b"%d" % number).digest() if self.scheme.field else b"key-%d" % number

    def _starts(self, key, bits):
        path = _path(self.scheme, key)
        return all(path_bit(path, depth) == bit for depth, bit in enumerate(bits))


@cache
def _path(scheme, key):
    return scheme.path(scheme.key(key))


model = cache(Model)


def all_contents(keys):
    """Every subset of the keys, each holding the value 1."""
    sizes = range(len(keys) + 1)
    return [dict.fromkeys(subset, 1) for size in sizes for subset in combinations(keys, size)]


def after(contents, op, turns, number):
    """What an operation leaves, or None if it does not apply. A delete names the old value."""
    if op == "delete":
        rest = {key: value for key, value in contents.items() if key != turns}
        return rest if contents.get(turns) == number else None
    return contents | {turns: number} if (turns in contents) == (op == "update") else None
