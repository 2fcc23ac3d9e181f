"""Both signatures against their upstreams' vectors, and a forgery for each check."""

import json
import subprocess
import sys
from dataclasses import replace

import base58
import pytest

from support.vectors import vectors
from zkdict.field.curves import babyjubjub, ecgfp5, quintic
from zkdict.field.definitions.blake512 import blake512
from zkdict.field.definitions.bn254_plain import poseidon
from zkdict.field.hashes.bn254_unchecked import pack
from zkdict.smt import (
    Dictionary,
    Digest,
    InvalidInput,
    InvalidProof,
    Partial,
    PublicKey,
    Raw,
    SecretKey,
    Set,
    Signature,
    Signed,
    from_pod2,
    to_pod2,
    verify_signed,
)
from zkdict.smt.signing import eddsa, schnorr

POD2 = vectors("pod2-signatures")["pod2_output"]
IDEN3 = vectors("iden3-signatures")["cases"]
KEYS = {
    "pod2": [SecretKey.from_text(case["secret_key"]) for case in POD2["signed"][1:]],
    "iden3": [SecretKey.from_text(case["secret"]) for case in IDEN3[:2]],
}
both = pytest.mark.parametrize("scheme", KEYS)


def ints(texts):
    return tuple(map(int, texts))


def passport(scheme):
    return KEYS[scheme][0].sign(Dictionary({"age": 36}, scheme=scheme))


def refused(check, signed, signer=None, numbers=None):
    if numbers:
        signed = replace(signed, signature=Signature(signed.signature.scheme, numbers))
    with pytest.raises(InvalidProof) as caught:
        verify_signed(signer or signed.public_key, signed)
    assert caught.value.check == check


@pytest.mark.parametrize("case", POD2["signed"], ids=lambda case: case["note"])
def test_pod2s_signed_dictionaries(case):
    key = SecretKey.from_text(case["secret_key"], scheme="pod2")
    public, nonce = key.public_key, int(case["nonce"])
    assert key.to_text() == case["secret_key"] and str(public) == case["public_key"]
    assert sum(public.point, ()) == ints(case["public_key_x_u"])
    assert public.hex() == case["public_key_raw"]
    assert from_pod2({"SecretKey": key.to_text()}).hex() == case["secret_key_raw"]
    assert sum(ecgfp5.multiply(nonce, ecgfp5.GENERATOR), ()) == ints(case["R_x_u"])

    signed = from_pod2(json.loads(case["signed_dict_text"]))
    verify_signed(PublicKey.from_text(case["public_key"], scheme="pod2"), signed)
    assert isinstance(signed.container, Dictionary)
    assert signed.container.root.hex() == case["commitment"]
    secret = int(case["secret_scalar"]).to_bytes(40, "little")
    numbers = schnorr.sign(secret, bytes(signed.container.root), nonce)
    assert numbers == signed.signature.numbers == (int(case["s"]), int(case["e"]))
    assert json.dumps(to_pod2(signed), separators=",:") == case["signed_dict_text"]


VERDICTS = {
    "s + n": "non-canonical",
    "s + 1": "signature",
    "e moved by n": "signature",
    "a changed value": "signature",
    "another key": "signature",
    "the same key in 80 bytes": "accepted",
    "the neutral as key, s = 5, no secret needed": "neutral",
    "same u, the x outside the group": "prime order",
    "base64 without padding": "base64",
    "an extra field": "unknown",
    "dict wrapped in Container": "missing",
    "kind ---": "has a d",
    "a repeated key, the signed value last": "repeated",
}


def test_the_keys_of_pod2s_own_tests():
    case = vectors("pod2-signatures")["pod2_tests"]
    key = SecretKey("pod2", int(case["secret_scalar"], 0).to_bytes(40, "little"))
    assert (key.to_text(), str(key.public_key)) == (case["secret_key"], case["public_key"])
    other = case["another_valid_public_key"]
    assert str(PublicKey.from_text(other)) == other


@pytest.mark.parametrize("case", POD2["variants_of_signed_1"]["cases"], ids=lambda c: c["note"])
def test_forged_variants_of_a_signed_dictionary(case):
    try:
        signed = from_pod2(json.loads(POD2["signed"][1]["signed_dict_text"]) | case["replace"])
        verify_signed(signed.public_key, signed)
    except InvalidProof as error:
        assert error.check == VERDICTS[case["note"]]
    except InvalidInput as error:
        assert VERDICTS[case["note"]] in str(error)
    else:
        assert (
            VERDICTS[case["note"]] == "accepted" and signed.public_key == KEYS["pod2"][0].public_key
        )


@pytest.mark.parametrize("case", IDEN3, ids=lambda case: case["secret"][:8])
def test_circomlibs_signatures(case):
    key = SecretKey.from_text(case["secret"], scheme="iden3")
    assert blake512(bytes.fromhex(key.to_text())).hex() == case["blake512"]
    assert key.public_key.point == ints(case["public_key"])
    assert str(key.public_key) == case["public_key_packed"]
    root = Digest.from_int(int(case["message"]), "iden3")
    signed = key.sign(Partial(root))
    assert signed.signature.numbers == (*ints(case["R8"]), int(case["S"]))
    challenge = eddsa.challenge(ints(case["R8"]), key.public_key.point, bytes(root))
    assert challenge == int(case["challenge"])
    assert str(signed.signature) == case["signature_packed"]
    assert Signature.from_text(case["signature_packed"]) == signed.signature
    verify_signed(PublicKey.from_text(case["public_key_packed"], scheme="iden3"), signed)


@both
def test_a_new_key_signs_a_snapshot(scheme):
    key, container = SecretKey.generate(scheme=scheme), Set(["a"], scheme=scheme)
    assert key != SecretKey.generate(scheme) and key == SecretKey.from_text(key.to_text())
    signed = key.sign(container)
    container.add("b")
    verify_signed(key.public_key, signed)
    assert signed.container == {"a"} and signed.public_key == key.public_key


def test_pod2s_nonces_are_fresh():
    assert passport("pod2").signature != passport("pod2").signature


@both
def test_secrets_are_not_shown_or_committed(scheme):
    key, signed = KEYS[scheme][1], passport(scheme)
    text = key.to_text()
    assert text[:8] not in f"{key!r} {key}" and str(signed.signature)[:8] not in repr(signed)
    for slip in (
        lambda: SecretKey.from_text(text[:-1], scheme),
        lambda: PublicKey.from_text(text + "0", scheme),
        lambda: Dictionary({"key": key}, scheme=scheme),
        lambda: verify_signed(key, signed),
    ):
        with pytest.raises(InvalidInput) as caught:
            slip()
        assert text[:8] not in str(caught.value)


def test_what_cannot_sign_or_be_signed():
    with pytest.raises(InvalidInput, match="pod2 or iden3"):
        SecretKey.generate("warg")
    with pytest.raises(InvalidInput, match="Dictionary"):
        KEYS["pod2"][0].sign({"age": 36})
    with pytest.raises(InvalidInput, match="pod2-classic"):
        KEYS["pod2"][0].sign(Dictionary(scheme="pod2-classic"))
    for scalar, cause in ((0, "neutral"), (ecgfp5.ORDER, "below the order")):
        with pytest.raises(InvalidInput, match=cause):
            SecretKey.from_text(schnorr.secret_text(scalar.to_bytes(40, "little")))


@both
def test_forged_signer(scheme):
    issuer, forger = (key.public_key for key in KEYS[scheme][:2])
    own = KEYS[scheme][1].sign(Dictionary({"age": 36}, scheme=scheme))
    refused("signer", own, issuer)
    refused("signature", replace(own, public_key=issuer))
    refused("signer", replace(passport(scheme), public_key=forger), issuer)


@both
def test_forged_with_another_roots_signature(scheme):
    signed = passport(scheme)
    signed.container["age"] = 37
    refused("signature", signed)


def test_forged_scheme_or_form():
    signed = passport("pod2")
    same_root = Partial(Digest.from_hex(signed.container.root.hex(), "pod2-classic"))
    refused("scheme", replace(signed, container=same_root))
    refused("scheme", signed, KEYS["iden3"][0].public_key)
    refused("scheme", replace(signed, signature=passport("iden3").signature))
    refused("scheme", replace(signed, signature=Signature(["pod2"], signed.signature.numbers)))
    refused("form", signed.container, signed.public_key)
    for no_key in (Raw(bytes(signed.public_key)), None):
        refused("form", replace(signed, public_key=no_key), signed.public_key)
    refused("size", signed, numbers=(1, 2, 3))
    refused("size", passport("iden3"), numbers=(1, 2))


def test_forged_schnorr_numbers():
    signed, n = passport("pod2"), ecgfp5.ORDER
    s, e = signed.signature.numbers
    for alias in (s + n, s - n):
        refused("non-canonical", signed, numbers=(alias, e))
    for alias in (e + n, e - n):
        refused("signature", signed, numbers=(s, alias))


def test_forged_schnorr_keys():
    x, u = KEYS["pod2"][0].public_key.point
    outside = quintic.divide(ecgfp5.B, x), u
    for point, cause in [
        (ecgfp5.NEUTRAL, "neutral"),
        (outside, "prime order"),
        ((x, quintic.add(u, quintic.ONE)), "not a point"),
        ((x, (u[0] + 2**64 - 2**32 + 1, *u[1:])), "not a point"),
    ]:
        with pytest.raises(InvalidInput, match=cause):
            PublicKey("pod2", point)
    data = base58.b58decode(str(KEYS["pod2"][0].public_key))
    for forged in (data[:33], data[:39], b"\xff" * 8 + data[8:], bytes(40) + data):
        with pytest.raises(InvalidInput):
            PublicKey.from_text(base58.b58encode(forged).decode(), "pod2")


def point_of_order_eight():
    for y in range(2, 100):
        try:
            point = babyjubjub.multiply(babyjubjub.ORDER, babyjubjub.unpack(pack([y])))
        except InvalidInput:
            continue
        if babyjubjub.multiply(4, point) != babyjubjub.NEUTRAL:
            return point
    raise AssertionError


def test_forged_eddsa_numbers():
    signed = passport("iden3")
    x, y, s = signed.signature.numbers
    for alias in (s + babyjubjub.ORDER, s - babyjubjub.ORDER):
        refused("non-canonical", signed, numbers=(x, y, alias))
    for r_point in ((x + 1, y), (x + babyjubjub.P, y), (x, y + babyjubjub.P), (0, 0)):
        refused("curve", signed, numbers=(*r_point, s))
    refused("signature", signed, numbers=(x, y, s + 1))
    refused("signature", signed, numbers=(*babyjubjub.add((x, y), point_of_order_eight()), s))


def test_forged_eddsa_keys():
    small, (x, y) = point_of_order_eight(), KEYS["iden3"][0].public_key.point
    # For any of these keys, R8 = S * B would pass the equation.
    for multiple in range(8):
        with pytest.raises(InvalidInput, match="prime order" if multiple else "neutral"):
            PublicKey.from_text(babyjubjub.pack(babyjubjub.multiply(multiple, small)).hex())
    for point, cause in ((babyjubjub.add((x, y), small), "prime order"), ((x, y + 1), "not a")):
        with pytest.raises(InvalidInput, match=cause):
            PublicKey("iden3", point)


@pytest.mark.parametrize(("scheme", "curve"), [("pod2", ecgfp5), ("iden3", babyjubjub)])
def test_a_point_in_lists_is_the_same_point(scheme, curve):
    key = KEYS[scheme][0].public_key
    assert PublicKey(scheme, json.loads(json.dumps(key.point))).point == key.point
    with pytest.raises(InvalidInput, match="neutral"):
        PublicKey(scheme, json.loads(json.dumps(curve.NEUTRAL)))
    for junk in (None, str(key), "xy", (*key.point, 0), (0.5, 1.0), ((1,), (2,)), (True, False)):
        with pytest.raises(InvalidInput, match="from_text"):
            PublicKey(scheme, junk)


def test_forged_packings_of_a_point():
    y = min(key.public_key.point[1] for key in KEYS["iden3"])
    for number in (babyjubjub.P, y + babyjubjub.P, 1 + 2**255):
        packed = number.to_bytes(32, "little").hex()
        for read, text in ((PublicKey.from_text, packed), (Signature.from_text, packed + "0" * 64)):
            with pytest.raises(InvalidInput, match="canonical"):
                read(text)


def test_an_iden3_keys_word_is_no_node():
    key = KEYS["iden3"][0].public_key
    assert key == Raw([poseidon(key.point, 6)]) != Raw([poseidon(key.point)])


@pytest.mark.parametrize("scheme", ["pod2", "iden3"])
def test_numbers_and_secrets_of_the_wrong_form(scheme):
    key = KEYS[scheme][0]
    signed = key.sign(Dictionary({"a": 1}, scheme=scheme))
    for numbers in (None, *(tuple(map(form, signed.signature.numbers)) for form in (str, float))):
        forged = Signed(signed.container, key.public_key, Signature(scheme, numbers))
        with pytest.raises(InvalidProof, match="ints"):
            verify_signed(key.public_key, forged)
    for secret in (b"", b"password", key.to_text()):
        with pytest.raises(InvalidInput):
            SecretKey(scheme, secret)


def test_signing_loads_no_numba():
    program = (
        "import sys; from zkdict.smt import Dictionary, SecretKey, verify_signed\n"
        "for key in map(SecretKey.generate, ['pod2', 'iden3']):\n"
        "    verify_signed(key.public_key, key.sign(Dictionary({'a': 1}, scheme=key.scheme)))\n"
        "assert not {'numba', 'numpy'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_signature_can_go_with_proofs_in_place_of_contents():
    signed = KEYS["pod2"][0].sign(Dictionary({"age": 36, "name": "Ada"}, salted=True))
    shown = Partial(signed.container.root, signed.container.prove("age"), salted=True)
    verify_signed(signed.public_key, Signed(shown, signed.public_key, signed.signature))
    assert shown["age"] == 36
