"""What the builder records: high-level operations on numbered variables.

Every variable is written by one operation, or is an input. Variable 0 is the constant 1. Each
operation `reads` and `writes` variables, and its `site` indexes `Record.sites`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from zkdict.circuits.core.ports import Parameters, Port
from zkdict.circuits.core.sites import Site
from zkdict.circuits.core.source.notes import SourceLine, Watches
from zkdict.field.fields import Field

ONE = 0
Variables = tuple[int, ...]
Terms = tuple[tuple[int, int], ...]

HINTS = {
    "copy": 1,
    "product": 2,
    "inverse": 1,
    "is_zero": 1,
    "less": 2,
    "quotient": 2,
    "remainder": 2,
    "and": 2,
    "xor": 2,
}
"""The fixed vocabulary of hints, each with its number of operands. Saved circuits rely on it."""


@dataclass(slots=True, eq=False, repr=False)
class Operation:
    site: int
    reads: Variables
    writes: Variables


@dataclass(slots=True, eq=False, repr=False)
class Linear(Operation):
    """out = sum of coefficient * variable. A constant reads only `ONE`, or nothing if it is 0."""

    coefficients: tuple[int, ...]

    @property
    def terms(self) -> Terms:
        return tuple(zip(self.reads, self.coefficients, strict=True))


class Pack(Linear):
    """A sum of bits, lowest first, with coefficients 1, 2, 4, ..."""

    __slots__ = ()


class Product(Operation):
    """Reads (a, b); out = a * b."""

    __slots__ = ()


class Select(Operation):
    """Reads (bit, a, b); out = a if bit else b. The bit is constrained elsewhere."""

    __slots__ = ()


@dataclass(slots=True, eq=False, repr=False)
class IsZero(Operation):
    """Reads (x,), writes (flag, inverse): x*inverse = 1 - flag, x*flag = 0, flag*inverse = 0."""

    name: str


@dataclass(slots=True, eq=False, repr=False)
class Permute(Operation):
    """One permutation. With `swaps`, the last variable read is a bit that exchanges two words of
    the state first; it is constrained elsewhere."""

    permutation: str
    swaps: bool
    name: str

    @property
    def state(self) -> Variables:
        return self.reads[: len(self.reads) - self.swaps]


@dataclass(slots=True, eq=False, repr=False)
class Hint(Operation):
    """Values that the witness generator computes and that nothing here constrains."""

    function: str
    name: str


@dataclass(slots=True, eq=False, repr=False)
class Advice(Operation):
    """Values that a named resolver fills in while the witness is being made.

    They are private inputs, unless they have a `name`: then they are inner wires, as hints are.
    """

    resolver: str
    parameters: Parameters
    name: str = ""


class Assertion(Operation):
    """An operation that can fail, so it is kept even if nothing reads what it writes."""

    __slots__ = ()


@dataclass(slots=True, eq=False, repr=False)
class Split(Assertion):
    """Reads (x,), writes bits, lowest first, whose weighted sum is x modulo p."""

    name: str


class AssertBit(Assertion):
    """Reads (x,); x is 0 or 1."""

    __slots__ = ()


class AssertEqual(Assertion):
    """Reads (a, b); a = b."""

    __slots__ = ()


class AssertProduct(Assertion):
    """Reads (a, b, c); a * b = c."""

    __slots__ = ()


def live_operations(operations: Sequence[Operation], needed: bytearray) -> list[Operation]:
    """Those that can fail or that write a `needed` variable. What they read becomes needed."""
    kept = []
    for operation in reversed(operations):
        if isinstance(operation, Assertion | Advice) or any(needed[v] for v in operation.writes):
            kept.append(operation)
            for variable in operation.reads:
                needed[variable] = 1
    return kept[::-1]


@dataclass(frozen=True)
class Record:
    """A finished circuit, before it is lowered to a form.

    `ports` stand in wire order: outputs, public inputs, private inputs.
    """

    name: str
    field: Field
    variables: int
    operations: tuple[Operation, ...]
    constants: dict[int, int]
    ports: tuple[tuple[Port, Variables], ...]
    sites: tuple[Site, ...]
    source: tuple[SourceLine, ...] = ()
    watches: Watches = ((),)

    def live(self, *, constraints_only: bool) -> tuple[list[Operation], bytearray]:
        """The operations that matter, in order, and a flag for each variable that they read.

        With `constraints_only`, hints and advice are left out, with all that only they need.
        """
        needed = bytearray(self.variables)
        free = (Hint, Advice) if constraints_only else ()
        candidates = [step for step in self.operations if not isinstance(step, free)]
        return live_operations(candidates, needed), needed

    def labels(self) -> list[str]:
        """Every kind of assertion in the circuit."""
        assertions = (step for step in self.operations if isinstance(step, Assertion))
        return sorted({self.sites[assertion.site].label for assertion in assertions})

    def without(self, label: str) -> "Record":
        """A mutant that lacks one kind of assertion. The bits of a split become free hints."""
        return replace(self, operations=tuple(self._operations_without(label)))

    def _operations_without(self, label: str) -> Iterator[Operation]:
        for step in self.operations:
            if not isinstance(step, Assertion) or self.sites[step.site].label != label:
                yield step
            elif isinstance(step, Split):
                yield Hint(step.site, step.reads, step.writes, "bits", step.name)
