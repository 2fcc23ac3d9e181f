"""Failure records, and the errors that carry them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from zkdict.circuits.core.sites import Site
from zkdict.field.base.errors import Refuted
from zkdict.field.base.text import printable


@dataclass(frozen=True)
class Failure:
    """One rule that does not hold. It holds no private value.

    `kind` is "constraint" (with `row` and `place`), "constant" for a wire 0 that is not 1, "public"
    for a public input that differs from the caller's, "fingerprint" for another circuit than the
    caller's, or "statement" from the witness generator.
    """

    kind: str
    site: Site = Site()  # noqa: RUF009
    row: int | None = None
    message: str = ""
    place: str = ""

    @property
    def label(self) -> str:
        """The name of the rule, as given to `label=`."""
        return self.site.label

    @property
    def scope(self) -> str:
        """The scopes around the rule, joined by slashes."""
        return self.site.scope

    @property
    def file(self) -> str:
        """The name of the source file that made the rule."""
        return self.site.file

    @property
    def line(self) -> int:
        """Its line in that file."""
        return self.site.line

    def __str__(self) -> str:
        rule = f'"{self.site.rule}"' if self.label else "a constraint"
        text = self.message or f"{rule} does not hold"
        text = f"{self.scope}: {text}" if self.scope else text
        text = printable(f"{text} ({self.place})" if self.place else text)
        return f"{text}\n  at {self.site.source}" if self.site.source else text


class Unsatisfied(Refuted):
    """A witness does not satisfy a circuit. `failures` lists the first of `count` faults."""

    def __init__(
        self, failures: Sequence[Failure], count: int = 0, report: Callable[[], str] | None = None
    ) -> None:
        super().__init__()
        self.failures = tuple(failures)
        self.count = count or len(failures)
        # Showing equations loads sympy, so the report waits until somebody reads it.
        self._report = report

    def __str__(self) -> str:
        return self._report() if self._report else "\n".join(map(str, self.failures))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.count:,} failures>"

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.failures, self.count)


class FalseStatement(Unsatisfied):
    """The inputs make the circuit's statement false, so there is no witness."""


class NoAdvice(Refuted):
    """Raised by a resolver that finds the statement false; the generator adds the place."""
