"""Finds the private inputs of the tree gadgets while a witness is made.

Nothing here is trusted: the constraints check all of it. Each resolver is given the elements of
a root and a key, and then whatever else it needs.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from zkdict.circuits.advice import packing
from zkdict.circuits.advice.depths import chosen_depth
from zkdict.circuits.advice.for_listing import listing_resolvers
from zkdict.circuits.advice.for_numbers import NUMBER_RESOLVERS
from zkdict.circuits.advice.for_schnorr import SCHNORR_RESOLVERS
from zkdict.circuits.advice.for_signatures import SIGNATURE_RESOLVERS
from zkdict.circuits.advice.for_values import value_resolvers
from zkdict.circuits.advice.packing import DELETE, EITHER, INSERT, UPDATE, pack, unpack
from zkdict.circuits.advice.run import Resolver, Run
from zkdict.circuits.advice.tree_index import Query, Sources, a_kind, empty_trie
from zkdict.circuits.core.failures import NoAdvice
from zkdict.circuits.core.limits import MAX_VARIABLES
from zkdict.circuits.core.ports import Parameters
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import printable
from zkdict.smt.base.errors import MissingNode
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.trie import Trie
from zkdict.smt.formats.upstream.pod2_values import from_pod2
from zkdict.smt.model.words import Layout
from zkdict.smt.proofs import OPERATIONS, Branch, Proof
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import KEY_SIZE
from zkdict.smt.verifying.paths import check_extras, implied_root

_Result = TypeVar("_Result")


class _Unsuitable(Exception):
    """One tree cannot answer, though another with the same root may."""


def _sources(run: Run) -> Sources:
    if "sources" not in run.memo:
        # A forger may name a root for which there is no tree.
        given = run.inputs.items()
        run.memo["sources"] = Sources(
            {name: item for name, item in given if not (run.forging and isinstance(item, Digest))}
        )
    sources: Sources = run.memo["sources"]
    return sources


class _Request:
    """One question about one key of one tree."""

    def __init__(self, run: Run, parameters: Parameters, values: Sequence[int]) -> None:
        self.query = Query(**parameters)
        chosen_depth(self.query.depth, None)
        self.scheme = get_scheme(self.query.scheme)
        self.forging = run.forging
        self.sources = _sources(run)
        self.width = packing.node_width(self.scheme)
        self.word_width = self.scheme.word_field.word_width
        key_size = self.word_width if self.scheme.holds_words else packing.limb_count(KEY_SIZE)
        key, self.extra = values[self.width :][:key_size], values[self.width + key_size :]
        self.root = pack(values[: self.width])
        self.key = pack(key) if self.scheme.holds_words else packing.bytes_of(key, KEY_SIZE)
        self.where = f"{printable(self.query.source)!r}"
        self.what = f"the key {self.query.key}" if self.query.key else "the key"

    def path(self) -> list[int]:
        """The path of a present key. The extra elements are its payload, if the circuit has it."""
        self.sources.complete(self.query, self.key, pack(self.extra) if self.extra else None)
        proof = self._open()
        if not proof.present:
            self._refute(f"{self.what} is not in {self.where}")
        return self._route(proof)

    def lookup(self) -> list[int]:
        """The path and its ending: if the extra element is 1, those after deleting the key."""
        self.sources.complete(self.query, self.key, None)
        proof = self._open(after_delete=self.extra[0] == 1)
        if proof.value is not None:
            stored = self.scheme.salted(proof.value, proof.salt) if proof.salt else proof.value
            ending = [1, *self._unpack(self.key), *self._unpack(stored)]
        elif proof.other:
            ending = [1, *self._unpack(proof.other.key), *self._unpack(proof.other.payload)]
        else:
            ending = [0, *self._unpack(self.key), *[0] * self.width]
        return self._route(proof) + ending

    def value(self) -> Sequence[int]:
        payload = self._open(needs_salt=self.query.salted).value
        return self._unpack(payload) if payload else [0] * self.width

    def stored(self) -> Sequence[int]:
        entry = self._ask(lambda trie: trie.get(self.key))
        return self._unpack(entry.payload) if entry else [0] * self.width

    def salt(self) -> Sequence[int]:
        salt = self._open(needs_salt=True).salt
        return self._unpack(salt) if salt else [0] * self.word_width

    def new_salt(self) -> Sequence[int]:
        if self.extra[0] == DELETE:
            return self.salt()
        salt = self.sources.new_salt(self.root, self.key)
        if not salt and not self.forging:
            raise InvalidInput(
                f"writing {self.what} in {self.where} takes a fresh salt, which its owner must "
                "keep: make the edits with set() first, and give the list of their transitions"
            )
        return self._unpack(salt) if salt else [0] * self.word_width

    def opening(self) -> Sequence[int]:
        opened = self._open(opening=True).opening if self.extra[0] == 1 else None
        if isinstance(opened, Branch):
            return [*self._unpack(opened.left), *self._unpack(opened.right)]
        return [0] * (2 * self.width)

    def write(self) -> Sequence[int]:
        """File the tree that a write leaves. No wire depends on this."""
        cut = -self.word_width
        self._file_edit(self.extra[0], pack(self.extra[1:cut]), pack(self.extra[cut:]))
        return []

    def _file_edit(self, op: int, payload: bytes, salt: bytes | None) -> None:
        before = self._open()
        present = before.present
        is_array = before.layout is not None and before.layout.kind == "array"
        if is_array and not present and op == EITHER and not self.query.kind:
            self._refute(f"{self.what} is no index of the array in {self.where}")
        if present and op == INSERT:
            self._refute(f"{self.what} cannot be inserted: it is already in {self.where}")
        if not present and op in (UPDATE, DELETE):
            self._refute(f"{self.what} cannot be {OPERATIONS[op]}d: it is not in {self.where}")

        def edited(trie: Trie) -> Trie:
            after = trie.copy()
            if after.is_empty and not self.query.kind:
                # All empty containers have one root, so this one's kind may be another's.
                after.layout = after.layout._replace(kind="tree")
            if op == DELETE:
                self._check_depth(after.open(self.key))
                after.remove(self.key)
            else:
                after.put(self.key, payload, salt=salt if self.query.salted else None)
                self._check_depth(after.open(self.key))
                self.sources.note_value(payload, after.digest(), self.key, self.query)
            return after

        try:
            self.sources.add(self._ask(edited))
        except (InvalidInput, MissingNode):
            if not self.forging:
                raise

    def entries(self, limit: int) -> list[Entry] | None:
        """All that the tree holds. None if that is more than `limit`, unless a forger asks."""

        def listed(trie: Trie) -> list[Entry] | None:
            if (trie.count or 0) > limit and not self.forging:
                return None
            entries = trie.entries()
            for entry in entries:
                self.sources.note_value(entry.value, self.root, entry.key, self.query)
                if not self.forging:
                    self._check_salt(entry.salt, trie.layout, self.query.salted)
            return entries if len(entries) <= limit or self.forging else None

        self.what = "every key"
        try:
            return self._ask(listed)
        except MissingNode:
            raise MissingNode(
                f"the circuit lists a container in {self.where}, so it needs all of that "
                "container, and the proofs given do not cover every key"
            ) from None

    def full_path(self) -> list[int]:
        """Every sibling in a tree whose leaves sink. The extra element is the presence claimed."""
        proof = self._open()
        if proof.present != self.extra[0]:
            self._refute(f"{self.what} is {'' if proof.present else 'not '}in {self.where}")
        return self._all_siblings(proof)

    def full_write(self) -> list[int]:
        """The siblings and the old value. The extras are the operation, a length and the value."""
        op, length, *limbs = self.extra
        proof = self._open()
        old = packing.limbs_of(proof.value or b"") if op == UPDATE else limbs
        if (
            op == UPDATE
            and proof.value is not None
            and len(proof.value) != length
            and not self.forging
        ):
            raise InvalidInput(
                f"the circuit is for values of {length} bytes, but {self.what} in {self.where} "
                "held another length: delete it in a circuit for that length, then insert"
            )
        self._file_edit(op, packing.bytes_of(limbs, length), None)
        return self._all_siblings(proof) + (old + [0] * len(limbs))[: len(limbs)]

    def _all_siblings(self, proof: Proof) -> list[int]:
        empties = (self.scheme.empty(depth + 1) for depth in range(proof.depth, self.scheme.height))
        return packing.unpack_digests(self.scheme, proof.siblings + b"".join(empties))

    def _open(
        self, *, opening: bool = False, after_delete: bool = False, needs_salt: bool = False
    ) -> Proof:
        def opened(trie: Trie) -> Proof:
            if after_delete:
                trie = trie.copy()
                trie.remove(self.key)
            return self._noted(trie.open(self.key, opening), trie.layout, needs_salt)

        # The caller's own proof is often the answer, and making a tree of it costs half a witness.
        given = None if opening or after_delete else self.sources.proof_of(self.query, self.key)
        if given and given.layout and not self._wrong_kind(given.layout):
            with suppress(_Unsuitable):
                if implied_root(given) == Digest(self.scheme, self.root):
                    check_extras(self.scheme, given, self.key, given.value)
                    return self._noted(given, given.layout, needs_salt)
        return self._ask(opened)

    def _noted(self, proof: Proof, layout: Layout, needs_salt: bool) -> Proof:
        if proof.value is not None:
            self.sources.note_value(proof.value, self.root, self.key, self.query)
            if not self.forging:
                self._check_salt(proof.salt, layout, needs_salt)
        return proof

    def _check_salt(self, salt: bytes | None, layout: Layout, needs_salt: bool) -> None:
        if needs_salt and not salt:
            raise _Unsuitable(
                f"the circuit expects a salt for {self.what}, but {self.where} has none there: "
                "give the salted container with its salts, or a proof made from it"
            )
        if (layout.salted or salt) and not self.query.salted:
            raise _Unsuitable(
                f"{self.what} in {self.where} is salted, but the circuit is not: compile it with "
                "salted=True (--salt), or with one flag a level, as in salted=(False, True)"
            )

    def _ask(self, question: Callable[[Trie], _Result]) -> _Result:
        """Put a question to the first tree with this root that can answer it."""
        refusal: Exception = NoAdvice(
            f"nothing given for {self.where} has the root that the circuit reads: it is of "
            "another tree, or a value that is not a container is being used as one"
        )
        for trie in self.sources.with_root(self.root, self.query):
            if trie.scheme is not self.scheme:
                continue
            try:
                if mismatch := self._wrong_kind(trie.layout):
                    raise _Unsuitable(mismatch)
                return question(trie)
            except _Unsuitable as error:
                refusal = InvalidInput(str(error))
            except MissingNode:
                refusal = MissingNode(
                    f"the proofs given for {self.where} do not cover {self.what}; for a delete, "
                    "they must come from prove_many(keys, deletable=True) or from delete(), and "
                    "for a whole nested container from prove(key, contents=True) or --contents"
                )
        if self.forging:
            return question([*self.sources.named(self.query), empty_trie(self.scheme)][0])
        raise refusal

    def _wrong_kind(self, layout: Layout) -> str:
        kind, expected = layout.kind, self.query.kind
        if self.forging or kind == "tree":
            return ""
        if expected == "keyed" and kind == "array":
            return (
                f"contains() meets an array in {self.where}, where it would ask about an index "
                "and not an element: commit a Set there, or say as_array() in the circuit"
            )
        if expected not in ("", "keyed", kind):
            return f"the circuit expects {a_kind(expected)} in {self.where}, not {a_kind(kind)}"
        index = packing.int_of(self.scheme, self._unpack(self.key)) if kind == "array" else 0
        if index is None or index < 0:
            return f"{self.where} holds an array, whose keys are ints from 0; {self.what} is not"
        return ""

    def _route(self, proof: Proof) -> list[int]:
        self._check_depth(proof)
        spare = self.query.depth - proof.depth
        siblings = proof.siblings + self.scheme.empty(0) * spare
        return packing.unpack_digests(self.scheme, siblings) + [1] * proof.depth + [0] * spare

    def _check_depth(self, proof: Proof) -> None:
        if proof.depth > self.query.depth:
            raise InvalidInput(
                f"the path of {self.what} in {self.where} needs depth {proof.depth}, but the "
                f"circuit has depth {self.query.depth}: compile it with a depth of at least "
                f"{proof.depth}, or with the capacity of the container"
            )

    def _unpack(self, data: bytes) -> tuple[int, ...]:
        return unpack(data, self.scheme.word_field)

    def _refute(self, message: str) -> None:
        """The statement is false. A forger goes on, so that the constraints refuse it."""
        if not self.forging:
            raise NoAdvice(message)


def _resolver(method: Callable[[_Request], Sequence[int]]) -> Resolver:
    return lambda run, parameters, values: method(_Request(run, parameters, values))


def _entries(
    run: Run, parameters: Parameters, root: Sequence[int], limit: int
) -> list[Entry] | None:
    scheme = get_scheme(parameters["scheme"])
    first_index = unpack(scheme.key(0), scheme.word_field)
    return _Request(run, parameters, [*root, *first_index]).entries(limit)


def _constant(run: Run, parameters: Parameters, values: Sequence[int]) -> Sequence[int]:
    """File a container that is a constant of the circuit."""
    _sources(run).add(trie_of(from_pod2(parameters["contents"], scheme=parameters["scheme"])))
    return []


def _guarded(run: Run, parameters: Parameters, values: list[int]) -> Sequence[int]:
    """Another resolver where the last element is 1. Elsewhere nothing is looked for."""
    if not values[-1]:
        return [0] * min(parameters["size"], MAX_VARIABLES)
    return RESOLVERS[parameters["resolver"]](run, parameters["parameters"], values[:-1])


RESOLVERS: dict[str, Resolver] = {
    "guarded": _guarded,
    "path": _resolver(_Request.path),
    "lookup": _resolver(_Request.lookup),
    "value": _resolver(_Request.value),
    "stored": _resolver(_Request.stored),
    "salt": _resolver(_Request.salt),
    "new-salt": _resolver(_Request.new_salt),
    "opening": _resolver(_Request.opening),
    "write": _resolver(_Request.write),
    "full-path": _resolver(_Request.full_path),
    "full-write": _resolver(_Request.full_write),
    "constant": _constant,
    **NUMBER_RESOLVERS,
    **SCHNORR_RESOLVERS,
    **SIGNATURE_RESOLVERS,
}
RESOLVERS |= value_resolvers(RESOLVERS, _sources) | listing_resolvers(_entries)
