"""Tree and SumTree: the schemes of byte strings, and those with weights."""

from collections.abc import Mapping

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.containers.base import Container, facing
from zkdict.smt.containers.collections import Nesting, collection_of
from zkdict.smt.containers.faces.mappings import MappingContainer
from zkdict.smt.containers.proving import prove_closest
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.keys import Claims, entries_of
from zkdict.smt.proofs import ClosestProof
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.verifying.claims import nests


class _SchemeTree(Nesting, MappingContainer):
    def prove_closest(self, path: bytes) -> ClosestProof:
        """Prove which leaf lies closest to a 32-byte path, in the POKT schemes."""
        return prove_closest(self._trie, path)


class Tree(_SchemeTree):
    """Maps bytes to bytes, in `warg`, `pokt-smt` or `hemera`. Only `hemera` takes a `depth`."""

    def __init__(
        self,
        scheme: str,
        data: Claims = (),
        *,
        depth: int | None = None,
        max_depth: int | None = None,
    ) -> None:
        if depth is not None:
            if scheme != "hemera":
                raise InvalidInput("only the scheme hemera takes a depth")
            if type(depth) is not int or not 1 <= depth <= 256:
                raise InvalidInput("a hemera tree's depth is an int from 1 to 256")
            scheme = f"hemera-{depth}"
        rules = get_scheme(scheme)
        if rules.weighted or rules.holds_words:
            holder = "SumTree" if rules.weighted else "Dictionary, Set or Array"
            raise InvalidInput(f"the scheme {scheme} is for a {holder}, not a Tree")
        self._start(rules, "tree", data, entries_of(data), max_depth=max_depth)


class SumTree(_SchemeTree):
    """Maps keys to (value, weight) pairs, and its root holds the total weight.

    Keys and values are bytes in `smst` and `smst-count`, and pod2's in `poseidon-sum`, which can
    also be salted. A salt hides a value, never a weight.
    """

    def __init__(
        self,
        scheme: str,
        data: Claims = (),
        *,
        salted: bool | None = None,
        salts: Mapping[str, str] | None = None,
        max_depth: int | None = None,
    ) -> None:
        rules = get_scheme(scheme)
        if not rules.weighted:
            raise InvalidInput(f"{scheme} has no weights: use smst, smst-count or poseidon-sum")
        self._start(rules, "tree", data, entries_of(data), salted, salts, max_depth)


def wrap(trie: Trie) -> Container:
    """The container that users see a trie as."""
    if nests(trie.scheme):
        return collection_of(trie)
    face: type[Container] = SumTree if trie.scheme.weighted else Tree
    return facing(face, trie)
