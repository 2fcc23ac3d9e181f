"""The caller's statement: what it expects of each public input, or that any value will do."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from zkdict.circuits.compiled import codecs
from zkdict.circuits.core.ports import Port
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import bare_hex, described, printable, quoted
from zkdict.smt.formats.typed_text import in_quotes, spell
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256

_NAMES_SHOWN = 12

Claimed = Mapping[str, tuple[int, ...]]
"""The elements of each public input, as a witness or a proof has them."""


class PublicInputs(dict[str, Any]):
    """Each public input and output as a value. `compared` names those that the caller stated."""

    compared: frozenset[str] = frozenset()

    def __repr__(self) -> str:
        values = super().__repr__()
        return values if self.compared or not self else f"<compared with no claim: {values}>"


class NamedPorts:
    """Some of a circuit's ports, by name. `what` is what a message calls them."""

    def __init__(self, ports: Iterable[Port], what: str) -> None:
        self._by_name = {port.name: port for port in ports}
        self._what = what

    def __getitem__(self, name: str) -> Port:
        if not isinstance(name, str) or name not in self._by_name:
            known = _listed(list(self._by_name)) or "none"
            raise InvalidInput(f"the circuit has no {self._what} {quoted(name)}; it has {known}")
        return self._by_name[name]

    def __iter__(self) -> Iterator[Port]:
        return iter(self._by_name.values())


def public_ports(ports: Iterable[Port]) -> NamedPorts:
    """The public inputs and outputs."""
    return NamedPorts((port for port in ports if port.is_public), "public input")


class _Stated(NamedTuple):
    port: Port
    value: object
    elements: tuple[int, ...]


class Statement:
    """A whole claim: every public input is given or waived. None gives nothing.

    With `may_be_bare`, a caller who names no input at all makes no claim.
    """

    def __init__(
        self,
        ports: Iterable[Port],
        root: object,
        public: Mapping[str, object] | None,
        waived: Iterable[str],
        *,
        may_be_bare: bool = False,
    ) -> None:
        self._ports = named = public_ports(ports)
        if not isinstance(public, Mapping | None):
            raise InvalidInput(f"public is a dict of names and values, not {described(public)}")
        if not isinstance(waived, Iterable):
            raise InvalidInput(f"waived is a list of names, not {described(waived)}")
        expected = [(named[name], value) for name, value in (public or {}).items()]
        if root is not None:
            expected.append((root_port(named), root))
        self._stated = [
            _Stated(port, value, tuple(codecs.encode(port, value)))
            for port, value in expected
            if value is not None
        ]
        self._given = {stated.port.name for stated in self._stated}
        free = {named[name].name for name in ([waived] if isinstance(waived, str) else waived)}
        if expected or free or not may_be_bare:
            self._require_whole(free)

    def mismatches(self, claimed: Claimed) -> Iterator[str]:
        for port, value, elements in self._stated:
            if (found := claimed[port.name]) != elements:
                wanted = stated_text(port, value) or _shown(port, elements)
                yield printable(f"{port.name} = {_shown(port, found)}, not {wanted}")

    def result(self, claimed: Claimed) -> PublicInputs:
        shown = PublicInputs(codecs.decode_public(self._ports, claimed))
        # An amount's word is a hash, and a circuit that is given it again needs the number.
        for port, value, _ in self._stated:
            if isinstance(value, Uint256):
                shown[port.name] = value
        shown.compared = frozenset(self._given)
        return shown

    def _require_whole(self, free: set[str]) -> None:
        if both := sorted(self._given & free):
            raise InvalidInput(f"{quoted(both[0])} is both given and waived")
        settled = self._given | free
        if missing := [port.name for port in self._ports if port.name not in settled]:
            raise InvalidInput(
                f"nothing is said of the public input {_listed(missing)}: give each a value "
                "(public=, or --public NAME=VALUE), or waive it (waived=, or --any NAME) to "
                "accept the prover's"
            )


def stated_text(port: Port, value: object) -> str | None:
    """The text of a value whose word is a hash, from which `codecs.show` cannot recover it."""
    if port.kind not in ("key", "value") or not isinstance(value, str | Address | Uint256):
        return None
    declared = codecs.declared_type(port)
    if isinstance(value, str) and not declared:
        return in_quotes(value)
    text = spell(value, declared)
    return text if text.isprintable() else None


def root_port(ports: Iterable[Port]) -> Port:
    roots = [port for port in ports if port.is_public and port.kind == "root"]
    if len(roots) != 1:
        names = "".join(f", {quoted(port.name)}" for port in roots)
        raise InvalidInput(
            f"the circuit has {len(roots)} public roots{names}: give public inputs by name"
        )
    return roots[0]


def plain_fingerprint(text: str) -> str:
    digits = bare_hex(str(text))
    if len(digits) != 64 or digits.strip("0123456789abcdef"):
        raise InvalidInput("a fingerprint is 64 hex digits")
    return digits


def _shown(port: Port, elements: Sequence[int]) -> str:
    """Strings are in quotes here, so an int needs no mark."""
    return codecs.show(port, elements).removeprefix("int:")


def _listed(names: Sequence[str]) -> str:
    shown, hidden = ", ".join(map(quoted, names[:_NAMES_SHOWN])), len(names) - _NAMES_SHOWN
    return f"{shown} and {hidden:,} more" if hidden > 0 else shown
