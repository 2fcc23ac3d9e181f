"""The caller's statement: which public inputs it names, and what it expects of them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from zkdict.circuits.compiled import codecs
from zkdict.circuits.core.ports import Port
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import bare_hex, printable, quoted


class Stated(NamedTuple):
    """A value that the caller expects of a public input."""

    port: Port
    value: object
    elements: tuple[int, ...]

    def mismatch(self, found: Sequence[int]) -> str:
        expected = stated_text(self.port, self.value) or codecs.show(self.port, self.elements)
        return printable(f"{self.port.name} = {codecs.show(self.port, found)}, not {expected}")


def stated_text(port: Port, value: object) -> str | None:
    """A string in quotes. Its elements are a hash, from which `port.show` cannot recover it."""
    if port.kind in ("key", "value") and isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return None


def named_port(ports: Iterable[Port], name: str, what: str) -> Port:
    by_name = {port.name: port for port in ports}
    if name not in by_name:
        known = ", ".join(map(quoted, by_name)) or "none"
        raise InvalidInput(f"the circuit has no {what} {quoted(name)}; it has {known}")
    return by_name[name]


def public_port(ports: Sequence[Port], name: str) -> Port:
    """The public input or output of this name."""
    return named_port((port for port in ports if port.is_public), name, "public input")


def root_port(ports: Sequence[Port]) -> Port:
    roots = [port for port in ports if port.is_public and port.kind == "root"]
    if len(roots) != 1:
        names = "".join(f", {quoted(port.name)}" for port in roots)
        raise InvalidInput(
            f"the circuit has {len(roots)} public roots{names}: give public inputs by name"
        )
    return roots[0]


def stated_elements(
    ports: Sequence[Port], root: object, public: Mapping[str, object] | None
) -> list[Stated]:
    """Each value that the caller expects, with its port. A root of None states nothing."""
    expected = [(public_port(ports, name), value) for name, value in (public or {}).items()]
    if root is not None:
        expected.append((root_port(ports), root))
    return [Stated(port, value, tuple(codecs.encode(port, value))) for port, value in expected]


def plain_fingerprint(text: str) -> str:
    digits = bare_hex(str(text))
    if len(digits) != 64 or digits.strip("0123456789abcdef"):
        raise InvalidInput("a fingerprint is 64 hex digits")
    return digits
