"""What typed values ask of the witness generator: conditional writes, literals and amounts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain

from zkdict.circuits.advice.packing import bytes_of, groups, int_of, pack
from zkdict.circuits.advice.run import Resolver, Run
from zkdict.circuits.advice.tree_index import Sources
from zkdict.circuits.core.failures import NoAdvice
from zkdict.circuits.core.ports import Parameters
from zkdict.field.base.errors import InvalidInput
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.amounts import LIMBS, Uint256
from zkdict.smt.model.words import WORD_SIZE, Layout
from zkdict.smt.schemes.registry import get_scheme


def value_resolvers(
    trees: Mapping[str, Resolver], sources_of: Callable[[Run], Sources]
) -> dict[str, Resolver]:
    """Resolvers that build on those of the trees."""

    def literal(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
        """File a container that the circuit spells out: a key's word, then its value's."""
        trie = Trie(Arena(get_scheme(parameters["scheme"])), Layout(parameters["kind"]))
        words = map(pack, groups(values, _word_width(parameters)))
        for key, value in zip(words, words, strict=True):
            trie.put(key, value)
        sources_of(run).add(trie)
        return []

    def literal_if(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
        """The same, where a flag after each entry says whether it is there."""
        rows = groups(values, 2 * _word_width(parameters) + 1)
        return literal(run, parameters, [x for *entry, flag in rows if flag for x in entry])

    def kind(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
        """Refuse a container of the wrong kind, for a read that needs no new path."""
        trees["stored"](run, parameters, values)
        return []

    def amount(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
        """The limbs of the amount or int that has this word."""
        number, word = int_of(get_scheme(parameters["scheme"]), values), pack(values)
        if number is not None:
            return Uint256(number % 2**64).limbs
        if word in (known := _amounts(run)):
            return known[word].limbs
        for found in chain(sources_of(run).spellings(word), _given_amounts(run)):
            if isinstance(found, Uint256) and found.word() == word:
                return found.limbs
        if run.forging:
            return [0] * LIMBS
        raise NoAdvice("this value is no Uint256, or was given only as its hash")

    return {
        "write-if": _conditional(trees["write"], words=0),
        "new-salt-if": _conditional(trees["new-salt"], words=1),
        "literal": literal,
        "literal-if": literal_if,
        "kind": kind,
        "amount": amount,
        "new-amount": _new_amount,
    }


def _word_width(parameters: Parameters) -> int:
    return get_scheme(parameters["scheme"]).word_field.word_width


def _conditional(resolver: Resolver, *, words: int) -> Resolver:
    """The same resolver where one more element is 1. Elsewhere it gives zeros."""
    return lambda run, parameters, values: (
        resolver(run, parameters, values[:-1])
        if values[-1]
        else [0] * words * _word_width(parameters)
    )


def _amounts(run: Run) -> dict[bytes, Uint256]:
    amounts: dict[bytes, Uint256] = run.memo.setdefault("amounts", {})
    return amounts


def _new_amount(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
    """Note an amount that the circuit hashes, in case its word is opened again."""
    number = int.from_bytes(bytes_of(values[4:], WORD_SIZE), "little")
    _amounts(run)[pack(values[:4])] = Uint256(number)
    return []


def _given_amounts(run: Run) -> Iterator[Uint256]:
    """An input declared as a Uint256 may have been given as anything that makes one."""
    for value in run.inputs.values():
        with suppress(InvalidInput):
            yield Uint256(value)  # type: ignore[arg-type]
