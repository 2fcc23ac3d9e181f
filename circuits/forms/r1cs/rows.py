"""Rank-1 constraint systems, and iden3's .r1cs file."""

import struct
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.typing import NDArray

from zkdict.circuits.core.limits import MAX_ROWS, MAX_WIRES, check_limit
from zkdict.circuits.forms.constraints import (
    TERMS_PER_PERMUTATION,
    Constraints,
    Polynomial,
    polynomial,
)
from zkdict.circuits.program.elements import element_shape, outside, to_ints, to_objects
from zkdict.circuits.program.sections import (
    Sections,
    field_header,
    little_endian,
    write_heading,
    write_start,
)
from zkdict.field.arrays import Elements
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.switch import use_kernels
from zkdict.field.fields import BN254, GOLDILOCKS, Field

_MAGIC, _VERSION = b"r1cs", 1
_HEADER = "<IIIIQI"
_GATE_USES = 5
_BLOCK = 3 << 14  # combinations converted at a time, to keep temporary arrays small


@dataclass(eq=False, repr=False)
class R1cs(Constraints):
    """Row r means A * B = C for the linear combinations 3r, 3r + 1 and 3r + 2.

    The terms of combination i are those from `starts[i]` to `starts[i + 1]`.
    """

    form = "r1cs"

    starts: NDArray[np.int64]
    columns: NDArray[np.uint32]
    coefficients: Elements
    wires: int
    outputs: Sequence[int]
    public_inputs: Sequence[int]
    private_inputs: Sequence[int]
    _: KW_ONLY
    field: Field = GOLDILOCKS
    removed_inputs: int = 0

    @property
    def rows(self) -> int:
        return len(self.starts) // 3

    def counts(self) -> dict[str, int]:
        return {**super().counts(), "terms": len(self.columns)}

    def combination(self, index: int) -> dict[int, int]:
        terms = slice(self.starts[index], self.starts[index + 1])
        columns, coefficients = self.columns[terms].tolist(), to_ints(self.coefficients[terms])
        return dict(zip(columns, coefficients, strict=True))

    def equations(self, row: int) -> list[Polynomial]:
        a, b, c = (self.combination(3 * row + side).items() for side in range(3))
        products = [((u, v), s * t) for u, s in a for v, t in b]
        results = [((wire,), -factor) for wire, factor in c]
        return [polynomial([*products, *results], self.field.prime)]

    def products(self, row: int) -> list[tuple[Polynomial, Polynomial, Polynomial]]:
        sides = (self.combination(3 * row + side).items() for side in range(3))
        a, b, c = (polynomial((((w,), k) for w, k in side), self.field.prime) for side in sides)
        return [(a, b, c) if a and b else (c, {(): 1}, {})]

    def failing_rows(self, values: Elements) -> NDArray[np.intp]:
        if use_kernels(len(self.columns) / TERMS_PER_PERMUTATION):
            if self.field == BN254:
                from zkdict.circuits.forms.r1cs.bn254_kernel import mark_r1cs_failures
            else:
                from zkdict.circuits.forms.row_kernels import mark_r1cs_failures

            fails = np.empty(self.rows, np.bool_)
            mark_r1cs_failures(self.starts, self.columns, self.coefficients, values, fails)
            return np.flatnonzero(fails)
        terms = to_objects(self.coefficients) * to_objects(values)[self.columns]
        running = np.concatenate([np.zeros(1, object), np.cumsum(terms)])
        a, b, c = np.diff(running[self.starts]).reshape(-1, 3).T
        return np.flatnonzero((a * b - c) % self.field.prime)

    def hashed(self) -> Iterator[bytes | NDArray[Any]]:
        yield from (self.starts, self.columns, self.coefficients)

    def write(self, file: BinaryIO) -> None:
        inputs = len(self.outputs), len(self.public_inputs), len(self.private_inputs)
        counts = struct.pack(_HEADER, self.wires, *inputs, self.wires, self.rows)
        header, term = field_header(self.field) + counts, _term(self.field)
        write_start(file, _MAGIC, _VERSION, 3)
        write_heading(file, 1, len(header))
        file.write(header)
        write_heading(file, 2, 12 * self.rows + term.itemsize * len(self.columns))
        for starts, span, is_term in _blocks(self.starts, term):
            terms = np.empty(span.stop - span.start, term)
            terms["wire"], terms["coefficient"] = self.columns[span], self.coefficients[span]
            words = np.empty(len(is_term), "<u4")
            words[is_term], words[~is_term] = terms.view("<u4"), np.diff(starts)
            file.write(words.data)
        write_heading(file, 3, 8 * self.wires)
        file.write(little_endian(np.arange(self.wires, dtype=np.uint64)))

    @classmethod
    def read(cls, data: bytes) -> Self:
        sections = Sections(data, _MAGIC, _VERSION, "an .r1cs file", (1, 2, 3, _GATE_USES))
        field, (wires, outputs, public, private, _, rows) = sections.header(_HEADER)
        # The section starts with the number of uses. A gate's rules are in no file.
        if any(sections.bodies.get(_GATE_USES, b"")):
            raise InvalidInput("it uses custom gates, which zkdict cannot check")
        check_limit(rows, MAX_ROWS, "constraints")
        check_limit(wires, MAX_WIRES, "wires")
        first_private = 1 + outputs + public
        if first_private > wires:
            raise InvalidInput("its header counts more public wires than wires")
        labels = sections.array(3, np.uint64)
        if len(labels) != wires:
            raise InvalidInput(f"claims {wires:,} wires but labels {len(labels):,}")
        # circom drops the wire of a private input that is unused or substituted, yet counts it.
        # Other writers fill the labels with anything, which must not make inputs of inner wires.
        is_input = labels[first_private : first_private + private] < first_private + private
        kept = int(np.logical_and.accumulate(is_input).sum())
        return cls(
            *_read_terms(sections.body(2), rows, wires, field),
            wires,
            range(1, 1 + outputs),
            range(1 + outputs, first_private),
            range(first_private, first_private + kept),
            field=field,
            removed_inputs=private - kept,
        )


def _term(field: Field) -> np.dtype[np.void]:
    return np.dtype([("wire", "<u4"), ("coefficient", "<u8", element_shape(field))])


def _blocks(
    all_starts: NDArray[np.int64], term: np.dtype[np.void]
) -> Iterator[tuple[NDArray[np.int64], slice, NDArray[np.bool_]]]:
    """Runs of combinations: their starts, their terms, and which 32-bit words hold no count."""
    for first in range(0, len(all_starts) - 1, _BLOCK):
        starts = all_starts[first : first + _BLOCK + 1]
        places = np.arange(len(starts)) + term.itemsize // 4 * (starts - starts[0])
        is_term = np.ones(places[-1], np.bool_)
        is_term[places[:-1]] = False
        yield starts, slice(int(starts[0]), int(starts[-1])), is_term


def _read_terms(
    body: memoryview, rows: int, wires: int, field: Field
) -> tuple[NDArray[np.int64], NDArray[np.uint32], Elements]:
    if len(body) % 4 or len(body) < 12 * rows:
        raise InvalidInput(f"section 2 has the wrong length for {rows:,} constraints")
    words, term = np.frombuffer(body, "<u4"), _term(field)
    all_starts = _read_starts(words, rows, term.itemsize // 4)
    columns = np.empty(all_starts[-1], np.uint32)
    coefficients = np.empty((all_starts[-1], *element_shape(field)), np.uint64)
    done = 0
    for starts, span, is_term in _blocks(all_starts, term):
        terms = words[: len(is_term)][is_term].view(term)
        words = words[len(is_term) :]
        columns[span], coefficients[span] = terms["wire"], terms["coefficient"]
        owners = np.repeat(np.arange(done, done + len(starts) - 1), np.diff(starts))
        keys = np.sort(owners << 32 | columns[span], kind="stable")
        for faulty, fault in (
            (owners[columns[span] >= wires], "names a wire that does not exist"),
            (owners[outside(coefficients[span], field)], "has a coefficient outside the field"),
            # Some readers add the repeats and others keep the last.
            (keys[1:][keys[1:] == keys[:-1]] >> 32, "names a wire twice in one combination"),
        ):
            if len(faulty):
                raise InvalidInput(f"constraint {faulty[0] // 3} {fault}")
        done += len(starts) - 1
    return all_starts, columns, coefficients


def _read_starts(words: NDArray[np.uint32], rows: int, term_words: int) -> NDArray[np.int64]:
    counts = words.astype(np.uint32, copy=False).view(np.uint8).data.cast("I") if rows else b""
    starts, terms = array("q", [0]), 0
    try:
        for combination in range(3 * rows):
            terms += counts[combination + term_words * terms]
            starts.append(terms)
    except IndexError:
        raise InvalidInput(f"section 2 ends before constraint {combination // 3} does") from None
    if 3 * rows + term_words * terms != len(words):
        raise InvalidInput(f"section 2 has the wrong length for {rows:,} constraints")
    return np.frombuffer(starts, np.int64)
