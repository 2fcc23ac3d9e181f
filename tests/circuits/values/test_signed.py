"""`c.signed` and `c.public_key` as users meet them."""

import json
from dataclasses import replace
from functools import cache

import pytest

from support.shell import zkdict
from support.soundness.forged import compiled
from support.soundness.forged_signatures import whole
from support.statements import holds, refusal
from support.vectors import vectors
from zkdict.circuits import Circuit, Unsatisfied, check, load_circuit, provable
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.wires import CircuitMisuse
from zkdict.circuits.signatures.ratio import short_ratio
from zkdict.circuits.testing import check_circuit
from zkdict.field import P
from zkdict.field.curves import babyjubjub, ecgfp5
from zkdict.smt import (
    Dictionary,
    Digest,
    InvalidInput,
    Partial,
    PublicKey,
    SecretKey,
    Set,
    Signature,
    Signed,
    from_pod2,
    verify_signed,
    write_signed,
)
from zkdict.smt.signing import eddsa, schnorr

pytestmark = pytest.mark.usefixtures("kernels")

FORM = {"pod2": "plonky2", "iden3": "r1cs"}
slow = pytest.mark.slow
every_scheme = pytest.mark.parametrize("scheme", FORM)
# The faces are the same in both fields, and iden3's check is the quicker to build.
quickly = pytest.mark.parametrize("scheme", [pytest.param("pod2", marks=slow), "iden3"])


@cache
def key(scheme, number=1):
    text = (
        f"{number:064x}" if scheme == "iden3" else schnorr.secret_text(bytes([number]) + bytes(39))
    )
    return SecretKey.from_text(text, scheme=scheme)


def passport(scheme, age=36, signer=1, salted=False):
    return key(scheme, signer).sign(Dictionary({"age": age}, scheme=scheme, salted=salted))


def adult(scheme, by, **options):
    c = Circuit(scheme=scheme)
    c.require(c.signed("passport", by=by(c), **{"depth": 2} | options)["age"] >= 18)
    return c


def bare(scheme):
    return compiled(whole(scheme), FORM[scheme])


def pod2_vectors():
    for case in vectors("pod2-signatures")["pod2_output"]["signed"]:
        if case["verifies"]:
            yield from_pod2(json.loads(case["signed_dict_text"]))


def iden3_vectors():
    for case in vectors("iden3-signatures")["cases"]:
        root = Partial(Digest.from_int(int(case["message"]), "iden3"))
        signer = PublicKey.from_text(case["public_key_packed"])
        yield Signed(root, signer, Signature.from_text(case["signature_packed"]))


@every_scheme
def test_upstreams_signatures_hold_and_show_only_their_key(scheme):
    for signed in pod2_vectors() if scheme == "pod2" else iden3_vectors():
        shown = holds(bare(scheme), passport=signed, issuer=signed.public_key)
        assert shown == {"issuer": signed.public_key} and type(shown["issuer"]) is PublicKey


def by_hand(scheme, secret, nonce):
    container = Dictionary({"age": 36}, scheme=scheme)
    if scheme == "pod2":
        secret = (secret % ecgfp5.ORDER).to_bytes(40, "little")
        point = schnorr.public_point(secret)
        numbers = schnorr.sign(secret, bytes(container.root), nonce)
    else:
        point, r = (babyjubjub.multiply(k, babyjubjub.GENERATOR) for k in (secret, nonce))
        e = eddsa.challenge(r, point, bytes(container.root))
        numbers = *r, (nonce + 8 * secret * e) % babyjubjub.ORDER
    return Signed(container, PublicKey(scheme, point), Signature(scheme, numbers))


@every_scheme
def test_keys_and_nonces_that_meet_the_generator_or_each_other_hold(scheme):
    # These are the keys whose multiple is a term that the ladder has already.
    near = 2**161 + 1 if scheme == "pod2" else pow(8, -1, babyjubjub.ORDER)
    for secret, nonce in [(1, 0), (1, 1), (-1, 1), (near, 5), (-near, 5)]:
        signed = by_hand(scheme, secret, nonce)
        verify_signed(signed.public_key, signed)
        holds(bare(scheme), passport=signed, issuer=signed.public_key)


def test_every_challenge_has_a_ratio():
    c, n = Circuit(), ecgfp5.ORDER
    short_ratio(c, c.private_wires("challenge", 5))
    system, root = c.compile(), 2**160
    edges = [0, 1, n - 1, n, n + 1, 2 * n - 2**300, P**5 - 1, root - 1, root, n - root, n // 2]
    for e in [*edges, pow(root, -1, n), n // root, *((P - 1) * P**place for place in range(5))]:
        holds(system, challenge=[e // P**place % P for place in range(5)])


@slow
@pytest.mark.parametrize("form", ["r1cs", "plonk", "plonky2"])
def test_a_constant_key_holds_in_every_form(form):
    system = adult("pod2", lambda c: key("pod2").public_key).compile(form)
    assert holds(system, passport=passport("pod2")) == {}


@quickly
def test_the_kit_rejects_what_is_not_signed(scheme):
    honest, young, issuer = passport(scheme), passport(scheme, 17), key(scheme).public_key
    numbers = honest.signature.numbers
    forged = [
        young,
        replace(young, container=honest.container),
        passport(scheme, signer=2),
        replace(passport(scheme, signer=2), public_key=issuer),
        replace(honest, signature=Signature(scheme, (*numbers[:-1], numbers[-1] + 1))),
    ]
    circuit, forms = adult(scheme, lambda c: c.public_key("issuer")), [FORM[scheme]]
    accepted, *rejected = ({"passport": each, "issuer": issuer} for each in [honest, *forged])
    check_circuit(circuit, accepts=[accepted], rejects=rejected, forms=forms)
    with pytest.raises(AssertionError, match="accepts rejects"):
        check_circuit(circuit, rejects=[accepted], forms=forms)


def in_the_set(c):
    signer = c.public_key("signer", private=True)
    c.require(c.set("issuers", depth=8).contains(signer))
    return signer


@quickly
@pytest.mark.parametrize(
    "way",
    [
        "set",
        "entry",
        *(pytest.param(way, marks=slow) for way in ("constant", "constants", "fixed", "private")),
    ],
)
def test_each_way_to_name_the_signer(scheme, way):
    first, second, stranger = (key(scheme, number).public_key for number in (1, 2, 3))
    issuers = Set([first, second], scheme=scheme)
    by, public = {
        "constant": (lambda c: first, {}),
        "constants": (lambda c: set(issuers), {}),
        "fixed": (lambda c: c.set("issuers", depth=8, root=issuers.root), {}),
        "set": (lambda c: c.set("issuers", depth=8), {"issuers": issuers}),
        "private": (in_the_set, {"issuers": issuers}),
        "entry": (lambda c: c.dictionary("keys", depth=2)["fr"], {"keys": {"fr": first}}),
    }[way]
    system = adult(scheme, by).compile(FORM[scheme])
    own, other = (
        {"private": {"signer": each}, "fixed": {"issuers": issuers}}.get(way, {})
        for each in (first, stranger)
    )
    assert holds(system, passport=passport(scheme), **public, **own).keys() == public.keys()
    refusal(system, passport=passport(scheme, signer=3), **public, **other)


@quickly
def test_it_takes_the_options_of_a_dictionary_and_writes_leave_the_signature(scheme):
    c, issuer = Circuit(scheme=scheme), key(scheme).public_key
    record = c.signed("record", by=issuer, fields=["age"], private=False)
    record["age"] += 1
    c.reveal("later", record)
    signed = passport(scheme)
    assert holds(c.compile(FORM[scheme]), record=signed) == {
        "record": signed.container.root,
        "later": Dictionary({"age": 37}, scheme=scheme).root,
    }


@slow
@every_scheme
def test_a_root_of_the_circuits_own_is_what_must_be_signed(scheme):
    c, signed = Circuit(scheme=scheme), passport(scheme, salted=True)
    root = c.public_word("root")
    doc = c.signed("doc", by=signed.public_key, root=root, depth=1, salted=True)
    c.reveal("age", doc["age"].as_int())
    system = c.compile(FORM[scheme])
    assert holds(system, doc=signed, root=signed.container.root)["age"] == 36
    refusal(system, doc=signed, root=passport(scheme).container.root)
    with pytest.raises(InvalidInput, match="missing input: 'doc'"):
        system.witness(root=signed.container.root)


def test_it_is_read_under_a_condition_but_never_declared_there():
    @provable
    def visa(passport, needed):
        return passport["visa"] if needed else 0

    @provable
    def declare(c, needed, issuer):
        if needed:
            c.signed("late", by=issuer)

    c, issuer = Circuit(scheme="iden3"), key("iden3").public_key
    signed, needed = c.signed("passport", by=issuer, depth=2), c.public_bool("if")
    c.reveal("visa", visa(signed, needed))
    system = c.compile()
    assert holds(system, passport=passport("iden3"), **{"if": False})["visa"] == 0
    refusal(system, passport=passport("iden3"), **{"if": True})
    with pytest.raises(CircuitMisuse, match="secret condition"):
        declare(c, needed, issuer)
    with wiring(c).guarded(needed), pytest.raises(CircuitMisuse, match="declare inputs before"):
        c.signed("late", by=issuer, root=signed)


@pytest.mark.parametrize(
    ("by", "message"),
    [
        (lambda c: key("pod2"), "key.public_key"),
        (lambda c: str(key("pod2").public_key), "from_text"),
        (lambda c: [key("pod2").public_key], "is an array"),
        (lambda c: Set([key("pod2").public_key]), r"write set\(issuers\)"),
        (lambda c: 5, "is an int"),
        (lambda c: key("iden3").public_key, "this key is for iden3"),
        (lambda c: Circuit().public_key("issuer"), "another circuit"),
    ],
)
def test_what_is_no_signer_is_refused(by, message):
    with pytest.raises(InvalidInput, match=message):
        adult("pod2", by)


def test_a_scheme_without_signatures_is_refused():
    with pytest.raises(InvalidInput, match="not for pod2-classic"):
        Circuit(scheme="pod2-classic").public_key("issuer")


@every_scheme
def test_inputs_that_do_not_fit_say_why(scheme):
    system, signed, issuer = bare(scheme), passport(scheme), key(scheme).public_key
    foreign = "iden3" if scheme == "pod2" else "pod2"
    for inputs, message in [
        ({"passport": signed.container}, "'passport' takes a signed dictionary"),
        ({"passport": passport(foreign)}, f"the circuit is for {scheme}"),
        ({"passport": key(scheme).sign(Set([1], scheme=scheme))}, "declares a dictionary"),
        ({"issuer": key(scheme)}, "expected a PublicKey"),
        ({"issuer": key(foreign).public_key}, f"this key is for {foreign}"),
    ]:
        with pytest.raises(InvalidInput, match=message):
            system.witness(**{"passport": signed, "issuer": issuer} | inputs)
    other = key(scheme, 2).public_key
    assert "signed by another key" in str(refusal(system, passport=signed, issuer=other))
    altered = replace(signed, container=passport(scheme, 17).container)
    assert "not this key's on this root" in str(refusal(system, passport=altered, issuer=issuer))
    with pytest.raises(Unsatisfied, match=f"issuer = {issuer}, not {other}"):
        check(system, system.witness(passport=signed, issuer=issuer), public={"issuer": other})


@quickly
def test_a_saved_folder_takes_a_signed_file_and_a_keys_text(scheme, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bare(scheme).save("c")
    issuer, other = key(scheme).public_key, key(scheme, 2).public_key
    write_signed("p.signed", passport(scheme, salted=True))
    (tmp_path / "p.json").write_text('{"age": 36}')
    assert load_circuit("c").fingerprint == bare(scheme).fingerprint

    witness = ["witness", "c", "-o", "w", "--input", f"issuer={issuer}", "--input"]
    assert f"issuer = {issuer}" in zkdict(*witness, "passport=p.signed").stdout
    assert f"issuer = {issuer}" in zkdict("check", "c", "w", "--public", f"issuer={issuer}").stdout
    zkdict("check", "c", "w", "--public", f"issuer={other}", status=1)
    assert "not a signed file" in zkdict(*witness, "passport=p.json", status=2).stderr
