"""What a signed root leaves open. It fixes words, not their spelling, kind or salting."""

from zkdict.smt.base.errors import MalformedProof
from zkdict.smt.containers.base import Container, facing
from zkdict.smt.containers.collections import Dictionary
from zkdict.smt.containers.partial import Partial
from zkdict.smt.engine.arena import Entry
from zkdict.smt.engine.trie import Trie, held_trie
from zkdict.smt.engine.watch import Watch
from zkdict.smt.schemes.encoded import is_never_a_hash
from zkdict.smt.verifying.salting import AS_PROVED, Salting


class ReceivedDictionary(Partial, Dictionary):
    """A dictionary whose keys and values are read as a `Partial` reads them."""


def received(trie: Trie) -> Container:
    """A whole container that another party spelled out, to be read with a verifier's care."""
    _mark(trie)
    return facing(ReceivedDictionary if trie.layout.kind == "dictionary" else Partial, trie)


def _mark(trie: Trie) -> None:
    trie.watch = Watch(AS_PROVED, None)
    for entry in trie.entries():
        if inner := held_trie(entry.plain_value):
            _mark(inner)


def require_salting(trie: Trie, salting: Salting) -> None:
    """Each level is salted as stated. With nothing stated, a received one must have one reading."""
    if salting.here is None and (trie.watch is None or trie.watch.salting.here is not None):
        return  # the caller made it, or stated its salting then
    entries = trie.known_entries() if trie.watch else trie.entries()
    if salting.here is None and entries and all(_may_hide(trie, entry) for entry in entries):
        place = f" at level {salting.level + 1} of nesting" * bool(salting.level)
        raise MalformedProof(
            "doubtful-salt",
            f"every value{place} is a bare word, as salted ones are when their salts are "
            "withheld: state whether the signer salts them, with salted=True or salted=False",
        )
    for entry in entries:
        if entry.plain_value is not None:
            salting.require(bool(entry.secret), entry.plain_key, entry.key, entry.value)
        if inner := held_trie(entry.plain_value):
            require_salting(inner, salting.inner())


def _may_hide(trie: Trie, entry: Entry) -> bool:
    """Whether a leaf's payload could be the hash of a value and its salt."""
    if entry.secret or entry.key == entry.payload:
        return False
    if inner := held_trie(entry.plain_value):
        return inner.top().is_stub
    return not is_never_a_hash(trie.scheme, entry.plain_value)
