"""What verifiers and partial trees raise."""

from zkdict.field.base.errors import InvalidInput as InvalidInput
from zkdict.field.base.errors import Refuted
from zkdict.field.base.errors import ZkdictError as ZkdictError


class InvalidProof(Refuted):
    """The proof does not show the claim. `check` is a stable short name of the rule it broke."""

    def __init__(self, check: str, message: str) -> None:
        super().__init__(check, message)
        self.check = check

    def __str__(self) -> str:
        return str(self.args[1])


class MalformedProof(InvalidProof):
    """The proof is not of a form that could show such a claim under any root."""


class RootMismatch(InvalidProof):
    """The proof and the claim lead to another root. Both roots are given as text."""

    def __init__(self, expected: str, computed: str, check: str = "root") -> None:
        name = check.replace("-", " ")
        super().__init__(check, f"the proof leads to the {name} {computed}, not to {expected}")
        self.expected = expected
        self.computed = computed

    def __reduce__(self) -> tuple[type["RootMismatch"], tuple[str, str, str]]:
        return RootMismatch, (self.expected, self.computed, self.check)


class MissingNode(ZkdictError):
    """The proofs at hand do not cover this. It is no KeyError: unknown is not absent."""


class DoubtfulAbsence(InvalidInput):
    """Text is absent, but the address that it spells may not be."""
