"""What a trie that was pieced together from proofs remembers of them."""

from typing import NamedTuple

from zkdict.smt.verifying.salting import Salting


class Watch(NamedTuple):
    salting: Salting
    """What its holder stated, as seen from this container."""
    keys: set[bytes] | None
    """Those that the proofs were about, present or absent. None for the whole contents."""
