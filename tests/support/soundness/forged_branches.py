"""Forged branches: one that is skipped, and one whose rules are counted on outside it."""

from support.soundness.forged import DEPTH, Forged, bits, written
from zkdict.circuits import provable
from zkdict.smt import Dictionary


@provable
def _asserted(c):
    if c.private("a") == 0:
        assert c.constant(0) == 1


@provable
def _raised(c):
    a, b = c.private_bool("a"), c.private_bool("b")
    if a:
        if b:
            raise ValueError
        return


@provable
def _ordered(c):
    a, b = c.private_int("a"), c.private_bool("b")
    if a < 5:
        assert b


@provable
def _read_again(c):
    d, taken = c.dictionary("d", depth=DEPTH), c.private_bool("taken")
    d.contains(1)
    if taken:
        d[1]
    d[1]


@provable
def _split_again(c):
    x, taken = c.private("x"), c.private_bool("taken")
    if taken:
        c.to_bits(x, 32, label="int-range")
    c.to_bits(x, 32, label="int-range")


@provable
def _bit_again(c):
    x, taken = c.private("x"), c.private_bool("taken")
    if taken:
        c.as_bit(x, label="bool-range")
    c.as_bit(x, label="bool-range")


@provable
def _hinted(c):
    x, taken = c.private("x"), c.private_bool("taken")
    if taken:
        assert c.hint("copy", x, name="copy") == x


def branch_forgeries():
    ordered, skipped = written(_ordered), {"a": 4, "b": False}
    for name, circuit, stopped_by, inputs, wires in [
        ("assert-in-a-branch", ordered, "assert", skipped, {}),
        ("raise-in-a-branch", written(_raised), "not-raised", {"a": True, "b": True}, {}),
        ("order-flipped", ordered, "int-compare", skipped, {"order": bits(1 << 33, 34)}),
        ("zero-test-flipped", written(_asserted), "zero-test", {"a": 0}, {"is_zero": [0, 0]}),
        (
            "key-of-a-branch",
            written(_read_again),
            "present",
            {"d": Dictionary(), "taken": False},
            {},
        ),
        ("split-of-a-branch", written(_split_again), "int-range", {"x": 2**32, "taken": False}, {}),
        ("bit-of-a-branch", written(_bit_again), "bool-range", {"x": 2, "taken": False}, {}),
        ("hint-not-taken", written(_hinted), "unused-hint", {"x": 2, "taken": False}, {"copy": 2}),
    ]:
        yield Forged("branches", name, circuit, stopped_by, inputs, wires)
