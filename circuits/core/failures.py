"""Failure records, and the errors that carry them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from zkdict.circuits.core.sites import Site
from zkdict.field.base.errors import Refuted
from zkdict.field.base.text import printable, quoted

Values = dict[str, object]

_CONDITIONS = ("require", "assert")
_MEANINGS = {
    "array-capacity": "an index is beyond the array's capacity",
    "bool-range": "a value is not a bool",
    "bool-tag": "a value is not a bool",
    "equal": "two things that must be equal differ",
    "index-sign": "an index is negative",
    "int-overflow": "a result does not fit 64 bits",
    "int-tag": "a value is not an int",
    "nonzero": "a divisor is zero",
    "not-raised": "Python would raise here",
    "product-overflow": "a product is too large for its type",
    "range": "a number does not fit its bits",
    "sum-overflow": "the total does not fit 64 bits",
    "uint256-overflow": "a result is outside the range of a Uint256",
    "uint256-tag": "a value is not a Uint256",
}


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
        meaning = _MEANINGS.get(self.label)
        text = self.message or (f"{meaning} (rule {rule})" if meaning else f"{rule} does not hold")
        if not self.message and self.label in _CONDITIONS:
            text = "the statement is false: this line's condition is not met"
        text = f"{self.scope}: {text}" if self.scope else text
        text = printable(f"{text} ({self.place})" if self.place else text)
        return f"{text}\n  at {self.site.source}" if self.site.source else text


class Unsatisfied(Refuted):
    """A witness does not satisfy a circuit. `failures` lists the first of `count` faults."""

    def __init__(
        self,
        failures: Sequence[Failure],
        count: int = 0,
        report: Callable[[bool], str] | None = None,
        values: Callable[[], Values] = dict,
        show_private: bool = False,
    ) -> None:
        super().__init__()
        self.failures = tuple(failures)
        self.count = count or len(failures)
        # Showing equations loads sympy, so the report waits until somebody reads it.
        self._report = report
        self._values = values
        self._show_private = show_private

    def values(self) -> Values:
        """What the expressions in the first failing line came to, private ones included."""
        return self._values()

    def explain(self, *, show_private: bool = False) -> str:
        """The message. With `show_private`, it gives the values in each failing line."""
        if self._report:
            return self._report(show_private)
        lines = list(map(str, self.failures))
        return "\n".join(lines + value_lines(self.values()) if show_private else lines)

    def __str__(self) -> str:
        return self.explain(show_private=self._show_private)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.count:,} failures>"

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.failures, self.count)


def value_lines(values: Values) -> list[str]:
    return [printable(f"    {text} = {_spelled(value)}") for text, value in values.items()]


def _spelled(value: object) -> str:
    return quoted(value, 200) if isinstance(value, str) else repr(value)


class FalseStatement(Unsatisfied):
    """The inputs make the circuit's statement false, so there is no witness."""


class NoAdvice(Refuted):
    """Raised by a resolver that finds the statement false; the generator adds the place."""
