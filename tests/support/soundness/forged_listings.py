"""Forged listings of whole containers, records and private lists."""

from support.soundness.forged import Forged, written
from zkdict.circuits.advice.room import comparators, room_for
from zkdict.circuits.values.listing.builtins import BUILTINS
from zkdict.smt import Array, Dictionary, Uint256

ZERO = bytes(32)


def _forged(m, name, circuit, stopped_by, inputs, overrides=None):
    return Forged("complete-listing", name, circuit, stopped_by, inputs, overrides or {}, m.name)


def _counted(m, declare):
    return written(lambda c: c.reveal("count", BUILTINS[len](declare(c))), m.name)


def _leaf(m, key, value):
    return m.scheme.leaf(m.scheme.key(key), m.scheme.word(value))


def _listed(m, *entries):
    """The wires of three slots. Keys and values are ints, or words as bytes."""
    words = [[x if isinstance(x, bytes) else m.scheme.word(x) for x in entry] for entry in entries]
    words += [[ZERO, ZERO]] * (3 - len(entries))
    return {
        "d/listing/active": [1] * len(entries) + [0] * (3 - len(entries)),
        "d/listing/keys": m.elements(*(key for key, _ in words)),
        "d/listing/values": m.elements(*(value for _, value in words)),
    }


def _top(m, root):
    """Have the first fork claim this digest."""
    return {"d/listing/branches": dict(enumerate(m.elements(bytes(root))))}


def _routed(*first_places):
    """The swaps that take the first slots' nodes to these places."""
    size = room_for(3).nodes
    bound, swaps = [*first_places, *sorted(set(range(size)) - set(first_places))], []
    for first, second in comparators(size):
        swaps.append(int(bound[first] > bound[second]))
        bound[first], bound[second] = sorted((bound[first], bound[second]))
    return {"d/listing/swaps": swaps}


def _dictionaries(m):
    circuit = _counted(m, lambda c: c.dictionary("d", capacity=3))
    d, pair = Dictionary({0: 5, 2: 7, 1: 6}, scheme=m.name), Dictionary({0: 5, 1: 6}, scheme=m.name)
    evens, left = (
        Dictionary({0: 5, 2: 7}, scheme=m.name),
        (m.scheme.branch(_leaf(m, 0, 5), _leaf(m, 2, 7), 1), ZERO),
    )
    for name, stopped_by, root, wires in [
        ("drop-an-entry", "listed-top", d, _listed(m, (0, 5), (1, 6))),
        ("drop-them-all", "listed-top", d, _listed(m)),
        ("invent-an-entry", "listed-top", pair, _listed(m, (0, 5), (2, 7), (1, 6))),
        ("subtree-as-empty", "listed-branch", d, _listed(m, (0, 5), (1, 6)) | _top(m, d.root)),
        ("subtree-as-leaf", "listed-top", evens, _listed(m, left)),
        ("out-of-order", "listed-order", pair, _listed(m, (1, 6), (0, 5))),
        (
            "list-one-twice",
            "listed-order listed-place listed-top",
            pair,
            _listed(m, (0, 5), (1, 6), (1, 6)),
        ),
    ]:
        yield _forged(m, name, circuit, stopped_by, {"d": root}, wires)

    # The leaves are slots 0 to 2, and the first fork, whose children are places 1 and 2, is slot 3.
    crossed = m.root(m.scheme.branch(_leaf(m, 1, 6), _leaf(m, 0, 5), 0))
    wires = _listed(m, (0, 5), (1, 6)) | _top(m, crossed) | _routed(2, 1, 3, 0)
    yield _forged(m, "off-its-path", circuit, "listed-place", {"d": crossed}, wires)
    wires = _listed(m, (0, 5)) | _routed(1, 0)
    yield _forged(
        m, "hang-on-a-spare", circuit, "listed-place", {"d": Dictionary(scheme=m.name)}, wires
    )


def _known_keys(m):
    circuit = _counted(m, lambda c: c.array("a", capacity=3))
    first_only = {
        "a/listing/active": [1, 0, 0],
        "a/listing/values": m.elements(m.scheme.word(5), ZERO, ZERO),
    }
    yield _forged(
        m,
        "item-beyond-a-gap",
        circuit,
        "listed-root",
        {"a": Array({0: 5, 2: 7}, scheme=m.name)},
        first_only,
    )
    yield _forged(
        m, "item-beyond-capacity", circuit, "listed-root", {"a": Array([5, 6, 7, 8], scheme=m.name)}
    )
    wires = {"a/listing/values": {-1: 9}}
    yield _forged(
        m, "value-in-a-spare-slot", circuit, "spare-slot", {"a": Array([5], scheme=m.name)}, wires
    )

    for salted in (False, True):
        record = written(
            lambda c, salted=salted: c.dictionary("r", fields=[0, 1], salted=salted), m.name
        )
        for name, data in {"extra-key": {0: 5, 1: 6, 2: 7}, "missing-field": {0: 5}}.items():
            inputs = {"r": Dictionary(data, salted=salted, scheme=m.name)}
            yield _forged(m, name + "-salted" * salted, record, "listed-root", inputs)

    reverse = written(lambda c: c.array("a", capacity=3).reverse(), m.name)
    yield _forged(
        m, "move-over-a-gap", reverse, "no-gaps", {"a": Array({0: 5, 2: 7}, scheme=m.name)}
    )


def _inputs(m):
    circuit = _counted(m, lambda c: c.private_list("xs", bool, capacity=2))
    yield _forged(m, "item-after-a-spare", circuit, "spare-last", {}, {"xs": [0, 1, 0, 0]})
    yield _forged(m, "item-counted-twice", circuit, "listed-bit", {}, {"xs": [2, 0, 0, 0]})
    least = written(
        lambda c: c.reveal("least", BUILTINS[min](c.private_list("xs", int, capacity=2))), m.name
    )
    yield _forged(m, "least-of-nothing", least, "not-empty", {"xs": []})
    if m.name == "pod2":
        wide = written(lambda c: c.reveal("x", c.private_record("r", {"x": Uint256})["x"]))
        yield _forged(m, "wide-limb", wide, "uint256-range", {}, {"r": [2**32, *[0] * 7]})


def listing_forgeries(m):
    return [*_dictionaries(m), *_known_keys(m), *_inputs(m)]
