"""Forged transitions in Hemera's tree, where every leaf lies at full depth."""

from support.soundness.forged import STEP, Forged, ready
from support.soundness.model import model


def full_write_forgeries():
    m = model("hemera-2")
    circuit, held = ready("transition", m.name, value_length=1), {"00": 1, "10": 2}

    def step(rule, name, stopped_by, after, op, value, before=held, key=None, **wires):
        inputs = {"old_root": m.root(before), "new_root": m.root(after)}
        inputs |= {"key": key or m.key("00"), "value": m.value(value)}
        wires = {"siblings": m.elements(*m.siblings(before, "00")), "old_value": ord("1")} | wires
        overrides = {f"{STEP}/{target}": forged for target, forged in wires.items()}
        return Forged(rule, name, circuit, stopped_by, inputs, overrides | {"op": op}, m.name)

    insert, update, delete = range(3)
    changed, removed, slot_mate = {"00": 3, "10": 2}, {"10": 2}, m.key("00")[:-1] + b"\xaa"
    yield step("stated-operations", "another-value-removed", "removed-value", removed, delete, 2)
    yield step("update-in-place", "a-neighbour-changes-too", "new-root", {"00": 3}, update, 3)
    yield step("stated-operations", "insert-over-a-key", "root", changed, insert, 3, old_value=51)
    yield step("stated-operations", "update-of-no-key", "root", changed, update, 3, removed)
    yield step("stated-operations", "delete-of-no-key", "root", removed, delete, 1, removed)
    yield step("path-follows-key", "a-slot-mate-removed", "root", removed, delete, 1, key=slot_mate)
    yield step("bit-selectors", "update-and-delete", "operation root", removed, 3, 1)
