"""No spelling of a listed address is absent."""

import pytest

from zkdict.smt import (
    Address,
    Dictionary,
    InvalidInput,
    InvalidProof,
    Set,
    verify_absent,
    verify_chain,
    verify_many,
    verify_transition,
)

TEXT = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"
BANNED = Set([Address(TEXT)])
OUTER = Dictionary({"banned": BANNED})
GROWN = BANNED.copy()
STEP = GROWN.insert(TEXT)


@pytest.mark.parametrize(
    "claim",
    [
        lambda key, **rules: verify_absent(BANNED.root, key, BANNED.prove(TEXT), **rules),
        lambda key, **rules: verify_absent(
            OUTER.root, ("banned", key), OUTER.prove(("banned", TEXT)), **rules
        ),
        lambda key, **rules: verify_many(
            BANNED.root, BANNED.prove_many([TEXT]), absent=[key], **rules
        ),
        lambda key, **rules: verify_transition(
            BANNED.root, GROWN.root, STEP, op="insert", key=key, value=key, **rules
        ),
        lambda key, **rules: verify_chain(
            BANNED.root, GROWN.root, STEP, [("insert", key, key)], **rules
        ),
    ],
)
def test_text_with_a_capital_is_refused_until_its_type_is_said(claim):
    with pytest.raises(InvalidInput, match=r"Address\(text\)"):
        claim(TEXT)
    with pytest.raises(InvalidProof):
        claim(Address(TEXT))
    claim(TEXT, as_typed=True)
