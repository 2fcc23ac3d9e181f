"""What opening a whole container asks of the witness generator: its entries, then its branches."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from zkdict.circuits.advice.packing import groups, node_width, pack, unpack
from zkdict.circuits.advice.room import Room, comparators
from zkdict.circuits.advice.run import Resolver, Run
from zkdict.circuits.advice.tree_index import Query
from zkdict.circuits.core.failures import NoAdvice
from zkdict.circuits.core.limits import MAX_PERMUTATIONS, check_limit
from zkdict.circuits.core.ports import Parameters
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import plural, printable
from zkdict.smt.engine.arena import Entry
from zkdict.smt.model.words import ZERO_WORD
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme, path_bit

Entries = Callable[[Run, Parameters, Sequence[int], int], list[Entry] | None]
"""The entries under a root, or None if there are more than a limit."""


def listing_resolvers(entries_under: Entries) -> dict[str, Resolver]:
    def known_keys(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
        """The entries of the keys that follow the root: all of them, or any if `optional`."""
        query = Query(**parameters["query"])
        scheme = get_scheme(query.scheme)
        width = node_width(scheme)
        keys = list(map(pack, groups(values[width:], scheme.word_field.word_width)))
        entries = entries_under(run, parameters["query"], values[:width], len(keys))
        by_key = {entry.key: entry for entry in entries or ()}
        found = [by_key.get(key) for key in keys]
        if not run.forging:
            where, is_array = repr(printable(query.source)), parameters["optional"]
            if entries is None or by_key.keys() - keys:
                limit = f"beyond its capacity, {len(keys):,}" if is_array else "beside its fields"
                raise NoAdvice(f"a container in {where} has an entry {limit}")
            if None in found and not is_array:
                field = parameters["names"][found.index(None)]
                raise NoAdvice(f"a record in {where} lacks the field {printable(field)}")
        flags = [int(entry is not None) for entry in found] if parameters["optional"] else []
        return [*flags, *_contents(scheme, found, query.salted)]

    def any_keys(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
        """The entries from left to right, and then spare slots."""
        query, capacity = Query(**parameters["query"]), parameters["capacity"]
        check_limit(capacity, MAX_PERMUTATIONS, "permutations")
        scheme = get_scheme(query.scheme)
        entries = entries_under(run, parameters["query"], values, capacity)
        if entries is None:
            raise NoAdvice(
                f"a container in {printable(query.source)!r} has more than its capacity of "
                f"{plural(capacity, 'key')}"
            )
        entries = sorted(entries, key=lambda entry: turns_of(scheme, entry.key))[:capacity]
        found: list[Entry | None] = [*entries, *[None] * (capacity - len(entries))]
        flags = [int(entry is not None) for entry in found]
        keys = _spelled(scheme, (entry and entry.key for entry in found))
        contents = [] if query.kind == "set" else _contents(scheme, found, query.salted)
        return [*flags, *keys, *contents]

    return {"known-keys": known_keys, "any-keys": any_keys, "branches": _branches}


def turns_of(scheme: Scheme, key: bytes) -> str:
    """A key's path as text, which sorts keys from the left of the tree to the right."""
    return f"{int.from_bytes(scheme.path(key), 'little'):0256b}"[::-1]


def _contents(scheme: Scheme, found: Sequence[Entry | None], salted: bool) -> list[int]:
    salts = _spelled(scheme, (entry and entry.salt for entry in found)) if salted else []
    values = (entry.value if entry else bytes(scheme.digest_size) for entry in found)
    return [*_spelled(scheme, values), *salts]


def _spelled(scheme: Scheme, words: Iterable[bytes | None]) -> list[int]:
    return [element for word in words for element in unpack(word or ZERO_WORD, scheme.word_field)]


class _Leaf(NamedTuple):
    slot: int
    path: bytes
    digest: bytes


class _Layout:
    """A tree's branches in a circuit's slots, and the place that takes each slot's node.

    Slots are the leaves, the forks and the lone branches. Places are the root, both children of
    each fork, and the child of each lone branch.
    """

    def __init__(self, scheme: Scheme, room: Room) -> None:
        self._scheme, self._room = scheme, room
        self._forks = iter(range(room.forks))
        self._lone = iter(range(room.lone))
        self.branches = [[*unpack(scheme.empty(0), scheme.word_field), 0, 0]] * (
            room.forks + room.lone
        )
        self.sides = [0] * room.lone
        self.places: dict[int, int] = {}
        self.fits = True

    def lay(self, leaves: list[_Leaf], place: int, depth: int = 0, prefix: int = 0) -> bytes:
        room, scheme = self._room, self._scheme
        sides = [[each for each in leaves if path_bit(each.path, depth) == turn] for turn in (0, 1)]
        is_fork = all(sides)
        number = None
        if len(leaves) > 1 and depth < room.depth:
            number = next(self._forks if is_fork else self._lone, None)
        if number is None:
            self.fits &= len(leaves) == 1
            self.places[leaves[0].slot] = place
            return leaves[0].digest
        if not is_fork:
            self.sides[number] = int(bool(sides[1]))
        children = [scheme.empty(0)] * 2
        for turn, side in enumerate(sides):
            below = 1 + (2 * number + turn if is_fork else 2 * room.forks + number)
            if side:
                children[turn] = self.lay(side, below, depth + 1, 2 * prefix + turn)
        branch, digest = (
            number if is_fork else room.forks + number,
            scheme.branch(children[0], children[1], depth),
        )
        self.branches[branch] = [*unpack(digest, scheme.word_field), depth + 1, prefix]
        self.places[room.leaves + branch] = place
        return digest

    def swaps(self) -> list[int]:
        size, swaps = self._room.nodes, []
        spare = iter(sorted(set(range(size)) - set(self.places.values())))
        bound = [self.places[at] if at in self.places else next(spare) for at in range(size)]
        for first, second in comparators(size):
            swaps.append(int(bound[first] > bound[second]))
            if swaps[-1]:
                bound[first], bound[second] = bound[second], bound[first]
        return swaps


def _branches(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
    """The branches above leaves that are each given as a flag, a key and a digest."""
    scheme, room = get_scheme(parameters["scheme"]), Room(*parameters["room"])
    check_limit(sum(map(abs, room)), 2 * MAX_PERMUTATIONS, "permutations")
    cut = 1 + scheme.word_field.word_width
    rows = groups(values, cut + node_width(scheme))
    leaves = [
        _Leaf(slot, scheme.path(pack(row[1:cut])), pack(row[cut:]))
        for slot, row in enumerate(rows)
        if row[0]
    ]
    layout = _Layout(scheme, room)
    if leaves:
        layout.lay(leaves, 0)
    if not layout.fits and not run.forging:
        raise InvalidInput(
            f"the keys of a container in {printable(parameters['source'])!r} start too much alike "
            "to be listed at this capacity, as ints that differ only in high bits do: declare a "
            "larger capacity, or use strings as keys"
        )
    return [*(x for branch in layout.branches for x in branch), *layout.sides, *layout.swaps()]
