"""The schemes by name. Each is imported on first use."""

from functools import cache
from importlib import import_module

from zkdict.field.errors import InvalidInput
from zkdict.smt.schemes.base import Scheme
from zkdict.smt.text import quoted

__all__ = ["SCHEME_NAMES", "Scheme", "get_scheme"]

_MODULES = {
    "pod2": "pod2",
    "pod2-classic": "classic",
    "poseidon-sum": "poseidon_sum",
    "warg": "warg",
    "smst": "pokt",
    "smst-raw": "pokt",
    "smst-count": "pokt",
    "smst-count-raw": "pokt",
    "pokt-smt": "pokt",
    "pokt-smt-raw": "pokt",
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
    scheme: Scheme = import_module(f"{__name__}.{_MODULES[name]}").make_scheme(name)
    return scheme
