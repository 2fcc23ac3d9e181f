"""`==` on terms: Python's answer from their words, or no witness, or a refusal."""

from collections.abc import Callable
from functools import partial, reduce
from operator import and_

from zkdict.circuits.core.wires import Bit, CircuitMisuse, constant_of
from zkdict.circuits.values.cells import Held
from zkdict.circuits.values.limbs import amounts, numbers
from zkdict.circuits.values.limbs.amounts import Amount
from zkdict.circuits.values.limbs.encodings import Tagged
from zkdict.circuits.values.limbs.numbers import Number, fixed_bit
from zkdict.circuits.values.shapes import salts_may_differ
from zkdict.circuits.values.sorts import ADDRESS, TEXT, words_may_mislead
from zkdict.circuits.values.terms import (
    LARGE,
    Opaque,
    Term,
    ValueBuilder,
    as_number,
    as_opaque,
    as_wide,
    encoding_of,
    keep_out_containers,
    memory_of,
    shape_of,
    sorts_of,
    sure_sort,
    wires_of,
    word_of,
)


def equal(c: ValueBuilder, first: Term, second: Term) -> tuple[Bit, bool]:
    """Whether two terms are equal, and whether a 0 shows that they are not."""
    bit, conclusive, settle = compared(c, first, second)
    if settle:
        settle()
    return bit, conclusive


def compared(
    c: ValueBuilder, first: Term, second: Term
) -> tuple[Bit, bool, Callable[[], None] | None]:
    """As `equal`, but the rule that a 0 needs, if any, is left for the caller to add."""
    bit, conclusive = _same(c, first, second)
    return bit, conclusive, _one_encoding(c, first, second) if conclusive else None


def _same(c: ValueBuilder, first: Term, second: Term) -> tuple[Bit, bool]:
    if isinstance(first, Bit) and isinstance(second, Bit):
        return first == second, True
    if isinstance(first, Bit | Number) and isinstance(second, Bit | Number):
        return numbers.equal(as_number(c, first), as_number(c, second)), True
    if isinstance(first, Bit | Number | Amount) and isinstance(second, Bit | Number | Amount):
        return amounts.equal(c, as_wide(c, first), as_wide(c, second)), True
    if _surely_differ(c, first, second):
        return fixed_bit(c, False), True
    conclusive = True
    if isinstance(first, Held) and isinstance(second, Held):
        conclusive = not salts_may_differ(shape_of(c, first), shape_of(c, second))
        if not conclusive and (first.kind or second.kind):
            raise CircuitMisuse(
                "equal contents have unequal roots under salts, so == cannot compare these "
                "containers: compare the entries that matter, or their .root for the commitments"
            )
    for held, other in ((first, second), (second, first)):
        if isinstance(held, Held) and any(True in level.held for level in shape_of(c, held)):
            keep_out_containers(other)
            if conclusive and isinstance(other, Held) and not _is_constant(c, other):
                for placed in memory_of(c).placed_inputs.values():
                    keep_out_containers(placed)
    ours, theirs = (as_opaque(c, side).wires for side in (first, second))
    if len(ours) != len(theirs):
        ours, theirs = word_of(c, first), word_of(c, second)
    return reduce(and_, (a == b for a, b in zip(ours, theirs, strict=True))), conclusive


def _surely_differ(c: ValueBuilder, first: Term, second: Term) -> bool:
    """By their types. Where those leave words to mislead, the comparison is refused."""
    is_large = any(isinstance(side, Opaque) and side.declared == LARGE for side in (first, second))
    if is_large and any(isinstance(side, Bit | Number) for side in (first, second)):
        return True
    # Where words have no tags, any text's is also an amount's.
    is_tagged, sure = isinstance(encoding_of(c), Tagged), {sure_sort(first), sure_sort(second)}
    misleads = words_may_mislead(sorts_of(c, first), sorts_of(c, second))
    if (misleads or not is_tagged) and len(sure - {""}) == 2 and sure != {TEXT, ADDRESS}:
        return True
    if not misleads:
        return False
    raise CircuitMisuse(
        "these may be or hold values of different kinds that their words do not tell apart as "
        "Python does, such as {} and [], or in iden3 a number, an Address and its text: keep to "
        "one kind, or compare entries"
    )


def _is_constant(c: ValueBuilder, held: Held) -> bool:
    return None not in map(constant_of, wires_of(c, held))


def _may_be_number(term: Term) -> bool:
    if isinstance(term, Opaque):
        return term.may_be_number or bool(term.inputs)
    return not (isinstance(term, Held) and term.kind)


def _one_encoding(c: ValueBuilder, first: Term, second: Term) -> Callable[[], None] | None:
    """5 and Uint256(5) are equal in Python but are two words, so neither answer would be safe."""
    untyped = [side for side in (first, second) if isinstance(side, Opaque | Held)]
    if not isinstance(encoding := encoding_of(c), Tagged):
        return None
    if not (untyped and _may_be_number(first) and _may_be_number(second)):
        return None
    words = [wires_of(c, side) for side in untyped]
    for number in (first, second):
        if isinstance(number, Bit | Number | Amount):
            return partial(encoding.require_no_twin_of, words[0], as_wide(c, number))
    inputs = [side for side in untyped if isinstance(side, Opaque) and not side.may_be_number]
    if len(inputs) < 2:
        return partial(encoding.require_no_twins, *words)
    # Two inputs can be kept to one encoding where they are read, which costs nothing.
    for side in inputs:
        for parameters in side.inputs:
            parameters["amounts"] = False
    return None
