"""An entry that passed without a salt, as a set's member does, opens no way to unsalted writes."""

import pytest

from zkdict.smt import Dictionary, InvalidProof, verify_chain, verify_transition


def test_a_members_look_alike_is_not_updated_without_a_salt():
    data = Dictionary({"row": Dictionary({"k": "k"}, salted=False)}, salted=True)
    old = data.root
    step = data.set(("row", "k"), "secret")
    assert step.salts[-1] is None
    claim = {"op": "update", "key": ("row", "k"), "value": "secret"}
    verify_transition(old, data.root, step, **claim, salted=(True, False))
    with pytest.raises(InvalidProof, match="no salt"):
        verify_transition(old, data.root, step, **claim, salted=True)
    with pytest.raises(InvalidProof, match="no salt"):
        verify_chain(old, data.root, [step], [tuple(claim.values())], salted=True)
