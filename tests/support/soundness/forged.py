"""A forgery against a gadget, and short ways to write the wires of one."""

from dataclasses import dataclass, field, replace
from functools import cache

from zkdict.circuits import Circuit, gadgets
from zkdict.circuits.core.builder import wiring
from zkdict.smt import Array, Dictionary, Set

DEPTH = 3
STEP = "step[0]/transition"
_BUILDS = {}


@dataclass(frozen=True, eq=False)
class Forged:
    rule: str
    name: str
    circuit: Circuit
    stopped_by: str
    """The labels of all the broken rules, with spaces between them."""
    inputs: dict
    overrides: dict = field(default_factory=dict)
    scheme: str = "pod2"

    @property
    def labels(self):
        return set(self.stopped_by.split())

    def __str__(self):
        return f"{self.rule}/{self.name}/{self.scheme}"


@cache
def ready(kind, scheme="pod2", **options):
    depth = {} if scheme.startswith("hemera") else {"depth": DEPTH}
    return gadgets.ready_made(kind, scheme=scheme, **depth | options)


@cache
def compiled(circuit, form):
    return circuit.compile(form)


@cache
def written(build, scheme="pod2"):
    """The circuit that a function writes, with failures placed at the gadgets' own lines."""
    c = Circuit(scheme=scheme)
    wiring(c).recorder.source.library_lines = True
    build(c)
    _BUILDS[c] = build
    return c


def moved(forged, scheme):
    """The same forgery in another scheme, if it writes no words."""

    def again(value):
        if isinstance(value, Set):
            return Set(list(value), scheme=scheme)
        if isinstance(value, Array | Dictionary):
            return type(value)({key: again(item) for key, item in value.items()}, scheme=scheme)
        return value

    inputs = {name: again(value) for name, value in forged.inputs.items()}
    circuit = written(_BUILDS[forged.circuit], scheme)
    return replace(forged, circuit=circuit, inputs=inputs, scheme=scheme)


def bits(number, width=64):
    return [number >> place & 1 for place in range(width)]


def turns_of(m, turns):
    """The bits that a circuit splits a key into."""
    return bits(m.elements(m.scheme.path(m.opened(turns).key))[0], 253 if m.name == "iden3" else 64)


def route(m, scope, siblings, active=None, depth=DEPTH):
    """The wires of a path. Unless `active` says otherwise, it passes all of its siblings."""
    spare = depth - len(siblings)
    return {
        f"{scope}/siblings": m.elements(*siblings, *[m.empty] * spare),
        f"{scope}/active": [1] * len(siblings) + [0] * spare if active is None else active,
    }


def ending(m, scope, turns, leaf=None, occupied=None):
    """The wires that say where the path of a key ends: at an opened leaf, or at nothing."""
    key, payload = leaf or (m.opened(turns).key, bytes(m.scheme.payload_size))
    return {
        f"{scope}/occupied": int(leaf is not None) if occupied is None else occupied,
        f"{scope}/leaf_key": m.elements(key),
        f"{scope}/leaf_value": m.elements(payload),
    }


def stated(m, turns, number=None, weight=None, suffix=""):
    """The public key and value of a ready-made circuit."""
    inputs = {"key": m.key(turns)}
    if number is not None:
        inputs["value"] = number
        if m.scheme.weighted:
            inputs["weight"] = number if weight is None else weight
    return {name + suffix: value for name, value in inputs.items()}


def wrong_root(m):
    """What stops a path that leads to another tree, whose total differs too."""
    return "root total" if m.scheme.weighted else "root"


def membership(m, rule, name, stopped_by, root, claim, siblings, active=None, /, **more):
    inputs = {"root": m.root(root), **stated(m, *claim)}
    wires = route(m, "membership", siblings, active) | more
    return Forged(rule, name, ready("membership", m.name), stopped_by, inputs, wires, m.name)


def absence(m, rule, name, stopped_by, root, turns, siblings, leaf=None, **more):
    inputs = {"root": m.root(root), **stated(m, turns)}
    wires = route(m, "lookup", siblings) | ending(m, "lookup", turns, leaf)
    wires |= {f"lookup/{target}": value for target, value in more.items()}
    return Forged(rule, name, ready("absence", m.name), stopped_by, inputs, wires, m.name)


def step(m, rule, name, stopped_by, roots, change, siblings, leaf=None, **more):
    """`siblings` and `leaf` are of the key's path in the tree that lacks it."""
    (old, new), (op, turns, number) = roots, change
    inputs = {"old_root": m.root(old), "new_root": m.root(new), **stated(m, turns, number)}
    wires = route(m, STEP, siblings) | ending(m, STEP, turns, leaf)
    wires |= {f"{STEP}/{target}": value for target, value in more.items()}
    wires["op"] = {"insert": 0, "update": 1, "delete": 2}.get(op, op)
    return Forged(rule, name, ready("transition", m.name), stopped_by, inputs, wires, m.name)
