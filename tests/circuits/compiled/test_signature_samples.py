"""Saved signature checks must make witnesses for ever, so their resolvers must not change.

A whole check is megabytes. Each sample calls every resolver of one, and requires the answers that
it gave for upstream's vector when the folder was written.
"""

import json

import pytest

from support.vectors import SAMPLES, vectors
from zkdict.circuits import Circuit, check, load_circuit
from zkdict.circuits.advice.for_signatures import key_elements
from zkdict.circuits.advice.resolvers import RESOLVERS
from zkdict.circuits.advice.run import Run
from zkdict.circuits.core.builder import wiring
from zkdict.smt import Digest, Partial, PublicKey, Signature, Signed, from_pod2


def upstreams(scheme):
    if scheme == "pod2":
        case = vectors("pod2-signatures")["pod2_output"]["signed"][1]
        return from_pod2(json.loads(case["signed_dict_text"]))
    case = vectors("iden3-signatures")["cases"][1]
    root = Partial(Digest.from_int(int(case["message"]), scheme))
    signer = PublicKey.from_text(case["public_key_packed"])
    return Signed(root, signer, Signature.from_text(case["signature_packed"]))


def sample(scheme):
    """What a folder was compiled from."""
    c, signed = Circuit("signature", scheme=scheme), upstreams(scheme)
    key, run = key_elements(signed.public_key), Run({"doc": signed})
    c.require_equal(c.public_key("issuer").point, key)
    c.dictionary("doc", private=True)
    calls = {"signer": [], "eddsa-signature": key, "eddsa-eighth": key}
    if scheme == "pod2":
        calls = {"signer": [], "schnorr-signature": key, "schnorr-ratio": key[:5]}
        calls |= {"schnorr-response": [1, 1, 0, 0, 1] * 32, "quintic-root": [4, 4, 1, 0, 0]}
        calls |= {"quintic-sum": key + key[:5], "quintic-difference": key + key[:5]}
        calls |= {"quintic-quotient": key}
    for resolver, reads in calls.items():
        answer = list(RESOLVERS[resolver](run, {"source": "doc"}, reads))
        (wires,) = wiring(c).advice(resolver, {"source": "doc"}, reads, answer=len(answer))
        c.require_equal(wires, answer)
    return c


@pytest.mark.parametrize("scheme", ["pod2", "iden3"])
def test_a_sample_still_makes_a_witness(scheme):
    system, signed = load_circuit(SAMPLES / f"circuit-signature-{scheme}-v2"), upstreams(scheme)
    witness = system.witness(doc=signed, issuer=signed.public_key)
    assert check(system, witness, public={"issuer": signed.public_key})
