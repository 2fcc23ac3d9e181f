"""Forged claims that hold of words, but not of the Python values behind them."""

from support.soundness.forged import Forged, written
from zkdict.circuits.advice.packing import LIMB
from zkdict.smt import Uint256


def twin_forgeries():
    def from_the_end(declare):
        return written(lambda c: c.reveal("x", c.dictionary("d", depth=2)[0].get(declare(c), 0)))

    for name, declare in [
        ("int", lambda c: c.private_int("at")),
        ("value", lambda c: c.private_value("at")),
    ]:
        circuit, inputs = from_the_end(declare), {"d": {0: [7]}, "at": -1}
        label = "negative-key-needs-as_dictionary"
        yield Forged("container-kind", f"last-item-absent-by-{name}", circuit, label, inputs)

    def differ(c):
        d = c.dictionary("d", depth=1)
        c.require(d[0] != d[1])

    twins = {"d": {0: 5, 1: Uint256(5)}}
    yield Forged(
        "distinct-types", "entries-of-one-number", written(differ), "int-or-uint256", twins
    )

    amount = written(lambda c: c.public_value("x", type=Uint256))
    wires = {"x": [LIMB, *[0] * 7]}
    yield Forged("no-wrapping", "public-limb-too-wide", amount, "uint256-range", {}, wires)
    bound = written(lambda c: c.context("x", type=Uint256))
    yield Forged("bound-publics", "amount-replaced", bound, "context", {"x": 1}, {"x/context": 4})
