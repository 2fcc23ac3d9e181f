"""The circuits that need no Python: membership, absence, lookup and transition."""

from dataclasses import dataclass

from zkdict.circuits.advice.packing import limb_count
from zkdict.circuits.circuit import Circuit
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.ports import Port, Role
from zkdict.circuits.core.wires import Word
from zkdict.circuits.gadgets import paths
from zkdict.circuits.merkle.node_hashes import Wires
from zkdict.circuits.values.limbs.encodings import ENCODINGS
from zkdict.circuits.values.ports import number_input, root_input, value_input
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import KEY_SIZE

KINDS = ("membership", "absence", "lookup", "transition")
_MAX_STEPS = 1024
_MAX_VALUE_LENGTH = 1 << 16


def ready_made(
    kind: str,
    *,
    scheme: str = "pod2",
    depth: int | None = None,
    capacity: int | None = None,
    private_key: bool = False,
    private_value: bool = False,
    steps: int = 1,
    salted: bool = False,
    value_length: int | None = None,
) -> Circuit:
    """One of the circuits that the command line offers.

    The inputs are `root`, which takes a container or a proof, `key` and `value`; a sum tree adds
    `weight`. A lookup gives `found` and the value as outputs. A transition has `old_root`,
    `new_root` and `op`; with several steps, names end in `_0`, `_1` and so on.
    """
    if kind not in KINDS:
        raise InvalidInput(f"unknown circuit {quoted(kind)}: choose from {', '.join(KINDS)}")
    if steps != 1 and kind != "transition":
        raise InvalidInput("only a transition circuit has steps")
    if not isinstance(steps, int) or not 1 <= steps <= _MAX_STEPS:
        raise InvalidInput(f"a transition circuit has from 1 to {_MAX_STEPS} steps")
    if kind == "absence" and (private_value or value_length is not None):
        raise InvalidInput("an absence circuit has no value")
    scheme = get_scheme(scheme).name
    c = Circuit(kind, scheme=scheme if scheme in ENCODINGS else "pod2")
    wiring(c).recorder.source.library_lines = True
    source = "old_root" if kind == "transition" else "root"
    path = paths.checked_path(c, source, scheme, depth, capacity, salted, value_length)
    ports = _Ports(c, scheme, private_key, private_value, value_length)
    root = ports.root(source)
    if kind == "membership":
        paths.membership(c, root, ports.key(), ports.value(), path)
    elif kind == "absence":
        paths.absence(c, root, ports.key(), path)
    elif kind == "lookup":
        found, payload = paths.lookup(c, root, ports.key(), path)
        c.reveal("found", found)
        ports.reveal(payload)
    else:
        _chain(ports, root, steps, path)
    return c


def step_suffixes(steps: int) -> list[str]:
    return [""] if steps == 1 else [f"_{step}" for step in range(steps)]


@dataclass(frozen=True)
class _Ports:
    """Declares the inputs and outputs of a statement, in the types of its scheme."""

    c: Circuit
    scheme: str
    private_key: bool
    private_value: bool
    value_length: int | None

    def root(self, name: str) -> Wires:
        return root_input(self.c, name, self.scheme, "", "public")

    def key(self, suffix: str = "") -> object:
        role: Role = "private" if self.private_key else "public"
        if get_scheme(self.scheme).holds_words:
            return value_input(self.c, f"key{suffix}", role, "key")
        return self._bytes(f"key{suffix}", role, KEY_SIZE, is_hex=True)

    def value(self, suffix: str = "") -> object:
        role: Role = "private" if self.private_value else "public"
        rules = get_scheme(self.scheme)
        if not rules.holds_words:
            if self.value_length not in range(_MAX_VALUE_LENGTH + 1):
                raise InvalidInput(
                    "a Hemera circuit is for values of one length: give it in bytes, from 0 to "
                    f"{_MAX_VALUE_LENGTH:,}, as value_length (--value-length)"
                )
            return self._bytes(f"value{suffix}", role, self.value_length or 0, is_hex=False)
        value = value_input(self.c, f"value{suffix}", role)
        if rules.weighted:
            return value, number_input(self.c, f"weight{suffix}", role, unsigned=True)
        return value

    def reveal(self, payload: Wires) -> None:
        if not self.private_value:
            self.c.reveal("value", self.c.value(Word(payload[:4])))
            if payload[4:]:
                wiring(self.c).output(Port("weight", "output", "weight", 2), payload[4:])

    def _bytes(self, name: str, role: Role, length: int, *, is_hex: bool) -> Wires:
        parameters = {"length": length, "hex": is_hex}
        return wiring(self.c).input(Port(name, role, "bytes", limb_count(length), parameters))


def _chain(ports: _Ports, root: Wires, steps: int, path: paths.Path) -> None:
    c, new_root = ports.c, ports.root("new_root")
    for step, suffix in enumerate(step_suffixes(steps)):
        (op,) = wiring(c).input(Port(f"op{suffix}", "public", "operation"))
        with c.scope("step", step):
            root = paths.transition(c, root, op, ports.key(suffix), ports.value(suffix), path)
        if not step:
            wiring(c).recorder.expect_permutations(steps * wiring(c).recorder.permutations)
    c.require_equal(root, new_root, label="new-root")
