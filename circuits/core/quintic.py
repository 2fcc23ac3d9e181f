"""The one operation on GF(p^5) = GF(p)[z] / (z^5 - 3), over the Goldilocks prime."""

from zkdict.circuits.core.operations import Assertion, Variables

DEGREE, WRAP = 5, 3


class AssertQuinticProduct(Assertion):
    """Reads the five coefficients of each of (a, b, c), the constant term first; a * b = c."""

    __slots__ = ()

    @property
    def elements(self) -> list[Variables]:
        return [self.reads[start : start + DEGREE] for start in range(0, 3 * DEGREE, DEGREE)]
