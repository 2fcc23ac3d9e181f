"""Forged sums, salts, containers, numbers and Hemera bytes."""

from dataclasses import replace

from support.soundness.forged import (
    Forged,
    bits,
    ending,
    membership,
    ready,
    route,
    stated,
    written,
)
from support.soundness.model import model
from zkdict.circuits.advice.packing import LIMB, unpack
from zkdict.field import P
from zkdict.field.definitions import poseidon_plain
from zkdict.smt import Array, Dictionary, Raw, Set


def _summed(tag, *parts):
    """A `poseidon-sum` hash over any even those that are no limbs."""
    spelled = [tag, *model("poseidon-sum").elements(*parts)]
    return list(poseidon_plain.hash_no_pad(spelled + [0] * (16 - len(spelled))))


def _sums(m):
    lookup, key, value = ready("lookup", m.name), m.opened("0").key, m.opened("0").payload[:32]

    def beside(rule, name, stopped_by, weight, neighbour, total, **more):
        leaf = [*_summed(1, key, value, weight), *weight]
        wires = route(m, "lookup", [neighbour]) | ending(
            m, "lookup", "0", (key, m.elements(value, weight))
        )
        wires["root"] = [*_summed(2, leaf, neighbour), *total]
        wires |= {f"lookup/level[0]/{target}": value for target, value in more.items()}
        return Forged(rule, name, lookup, stopped_by, stated(m, "0"), wires, m.name)

    some, top, rule = [9, 9, 9, 9], [LIMB - 1, LIMB - 1], "no-wrapping"
    yield beside(rule, "total-2^64-as-0", "sum-overflow", top, [*some, 1, 0], [0, 0])
    yield beside(rule, "total-p-as-0", "total", [0, LIMB - 1], [*some, 1, 0], [0, 0])
    yield beside(rule, "sibling-limb-2^32", "sum-range", [5, 0], [*some, LIMB, 0], [5, 1])
    yield beside(rule, "sibling-of-minus-1", "sum-range", [5, 0], [*some, P - 1, 0], [4, 0])
    yield beside(rule, "sibling-high-minus-1", "sum-range", [5, 1], [*some, 0, P - 1], [5, 0])
    yield beside(
        rule, "low-sum-made-up", "sum-carry", [5, 0], [*some, 7, 0], [3, 0], low=bits(3, 33)
    )
    for name, weight in {"weight-limb-2^32": [LIMB, 0], "weight-of-minus-1": [P - 1, 0]}.items():
        wires = route(m, "lookup", []) | ending(m, "lookup", "0", (key, m.elements(value, weight)))
        wires["root"] = [*_summed(1, key, value, weight), *weight]
        stopped_by = "weight-range" if weight[0] == LIMB else "weight-range sum-carry"
        yield Forged(rule, name, lookup, stopped_by, stated(m, "0"), wires, m.name)
    yield beside(
        "committed-sums", "empty-with-a-sum", "empty-sum", [5, 0], [0] * 4 + [7, 0], [12, 0]
    )

    tree = {"0": 5, "1": 7}
    lighter = [*unpack(m.leaf("1", 7))[:4], 6, 0]
    yield membership(m, "committed-sums", "weight-shifted", "root", tree, ("0", 5, 6), [lighter])
    way, rule = [m.leaf("1", 7)], "stated-total"
    yield membership(m, "committed-sums", "another-weight", "root total", tree, ("0", 5, 6), way)
    for name, total in {"low": (11, 0), "high": (12, 1)}.items():
        root = {"root": dict(enumerate(total, 4))}
        yield membership(m, rule, f"wrong-{name}-limb", "total", tree, ("0", 5), way, **root)
    yield membership(m, rule, "leaf-for-a-second-owner", "root", tree, ("0'", 5), way)

    def pinned_total(c):
        accounts = c.sum_tree("accounts", depth=1, private=True)
        c.require(accounts.root == c.sum_tree("published", depth=1).root)
        c.reveal("total", accounts.total)

    inputs = dict.fromkeys(("accounts", "published"), m.root(tree))
    wires = {"accounts": {4: 1}}
    yield Forged(rule, "equal-roots", written(pinned_total), "require", inputs, wires, m.name)


def _salts(m):
    rule, word, width = "stated-salting", m.scheme.key, m.scheme.field.word_width
    salt = Raw([1, 2, 3, 4][:width])
    passport = Dictionary(
        {"country": "XA"}, scheme=m.name, salts={m.scheme.raw(word("country")).hex(): salt.hex()}
    )
    hidden = m.scheme.salted(word("XA"), bytes(salt))
    inputs = {"passport": passport, "banned": Set(["XA"], scheme=m.name)}

    def allowed(read):
        def build(c):
            country = read(c.dictionary("passport", depth=1, salted=True))
            c.require(~c.set("banned", depth=1).contains(country))

        return written(build, m.name)

    indexed, optional = allowed(lambda d: d["country"]), allowed(lambda d: d.get("country", ""))
    for name, value in {"left-unopened": hidden, "opened-as-another": word("FR")}.items():
        wires = {"passport/membership/value": m.elements(value)}
        yield Forged(rule, name, indexed, "root", inputs, wires)
        wires = {"passport/lookup/value": m.elements(value)}
        yield Forged(rule, f"{name}-in-get", optional, "salt-opening", inputs, wires)

    # Without a tag of its own, a salted value would hash like this string does.
    value = Raw([int.from_bytes(b"XA\x01", "little"), 0, 0, 0][:width])
    claim = {"root": Dictionary({"country": "XA"}, scheme=m.name), "key": "country", "value": value}
    wires = {"membership/salt": [0] * width}
    yield Forged(
        rule, "string-with-salt-0", ready("membership", m.name, salted=True), "root", claim, wires
    )
    absent, wires = {"root": passport, "key": "pet"}, {"lookup/salt": {0: 1}}
    lookup = ready("lookup", m.name, salted=True)
    yield Forged("nothing-left-over", "salt-of-nothing", lookup, "unused-salt", absent, wires)
    guess = {"root": passport, "key": "country", "value": "XA"}
    wires = {"membership/salt": [0] * width}
    circuit = ready("membership", m.name, salted=True)
    yield Forged("unguessable-values", "right-guess-without-salt", circuit, "root", guess, wires)


def _containers(m):
    def case(rule, name, build, stopped_by, **inputs):
        return Forged(rule, name, written(build, m.name), stopped_by, inputs)

    def read_after_asking(c):
        d = c.dictionary("d", depth=1)
        c.reveal("there", d.contains(2))
        c.reveal("value", d[2])

    def insert(c):
        d = c.dictionary("d", depth=1)
        d.insert(1, 9)
        c.reveal("new", d.root)

    def member(c):
        c.require(c.set("s", depth=1).contains(1))

    def element(c):
        c.reveal("item", c.array("a", depth=1)[c.public_int("index")])

    one = Dictionary({1: 2}, scheme=m.name)
    yield case("path-follows-key", "neighbours-value", read_after_asking, "present", d=one)
    yield case("derived-insert", "insert-over-a-key", insert, "absent", d=one)
    rule = "container-kind"
    wires = route(m, "s/lookup", [], depth=1) | ending(m, "s/lookup", "1", m.opened("1", 2))
    yield Forged(
        rule,
        "dictionary-as-set",
        written(member, m.name),
        "member-is-value",
        {"s": one.root},
        wires,
    )
    negative, wires = (
        Dictionary({-1: 2}, scheme=m.name).root,
        {"a/membership/value": m.elements(m.scheme.key(2))},
    )
    inputs = {"a": negative, "index": -1}
    yield Forged(rule, "negative-index", written(element, m.name), "index-sign", inputs, wires)
    inputs, wires = (
        {"a": Array([7, 8], scheme=m.name), "index": 3},
        route(m, "a/membership", [], depth=1),
    )
    wires["a/membership/siblings"] = m.elements(m.leaf("0", 7))
    wires |= {"a/membership/active": [1], "a/membership/value": m.elements(m.scheme.key(8))}
    yield Forged(
        "path-follows-key", "index-plus-2^depth", written(element, m.name), "root", inputs, wires
    )


def _values():
    adult = written(lambda c: c.require(c.private_value("x") >= 18))
    truth = written(lambda c: c.reveal("truth", c.private_value("x").as_bool()))
    flag = written(lambda c: c.reveal("flag", c.private_bool("x")))
    shown = written(lambda c: c.reveal("flag", c.public_bool("x")))
    added = written(lambda c: c.reveal("sum", c.private_int("x") + 1))
    taken = written(lambda c: c.reveal("rest", c.private_weight("x") - 1))
    weight = written(lambda c: c.reveal("weight", c.private_weight("x")))
    as_value = written(lambda c: c.require(c.private_weight("x") == c.public_value("y")))
    as_int = written(lambda c: c.require(c.value(c.private("x")) == 0))
    for rule, name, circuit, stopped_by, x, wires in [
        ("distinct-types", "raw-word-as-int", adult, "int-tag", Raw([30, 0, 0, 0]), {}),
        ("distinct-types", "low-limb-2^32", adult, "int-range", Raw([LIMB, 0, 0, P - 1]), {}),
        ("distinct-types", "high-limb-2^32", adult, "int-range", Raw([0, LIMB, 0, P - 1]), {}),
        ("distinct-types", "raw-word-as-bool", truth, "bool-tag", Raw([1, 0, 0, 0]), {}),
        ("bit-selectors", "int-2-as-bool", truth, "bool-range", 2, {}),
        ("bit-selectors", "private-bool-2", flag, "bool-range", True, {"x": 2}),
        ("bit-selectors", "public-bool-2", shown, "bool-range", True, {"x": 2}),
        ("pinned-wires", "borrow-hidden", adult, "int-carry", 5, {"low": {32: 1}}),
        ("pinned-wires", "order-reversed", adult, "int-compare", 5, {"order": {33: 1}}),
        ("no-wrapping", "largest-int-plus-1", added, "int-overflow", 2**63 - 1, {}),
        ("no-wrapping", "weight-below-0", taken, "int-overflow", 0, {}),
        ("no-wrapping", "weight-input-minus-1", weight, "weight-range", 0, {"x": [P - 1, 0]}),
        ("no-wrapping", "wire-2^63-as-0", as_int, "wire-fits-int", 2**63, {}),
    ]:
        yield Forged(rule, name, circuit, stopped_by, {"x": x}, wires)
    inputs = {"x": 2**63, "y": -(2**63)}
    yield Forged("no-wrapping", "weight-as-negative-int", as_value, "weight-fits-int", inputs)
    bound = written(lambda c: c.context("poll"))
    yield Forged(
        "bound-publics", "context-replaced", bound, "context", {"poll": 1}, {"poll/context": 4}
    )


def _hemera(m):
    tree = m.container({"0": 1})
    present, absent = ready("membership", m.name, value_length=1), ready("absence", m.name)
    key, claim = m.key("0"), {"root": tree, "key": m.key("0"), "value": b"1"}
    elsewhere = m.key("1")
    beside = {
        "absence/siblings": m.elements(*m.siblings({"0": 1}, "10")),
        "absence/key_bits": bits(1 << 7, 32),
    }
    longer = ready("membership", m.name, value_length=2)
    overflowing = {"value": [ord("1") + 256]}
    for rule, name, circuit, stopped_by, inputs, wires in [
        ("stated-claim", "another-value", present, "root", claim | {"value": b"2"}, {}),
        ("path-follows-key", "another-key", present, "root", claim | {"key": elsewhere}, {}),
        (
            "path-follows-key",
            "another-keys-bits",
            absent,
            "byte-range",
            {"root": tree, "key": key},
            beside,
        ),
        ("node-domains", "leaf-as-empty", absent, "root", {"root": tree, "key": key}, {}),
        ("injective-bytes", "limb-past-the-length", present, "byte-range", claim, overflowing),
        ("bound-length", "trailing-zero-byte", longer, "root", claim | {"value": b"1\0"}, {}),
        ("bound-length", "trailing-end-mark", longer, "root", claim | {"value": b"1\1"}, {}),
    ]:
        yield Forged(rule, name, circuit, stopped_by, inputs, wires, m.name)


def salt_forgeries(m):
    return [replace(forged, scheme=m.name) for forged in (*_salts(m), *_containers(m))]


def value_forgeries():
    yield from _sums(model("poseidon-sum"))
    yield from salt_forgeries(model("pod2"))
    yield from _values()
    yield from _hemera(model("hemera-2"))
