"""Wide division for the witness generator, whose own steps divide single elements only."""

from collections.abc import Sequence

from zkdict.circuits.advice.packing import LIMB, LIMB_BITS
from zkdict.circuits.advice.run import Resolver, Run
from zkdict.circuits.core.failures import NoAdvice
from zkdict.circuits.core.ports import Parameters
from zkdict.smt.model.amounts import LIMBS


def _division(part: int) -> Resolver:
    """The elements are the limbs of a dividend, as many as `dividend` says, and of a divisor."""

    def resolve(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
        cut, size = parameters["dividend"], parameters["size"]
        if len(values) > 2 * LIMBS or size > LIMBS:
            raise ValueError("no number has so many limbs")
        dividend, divisor = _number(values[:cut]), _number(values[cut:])
        if not divisor and not run.forging:
            raise NoAdvice("division by zero")
        found = (divmod(dividend, divisor) if divisor else (0, dividend))[part]
        return [(found >> LIMB_BITS * place) % LIMB for place in range(size)]

    return resolve


def _number(limbs: Sequence[int]) -> int:
    return sum(limb << LIMB_BITS * place for place, limb in enumerate(limbs))


NUMBER_RESOLVERS = {"quotient": _division(0), "remainder": _division(1)}
