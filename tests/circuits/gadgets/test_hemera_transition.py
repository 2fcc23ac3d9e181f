import pytest

from support.statements import FORMS, ready, refusal
from zkdict.circuits import check
from zkdict.circuits.gadgets.from_proofs import proof_inputs
from zkdict.smt import InvalidInput, Tree

KEY, NEIGHBOUR = b"\x41" + bytes(31), b"\xff" * 32


def tree(value=None):
    return Tree("hemera-3", {NEIGHBOUR: b"other"} | ({KEY: value} if value else {}))


@pytest.mark.parametrize("form", FORMS)
def test_a_chain_reaches_the_root_of_a_fresh_build(form):
    system, edited = ready("transition", form, scheme="hemera-3", value_length=5, steps=4), tree()
    steps = [edited.set(KEY, b"first"), edited.set(KEY, b"again"), edited.delete(KEY)]
    steps.append(edited.set(KEY, b"third"))
    claim = {"old_root": tree().root, "new_root": tree(b"third").root}
    for number, (op, value) in enumerate(
        [("insert", b"first"), ("update", b"again"), ("delete", b"again"), ("insert", b"third")]
    ):
        claim |= {f"op_{number}": op, f"key_{number}": KEY, f"value_{number}": value}
    from_proofs = system.witness(**proof_inputs(system, steps))
    check(system, from_proofs, public=claim)
    assert system.witness(**claim | {"old_root": tree()}) == from_proofs


def test_a_false_step_has_no_witness():
    system = ready("transition", scheme="hemera-3", value_length=5)
    step = {"new_root": tree().root, "key": KEY, "value": b"other"}
    assert "already" in refusal(system, old_root=tree(b"first"), op="insert", **step).message
    assert "is not in" in refusal(system, old_root=tree(), op="update", **step).message
    assert refusal(system, old_root=tree(b"first"), op="delete", **step).label == "root"
    with pytest.raises(InvalidInput, match="another length"):
        system.witness(old_root=tree(b"longer"), op="update", **step)
