"""The checker. It evaluates the emitted constraints, and knows nothing of how a witness is made."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

from zkdict.circuits.compiled.data import Compiled
from zkdict.circuits.compiled.statement import PublicInputs, Statement, plain_fingerprint
from zkdict.circuits.core.failures import Failure, Unsatisfied
from zkdict.circuits.program.elements import to_ints
from zkdict.circuits.program.witness import Witness

_KEPT_FAILURES = 1000


def verdict(
    circuit: Compiled,
    witness: Witness,
    root: object,
    public: Mapping[str, object] | None,
    waived: Iterable[str],
    fingerprint: str | None,
) -> PublicInputs:
    """All that `check` decides: the public inputs, or Unsatisfied with no report."""
    statement = Statement(circuit.ports, root, public, waived, may_be_bare=True)
    if fingerprint is not None and plain_fingerprint(fingerprint) != circuit.fingerprint:
        message = f"this is another circuit: its fingerprint is {circuit.fingerprint}"
        raise Unsatisfied([Failure("fingerprint", message=message)])

    claimed = circuit.elements(witness)
    found = [
        Failure("public", message=f"the witness has {mismatch}")
        for mismatch in statement.mismatches(claimed)
    ]
    broken, count = _broken(circuit, witness)
    if found or count:
        count += len(found)
        found += islice(broken, _KEPT_FAILURES)
        raise Unsatisfied(found, count)
    return statement.result(claimed)


def failures(circuit: Compiled, witness: Witness, limit: int | None = None) -> list[Failure]:
    """The rules that a witness breaks, in order of rows."""
    return list(islice(_broken(circuit, witness)[0], limit))


def _broken(circuit: Compiled, witness: Witness) -> tuple[Iterator[Failure], int]:
    values = circuit.stored(witness)
    rows = circuit.constraints.failing_rows(values)
    lacks_one = int(to_ints(values[:1]) != [1])

    def records() -> Iterator[Failure]:
        if lacks_one:
            yield Failure("constant", message="wire 0 must hold the constant 1")
        for row in map(int, rows):
            yield Failure(
                "constraint", circuit.site(row), row, place=circuit.constraints.place(row)
            )

    return records(), lacks_one + len(rows)
