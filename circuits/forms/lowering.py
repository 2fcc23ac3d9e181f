"""What a form is given to lower a record, and the parts that lowerings share."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zkdict.circuits.core.limits import MAX_SLOTS, MAX_WIRES, check_limit
from zkdict.circuits.core.operations import ONE, Permute, Record
from zkdict.circuits.core.permutations import PARTS, PERMUTATIONS, network
from zkdict.circuits.core.sites import SiteTable
from zkdict.circuits.program.steps import Indices
from zkdict.circuits.program.writer import Frame, ProgramWriter


class Numbering(NamedTuple):
    wire_of: Indices
    wires: int
    outputs: range
    public_inputs: range
    private_inputs: range


class PermutationShape(NamedTuple):
    """What a permutation's cost depends on."""

    permutation: str
    constant_lanes: tuple[int, ...]
    used_lanes: tuple[int, ...]
    swaps: bool


class Lowering:
    """A form writes its constraints over the witness program's slots, and numbers them last."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.constants = record.constants
        self.operations, self.needed = record.live(constraints_only=True)
        self.sites = SiteTable(record.sites)
        self.port_slots = [ONE, *(slot for _, slots in record.ports for slot in slots)]
        self.wire_slots = np.zeros(0, np.uint32)

    @cached_property
    def program(self) -> ProgramWriter:
        """Written on first use, so that a form can refuse too large a circuit before that."""
        shapes = self.permutations.items()
        slots = sum(count * network(shape.permutation).size for shape, count in shapes)
        check_limit(self.record.variables + slots, MAX_SLOTS, "values in its witness program")
        return ProgramWriter(self.record)

    @cached_property
    def permutations(self) -> Counter[PermutationShape]:
        """How many permutations of each shape the constraints need."""
        return Counter(self._shape(step) for step in self.operations if type(step) is Permute)

    def _shape(self, step: Permute) -> PermutationShape:
        pairs = PERMUTATIONS[step.permutation].swapped * step.swaps
        unswapped = sorted(set(range(len(step.state))).difference(*pairs))
        constant = tuple(lane for lane in unswapped if step.reads[lane] in self.constants)
        return PermutationShape(step.permutation, constant, self.used_lanes(step), step.swaps)

    def frame(self, operation: Permute) -> Frame:
        return self.program.frames[operation.writes[0]]

    def name_slots_after(self, site: int) -> None:
        """Name the wires that the form adds next after this site."""
        self.program.owner = self.sites.sites[site].path

    def used_lanes(self, operation: Permute) -> tuple[int, ...]:
        return tuple(lane for lane, out in enumerate(operation.writes) if self.needed[out])

    def part_sites(self, site: int, parts: Indices) -> Indices:
        """The site of each row of a permutation, from the parts that its network names."""
        named = PARTS[: int(parts.max(initial=0)) + 1]
        return np.array([self.sites.part(site, part) for part in named], np.uint32)[parts]

    def number_wires(self, used: Iterable[Indices]) -> Numbering:
        """Give wires to 1, outputs, public and private inputs, then to the other slots used."""
        is_inner = np.zeros(self.program.slots, np.bool_)
        for slots in used:
            is_inner[slots] = True
        is_inner[self.port_slots] = False
        self.wire_slots = np.concatenate([self.port_slots, np.flatnonzero(is_inner)]).astype("u4")
        wires = len(self.wire_slots)
        check_limit(wires, MAX_WIRES, "wires")
        wire_of = np.zeros(self.program.slots, np.uint32)
        wire_of[self.wire_slots] = np.arange(wires, dtype=np.uint32)
        ports = [port for port, _ in self.record.ports]
        inputs = 1 + sum(port.size for port in ports if port.role == "output")
        private = 1 + sum(port.size for port in ports if port.is_public)
        spans = range(1, inputs), range(inputs, private), range(private, len(self.port_slots))
        return Numbering(wire_of, wires, *spans)


def stamped(local_slots: Indices, base: int) -> Indices:
    """A template's slots in the frame at `base`. The constant stays in slot 0."""
    slots: Indices = local_slots + (local_slots != ONE) * np.uint32(base)
    return slots
