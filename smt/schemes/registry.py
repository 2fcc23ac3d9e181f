"""The schemes by name. A job loads only its own, with that hash's constants."""

import copyreg
from functools import cache
from importlib import import_module

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.schemes.scheme import Scheme

_MODULES = {
    "pod2": "poseidon.pod2",
    "pod2-classic": "poseidon.classic",
    "poseidon-sum": "poseidon.sums",
    "iden3": "iden3.trie",
    "warg": "sha256.warg",
    "smst": "sha256.pokt",
    "smst-raw": "sha256.pokt",
    "smst-count": "sha256.pokt",
    "smst-count-raw": "sha256.pokt",
    "pokt-smt": "sha256.pokt",
    "pokt-smt-raw": "sha256.pokt",
    "hemera": "hemera",
}
SCHEME_NAMES = tuple(_MODULES)
_MODULES |= {f"hemera-{depth}": "hemera" for depth in range(1, 257)}


def get_scheme(name: str) -> Scheme:
    """The one instance of a scheme."""
    if not isinstance(name, str) or name not in _MODULES:
        raise InvalidInput(
            f"unknown scheme {quoted(name)}: choose from {', '.join(SCHEME_NAMES)}, "
            "or hemera-1 to hemera-256"
        )
    return _load("hemera" if name == "hemera-256" else name)


@cache
def _load(name: str) -> Scheme:
    scheme: Scheme = import_module(f"{__package__}.{_MODULES[name]}").make_scheme(name)
    # A container sent to another process finds that process's one instance.
    copyreg.pickle(type(scheme), lambda sent: (get_scheme, (sent.name,)))
    return scheme
