"""Fills plonky2's gates with slots of the witness program, and packs them into rows."""

from array import array
from collections.abc import Mapping, Sequence

import numpy as np

from zkdict.circuits.core.operations import ONE
from zkdict.circuits.core.sites import Site
from zkdict.circuits.forms.lowering import Lowering
from zkdict.circuits.forms.plonky2.rows import GATES, NEWEST_PROFILE, Plonky2
from zkdict.circuits.program.steps import Indices
from zkdict.field.prime import P

Term = tuple[int, ...]
"""One slot, or two to be multiplied."""

Expression = Mapping[Term, int]
MINUS_ONE = P - 1


class Packer:
    """Collects gates, constants and copies. Each entry is charged to the current `site`."""

    def __init__(self, job: Lowering) -> None:
        self._job = job
        self._cells = {kind: array("I") for kind in (*GATES, "copies")}
        self._sites = {kind: array("I") for kind in self._cells}
        self._constants: dict[int, int] = {}
        self.site = self._constant_site = job.sites.number(Site(label="constant"))
        self.zero = self.constant(0)

    def constant(self, value: int) -> int:
        if value == 1:
            return ONE
        if value not in self._constants:
            program = self._job.program
            owner, program.owner = program.owner, "constant"
            self._constants[value] = program.sum([(ONE, value)])
            program.owner = owner
        return self._constants[value]

    def add(self, kind: str, slots: Sequence[int]) -> None:
        self._cells[kind].extend(slots)
        self._sites[kind].append(self.site)

    def add_arithmetic(self, slots: Indices, sites: Indices) -> None:
        self._cells["arithmetic"].frombytes(slots.tobytes())
        self._sites["arithmetic"].frombytes(sites.tobytes())

    def base_sum(self, total: int, bits: Sequence[int]) -> None:
        # A digit left unconnected would be the prover's to choose, and would widen the range.
        padding = [self.zero] * (GATES["base_sum"].width - 1 - len(bits))
        self._cells["base_sum"].extend([total, *bits, *padding])
        self._sites["base_sum"].extend(self._job.sites.part(self.site, p) for p in ("bit", "sum"))

    def require_zero(self, expression: Expression) -> None:
        """Chain slots x * y + z = out from one side of the equation to the other.

        A term at either end of the chain is free, and every other term takes one slot.
        """
        running, last, terms = self.ends(expression)
        if not terms:
            self.add("copies", (running, last))
        for number, (term, coefficient) in enumerate(terms.items(), 1):
            after = last if number == len(terms) else self._plus(running, term, coefficient)
            size = min(coefficient, P - coefficient)
            x, y = (
                term if len(term) == 2 and size == 1 else (self._single(term), self.constant(size))
            )
            # Subtracting is adding, read backwards.
            ends = (running, after) if size == coefficient else (after, running)
            self.add("arithmetic", (x, y, *ends))
            running = after

    def ends(self, expression: Expression) -> tuple[int, int, Expression]:
        """The expression as one slot, minus another, plus the terms that remain."""
        terms = dict(expression)
        return self._take_end(terms, 1), self._take_end(terms, MINUS_ONE), terms

    def _take_end(self, terms: dict[Term, int], sign: int) -> int:
        """Remove a term of this sign that can stand in a cell as it is, and return its slot."""
        for term, coefficient in terms.items():
            if len(term) == 1 and coefficient == sign and term != (ONE,):
                del terms[term]
                return term[0]
        # Constants keep one sign throughout, since each distinct one takes half a row.
        if 0 < (size := terms.get((ONE,), 0) * sign % P) <= P // 2:
            del terms[(ONE,)]
            return self.constant(size)
        return self.zero

    def _single(self, term: Term) -> int:
        """The term as one slot."""
        if len(term) == 1:
            return term[0]
        product = self._job.program.product(term[0], term[1])
        self.add("arithmetic", (*term, self.zero, product))
        return product

    def _plus(self, running: int, term: Term, coefficient: int) -> int:
        program = self._job.program
        if len(term) == 1:
            return program.sum([(running, 1), (term[0], coefficient)])
        factor = term[0] if coefficient == 1 else program.sum([(term[0], coefficient)])
        return program.product(factor, term[1], plus=[(running, 1)])

    def finish(self) -> tuple[Plonky2, Indices]:
        """The circuit, and the site of each of its entries."""
        self.site = self._job.sites.number(Site(label="padding"))
        for kind, gate in GATES.items():
            for _ in range(-(len(self._cells[kind]) // gate.width) % gate.slots):
                self.add(kind, [self.zero] * gate.width)
        slots = {kind: np.array(cells, np.uint32) for kind, cells in self._cells.items()}
        constants = np.array(list(self._constants.values()), np.uint32)
        numbering = self._job.number_wires([*slots.values(), constants])
        wires = {kind: numbering.wire_of[cells] for kind, cells in slots.items()}
        circuit = Plonky2(
            wires=numbering.wires,
            outputs=numbering.outputs,
            public_inputs=numbering.public_inputs,
            private_inputs=numbering.private_inputs,
            constants=dict(
                zip(numbering.wire_of[constants].tolist(), self._constants, strict=True)
            ),
            copies=wires["copies"].reshape(-1, 2),
            profile=NEWEST_PROFILE,
            **{kind: wires[kind].reshape(-1, gate.width) for kind, gate in GATES.items()},
        )
        sites = [*self._sites.values(), [self._constant_site] * len(constants)]
        return circuit, np.concatenate([np.array(part, np.uint32) for part in sites])
