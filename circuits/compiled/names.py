"""Names for wires, and the .sym file that lists them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from zkdict.field.base.errors import InvalidInput

_SYM_LINE = re.compile(r"\d{1,20},(-1|\d{1,10}),\d{1,20},(?:main\.)?(.+)")
_NOT_IN_SYM = re.compile(r"[^\w\[\]#.\u00a1-\U0010ffff-]")
_MEMBER = re.compile(r"(.*)\[(\d{1,10})\]")


class WireNames:
    """Each wire belongs to a named group, and is `group[k]` if the group has several."""

    def __init__(self, groups: Sequence[str], wire_groups: NDArray[np.uint32]) -> None:
        self.groups = groups
        self.wire_groups = wire_groups

    @classmethod
    def from_mapping(cls, names: Mapping[int, str], wires: int) -> "WireNames":
        """Names for some wires; the others are `wire[number]`."""
        wire_groups = np.zeros(wires, np.uint32)
        wire_groups[list(names)] = np.arange(1, len(names) + 1)
        return cls(["", *names.values()], wire_groups)

    @cached_property
    def _sizes(self) -> list[int]:
        sizes: list[int] = np.bincount(self.wire_groups).tolist()
        return sizes

    @cached_property
    def _places(self) -> NDArray[np.intp]:
        order = np.argsort(self.wire_groups, kind="stable")
        firsts = np.cumsum(self._sizes) - self._sizes
        places = np.empty_like(order)
        places[order] = np.arange(len(order)) - np.repeat(firsts, self._sizes)
        return places

    def __getitem__(self, wire: int) -> str:
        group = self.wire_groups[wire]
        if not self.groups[group]:
            return f"wire[{wire}]" if wire else "one"
        name: str = self.groups[group]
        return name if self._sizes[group] == 1 else f"{name}[{self._places[wire]}]"

    @cached_property
    def numbers(self) -> Mapping[str, int]:
        """Each wire by its name. A name that an earlier wire has gains `#2`, `#3` and so on."""
        numbers: dict[str, int] = {}
        counts = Counter[str]()
        for wire in range(len(self.wire_groups)):
            name = unique = self[wire]
            while unique in numbers:
                counts[name] += 1
                unique = f"{name}#{counts[name] + 1}"
            numbers[unique] = wire
        return MappingProxyType(numbers)

    def write_sym(self, file: BinaryIO) -> None:
        for lines in self._sym_blocks():
            file.write(lines.encode())

    def _sym_names(self) -> list[str]:
        """A name for each group that a .sym file can hold, and that no other wire there has."""
        names = list(map(_sym_spelling, self.groups))
        sizes = self._sizes
        changes = np.flatnonzero(np.diff(self.wire_groups)) + 1
        in_order = list(dict.fromkeys(self.wire_groups[changes].tolist()))
        lists = {names[group] for group in in_order if sizes[group] > 1}
        spelled, counts = set(names), Counter[str]()
        # Inputs have the first wires, so one that needs no respelling always keeps its name.
        for group in sorted(in_order, key=lambda group: names[group] != self.groups[group]):
            name = names[group]
            member = _MEMBER.fullmatch(name)
            counts[name] += 1
            if counts[name] > 1 or (sizes[group] == 1 and member and member[1] in lists):
                while f"{name}#{counts[name]}" in spelled:
                    counts[name] += 1
                names[group] = f"{name}#{counts[name]}"
                spelled.add(names[group])
        return names

    def _sym_blocks(self) -> Iterator[str]:
        names = self._sym_names()
        edges = (np.flatnonzero(np.diff(self.wire_groups[1:])) + 2).tolist()
        written: Counter[int] = Counter()
        for first, stop in zip([1, *edges], [*edges, len(self.wire_groups)], strict=True):
            if first == stop:
                continue
            group = int(self.wire_groups[first])
            name, shift = names[group], written[group] - first
            if self._sizes[group] == 1:
                yield f"{first},{first},0,main.{name}\n"
            else:
                yield "".join(f"{w},{w},0,main.{name}[{w + shift}]\n" for w in range(first, stop))
            written[group] += stop - first


def _sym_spelling(name: str) -> str:
    text = _NOT_IN_SYM.sub("_", name.replace("/", "."))
    return text if text.isprintable() else "".join(c if c.isprintable() else "_" for c in text)


def decode_sym(data: bytes, wires: int) -> dict[int, str]:
    """The first name of each wire in a .sym file, without its `main.`."""
    names: dict[int, str] = {}
    for number, line in enumerate(data.decode("utf-8-sig", "replace").splitlines(), 1):
        match = _SYM_LINE.fullmatch(line)
        if line and (not match or int(match[1]) >= wires):
            raise InvalidInput(f"line {number} does not name a wire of this circuit")
        if match and int(match[1]) > 0:
            names.setdefault(int(match[1]), match[2])
    return names
