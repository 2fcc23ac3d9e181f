"""Forged capacities, conditional writes, saved entries and wide amounts."""

from support.soundness.forged import Forged, bits, ending, route, written
from support.soundness.model import model
from zkdict.circuits.advice.packing import LIMB
from zkdict.field import P
from zkdict.field.definitions import poseidon_plain
from zkdict.smt import Array, Dictionary, Raw, Uint256
from zkdict.smt.model.amounts import UINT256_TAG


def _containers():
    def item(c):
        c.reveal("item", c.array("a", capacity=4)[c.public_int("at")])

    def asked(c):
        c.reveal("there", c.array("a", capacity=4).has_index(c.public_int("at")))

    def added(c):
        c.array("a", capacity=3).set(c.public_int("at"), 1)

    for name, build, array, at in [
        ("item-past-capacity", item, Array({999: 7}), 999),
        ("index-found-past-capacity", asked, Array({4: 7}), 4),
        ("write-past-capacity", added, Array(), 3),
    ]:
        inputs = {"a": array, "at": at}
        yield Forged("bounded-depth", name, written(build), "array-capacity", inputs)

    def saved(c):
        d = c.dictionary("d", depth=1)
        first, second = d[c.private_value("k")], d[0]
        second[0] = 9
        c.reveal("seen", first)

    inputs = {"d": Dictionary({0: {}}), "k": 0}
    wires = {"is_zero": [0, 0]}
    yield Forged("pinned-wires", "equal-keys-as-two", written(saved), "zero-test", inputs, wires)


def container_forgeries(m):
    def discard(c):
        members = c.set("s", depth=1)
        members.discard(1)
        c.reveal("new", members)

    scope, circuit = "s/discard", written(discard, m.name)
    own = m.scheme.key(1)
    kept = route(m, scope, [], depth=1) | ending(m, scope, "1", (own, own))
    yield Forged(
        "canonical-delete", "discard-keeps", circuit, "discarded", {"s": {1}}, kept, m.name
    )
    emptied = route(m, scope, [], depth=1) | ending(m, scope, "1")
    emptied[f"{scope}/leaf_key"] = m.elements(own)
    for name, members in {"discard-takes-another": [2], "discard-takes-two": [1, 2]}.items():
        yield Forged(
            "canonical-delete", name, circuit, "root", {"s": set(members)}, emptied, m.name
        )


def _amounts():
    def wide(name="x"):
        return lambda c: c.private_value(name, type=Uint256)

    def shown(result):
        return written(lambda c: c.reveal("result", result(c)))

    def limbs(*low):
        return [*low, *[0] * (8 - len(low))]

    declared = shown(wide())
    opened = shown(lambda c: c.private_value("x").as_uint256())
    added, taken = shown(lambda c: wide()(c) + 1), written(lambda c: wide()(c) - 1)
    ordered = shown(lambda c: wide()(c) >= 18)
    widened = written(lambda c: c.private_int("x").as_uint256())
    loose = poseidon_plain.permute([*limbs(LIMB), *[UINT256_TAG] * 4])[:4]
    five, top = Uint256(5), Uint256(2**256 - 1)
    for rule, name, circuit, stopped_by, x, wires in [
        ("stated-claim", "another-amount", declared, "uint256-tag", five, {"x/limbs": limbs(6)}),
        ("distinct-types", "string-as-amount", opened, "uint256-tag", "5", {}),
        ("distinct-types", "int-as-another-amount", opened, "uint256-tag", 5, {"limbs": limbs(6)}),
        ("distinct-types", "negative-amount", opened, "uint256-from-int", -1, {}),
        (
            "distinct-types",
            "plus-2^64",
            opened,
            "uint256-from-int",
            5,
            {"limbs": limbs(5, 0, 1)},
        ),
        ("no-wrapping", "limb-2^32", opened, "uint256-range", Raw(loose), {"limbs": limbs(LIMB)}),
        ("no-wrapping", "largest-amount-plus-1", added, "uint256-overflow", top, {}),
        ("no-wrapping", "amount-below-0", taken, "uint256-overflow", Uint256(0), {}),
        ("no-wrapping", "minus-1-widened", widened, "uint256-sign", -1, {}),
        ("pinned-wires", "amount-made-up", added, "uint256-carry", five, {"sum": bits(9, 33)}),
        ("pinned-wires", "amounts-reversed", ordered, "uint256-compare", five, {"order": [0, 1]}),
    ]:
        yield Forged(rule, name, circuit, stopped_by, {"x": x}, wires)

    def differs(other):
        return written(lambda c: c.require(c.dictionary("d", depth=1)[0] != other))

    for name, held, other in [("wide-0-is-not-0", Uint256(0), 0), ("5-is-not-wide-5", 5, five)]:
        yield Forged("distinct-types", name, differs(other), "int-or-uint256", {"d": {0: held}})
    typed = written(lambda c: c.reveal("x2", c.private_value("x", type=int)))
    wires = {"x": [1, 0, 1, P - 1]}
    yield Forged("distinct-types", "word-as-declared-int", typed, "int-tag", {"x": 1}, wires)


def meaning_forgeries():
    yield from _containers()
    yield from container_forgeries(model("pod2"))
    yield from _amounts()
