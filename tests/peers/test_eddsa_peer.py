"""Our EdDSA and circomlibjs's, each verifying what the other signs."""

import json
import random
import subprocess

import pytest

from support.npm import iden3_folder
from zkdict.smt import Dictionary, PublicKey, SecretKey, Signature, Signed, verify_signed

pytestmark = pytest.mark.peers


def test_each_accepts_the_others_signatures():
    rng = random.Random(19)
    secrets = [bytes(32), b"\xff" * 32, *(rng.randbytes(32) for _ in range(18))]
    ours = [
        SecretKey.from_text(secret.hex()).sign(
            Dictionary({n: n for n in range(size)}, scheme="iden3")
        )
        for size, secret in enumerate(secrets)
    ]
    cases = [
        {
            "secret": secret.hex(),
            "message": str(int(signed.container.root)),
            "key": str(signed.public_key),
            "signature": str(signed.signature),
        }
        for secret, signed in zip(secrets, ours, strict=True)
    ]
    script = iden3_folder() / "eddsa.js"
    replies = json.loads(
        subprocess.check_output(["node", script], input=json.dumps(cases).encode())
    )
    for signed, reply in zip(ours, replies, strict=True):
        assert reply["accepts"] == [True, False]
        key = PublicKey.from_text(reply["key"], scheme="iden3")
        theirs = Signed(signed.container, key, Signature.from_text(reply["signature"]))
        verify_signed(key, theirs)
        assert theirs == signed
