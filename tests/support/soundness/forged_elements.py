"""Forgeries for `iden3`, where one element stands for what is four in `pod2`."""

from support.soundness.forged import (
    Forged,
    absence,
    bits,
    ending,
    membership,
    ready,
    route,
    stated,
    written,
)
from support.soundness.model import model
from zkdict.field.bn254 import P
from zkdict.smt import Address, Dictionary, Raw, Uint256

M = model("iden3")


def _forged(rule, name, build, stopped_by, inputs, wires=None):
    return Forged(rule, name, written(build, M.name), stopped_by, inputs, wires or {}, M.name)


def _splits(m):
    """The high bit of a split is the prover's. With it, a small key has the bits of key + p."""
    word = m.scheme.key
    for key, beside in [(5, 6), (0, 1)]:
        wires = route(m, "lookup", [m.scheme.leaf(word(key), word(1))])
        wires |= ending(m, "lookup", "", (word(beside), word(1))) | {"lookup/key_bits-high": 1}
        inputs = {"root": Dictionary({key: 1, beside: 1}, scheme=m.name), "key": key}
        circuit = ready("absence", m.name)
        yield Forged("canonical-bits", f"{key}-plus-p", circuit, "canonical", inputs, wires, m.name)
    yield absence(
        m, "canonical-bits", "leaf-key-plus-p", "canonical",
        m.branch(m.leaf("1"), m.empty), "0", [m.empty], m.opened("1"),
        **{"ending/leaf_bits-high": 1},
    )  # fmt: skip

    lookup, (leaf,), (parent,) = ready("lookup", m.name), *(
        m.elements(node) for node in (m.leaf("0"), m.branch(m.leaf("0"), m.empty))
    )  # fmt: skip
    doubled = word((2 * parent - leaf) % P)
    yield membership(
        m, "bit-selectors", "level-flag-2", "active-bit", doubled, ("0", 1), [], [2, 0, 0]
    )
    root = 2 * m.elements(m.scheme.leaf(m.opened("0").key, m.empty))[0] % P
    wires = {"root": root} | route(m, "lookup", []) | ending(m, "lookup", "0", occupied=2)
    inputs = stated(m, "0")
    yield Forged("bit-selectors", "occupied-2", lookup, "occupied-bit", inputs, wires, m.name)
    inputs = {"root": Dictionary({0: 1}, scheme=m.name), "key": 2**253}
    yield Forged("whole-comparison", "key-top-bit", lookup, "output", inputs, {"found": 1}, m.name)


def _domains(m):
    """A node's children are offered to each hash of ours."""
    left, right = m.leaf("0"), m.leaf("1")
    children, node = (Raw(m.elements(left)), Raw(m.elements(right))), m.branch(left, right)
    rule, holder = "node-domains", Dictionary({1: m.scheme.raw(node)}, scheme=m.name)
    circuit = ready("membership", m.name, salted=True)
    inputs, wires = {"root": holder, "key": 1, "value": children[0]}, m.elements(right)
    yield Forged(
        rule, "children-as-value-and-salt", circuit, "root",
        inputs, {"membership/salt": wires}, m.name,
    )  # fmt: skip

    def nullifier(*more):
        def build(c):
            values = c.private_value("a"), c.private_value("b"), *more
            c.require(c.hash_values(*values) == c.public_value("hash"))

        return build

    for name, more, digest in [("node", (), node), ("leaf", (1,), m.scheme.leaf(left, right))]:
        inputs = {"a": children[0], "b": children[1], "hash": m.scheme.raw(digest)}
        yield _forged(rule, f"{name}-as-nullifier", nullifier(*more), "require", inputs)

    def chained(c):
        values = [c.private_value("a"), *range(16)]
        c.require(c.hash_values(*values) == c.hash_values(c.hash_values(*values[:16]), 15))

    yield _forged("bound-length", "digest-as-first-value", chained, "require", {"a": 1})

    long = "a" * 496 + "tail"
    for name, held, claimed in [
        ("empty-as-nul", "", "\0"),
        ("trailing-nul", "a", "a\0"),
        ("long-as-its-first-block", long, long[:496]),
    ]:
        inputs = {"root": Dictionary({1: held}, scheme=m.name), "key": 1, "value": claimed}
        yield Forged(
            "distinct-strings", name, ready("membership", m.name), "root", inputs, {}, m.name
        )


def _numbers():
    def adult(c):
        c.require(c.private_value("x") >= 18)

    def minor(c):
        c.require(c.private_value("x") < 18)

    def shown(result):
        return lambda c: c.reveal("result", result(c))

    def wide(c):
        return c.private_value("x", type=Uint256)

    opened = shown(lambda c: c.private_value("x").as_uint256())
    rule = "distinct-types"
    for name, build, stopped_by, x in [
        ("string-as-int", adult, "int-range", "seventeen"),
        ("2^63-as-int", minor, "int-range", 2**63),
        ("below-the-least-int", adult, "int-range", P - 2**63 - 1),
        ("minus-1-as-large", adult, "require", -1),
        ("minus-1-as-amount", opened, "uint256-from-int", -1),
        ("least-int-as-amount", opened, "uint256-from-int", -(2**63)),
        ("minus-1-as-bool", shown(lambda c: c.private_value("x").as_bool()), "bool-range", -1),
    ]:
        # The forger has the element read as 18, or as 17.
        read_as = {"int-range": bits(2**63 + 17 + (build is adult))}
        yield _forged(
            rule, name, build, stopped_by, {"x": x}, read_as if stopped_by in read_as else {}
        )

    address = shown(lambda c: c.public_value("x", type=Address))
    doubled, again = shown(lambda c: wide(c) * 2), shown(lambda c: wide(c) + 1)
    small = shown(lambda c: wide(c) < 18)

    def weight(c):
        c.public_weight("x")

    for rule, name, build, stopped_by, inputs, wires in [
        ("canonical-input", "address-plus-2^160", address, "address-range", {}, {"x": 2**160 + 5}),
        ("no-wrapping", "weight-of-minus-1", weight, "weight-range", {}, {"x": P - 1}),
        ("no-wrapping", "weight-of-2^64", weight, "weight-range", {}, {"x": 2**64}),
        ("no-wrapping", "amount-p-as-0", again, "uint256-below-prime", {"x": Uint256(P - 1)}, {}),
        ("no-wrapping", "amount-past-p", doubled, "uint256-below-prime", {"x": Uint256(P - 1)}, {}),
        ("canonical-bits", "amount-plus-p", small, "canonical", {}, _split_as(5, 5 + P)),
        ("pinned-wires", "another-amount", small, "uint256-range", {}, _split_as(5, 99)),
    ]:
        yield _forged(rule, name, build, stopped_by, inputs, wires)


def _split_as(element, number):
    return {"x": element, "limb_bits": bits(number, 254)}


def element_forgeries():
    return [*_splits(M), *_domains(M), *_numbers()]
