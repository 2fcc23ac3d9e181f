"""`key`, `sign`, `verify --signer` and `prove --contents`."""

import json
from pathlib import Path

import pytest

from support.shell import output, run
from zkdict.smt import Dictionary, PublicKey, Set, dump_proof, from_pod2, read_key, verify_signed

both = pytest.mark.parametrize("scheme", ["pod2", "iden3"])


def new_key(name, scheme="pod2"):
    return output(f"key new -o {name} --scheme {scheme}")


@both
def test_an_issuer_signs_and_a_verifier_states_the_signer(scheme):
    issuer, other = new_key("issuer.key", scheme), new_key("other.key", scheme)
    assert output("key show issuer.key") == issuer
    root = output("sign passport.json --key issuer.key -o signed")
    run(f"verify signed --signer public-key:{issuer}")
    assert root == output(f"commit passport.json --scheme {scheme}")
    assert (
        output(f"verify signed --signer {issuer}") == f"verified: {issuer} signed the root {root}"
    )
    run(f"verify - --signer {issuer} --root {root}", stdin=Path("signed").read_text())
    run(f"verify signed --signer {issuer} --key age --value 36")
    run(f"verify signed --signer {issuer} --key pet --absent")
    for false in (
        f"--signer {other}",
        f"--signer {other} --key age --value 36",
        f"--signer {issuer} --key age --value 37",
        f"--signer {issuer} --key age --absent",
        f"--signer {issuer} --salted",
        f"--signer {issuer} --root {'0' * 64}",
    ):
        run(f"verify signed {false}", status=1)
    Path("signed").write_text(Path("signed").read_text().replace('"age", 36', '"age", 37'))
    assert "not this key's" in run(f"verify signed --signer {issuer}", status=1).stderr


@both
def test_a_holder_proves_from_a_salted_signed_file(scheme):
    issuer = new_key("issuer.key", scheme)
    root = output("sign passport.json --key issuer.key --salt --salts salts -o signed")
    assert Path("signed").stat().st_mode & 0o077 == 0
    assert output("sign passport.json --key issuer.key --salts salts -o again") == root
    run(f"verify signed --signer {issuer}")
    assert "--salted" in run(f"verify signed --signer {issuer} --key age --value 36", 1).stderr
    run("prove signed age -o proof")
    run(f"verify proof --scheme {scheme} --root {root} --key age --value 36 --salted")


def test_a_store_is_signed_in_pod2s_form():
    issuer = new_key("issuer.key")
    run("commit passport.json --store passport.db")
    run("sign passport.db --key issuer.key --to pod2 -o signed")
    verify_signed(PublicKey.from_text(issuer), from_pod2(json.loads(Path("signed").read_text())))
    run(f"verify signed --signer {issuer} --key age --value 36")
    assert output("commit signed --from pod2") == output("commit passport.json")


def test_a_key_is_never_lost_or_given_away():
    issuer = new_key("issuer.key")
    new_key("other.key")
    for line in (
        "key new -o issuer.key",
        "key new -o -",
        "sign passport.json --key issuer.key -o issuer.key",
        "sign passport.json --key other.key -o issuer.key",
        "sign issuer.key --key other.key -o signed",
        "prove passport.json age -o issuer.key",
        f"verify issuer.key --signer {issuer}",
    ):
        assert read_key("issuer.key").to_text() not in run(line, status=2).output
    assert output("key show issuer.key") == issuer and not Path("signed").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sign passport.json --key passport.json -o new", "not a key file"),
        ("sign passport.json --key issuer.key --scheme iden3 -o new", "its scheme is pod2"),
        ("sign passport.json --key issuer.key --salt --to pod2 -o new", "--salt"),
        ("verify signed", "--signer"),
        (f"verify signed --root {'0' * 64} --key age --value 36", "--signer"),
        ("verify signed --signer nonsense", "--signer: a public key"),
        ("verify signed --signer issuer.key", "zkdict key show"),
        ("verify signed --signer KEY --scheme iden3", "--signer: a public key"),
        ("verify signed --signer KEY --value 36", "state the claim"),
        ("verify signed --signer KEY --absent-keys passport.json", "with --signer"),
        ("verify passport.json --signer KEY", "not a signed file"),
        ("prove passport.json --all --contents", "--contents"),
    ],
)
def test_slips_are_explained(line, cause):
    issuer = new_key("issuer.key")
    run("sign passport.json --key issuer.key -o signed")
    assert cause in run(line.replace("KEY", issuer), status=2).stderr


@both
def test_a_set_of_issuers(scheme):
    keys = [new_key(f"{n}.key", scheme) for n in range(3)]
    issuers = Set(map(PublicKey.from_text, keys[:2]), scheme=scheme)
    Path("issuers.txt").write_text(f"{keys[0]}\n{keys[1]}\n")
    reading = f"issuers.txt --as set --key-type public-key --scheme {scheme}"
    assert (
        output(f"commit {reading}") == output(f"commit {reading} --store db") == str(issuers.root)
    )
    assert set(json.loads(output("store export db --key-type public-key"))) == set(keys[:2])
    verify = f"verify proof --scheme {scheme} --root {issuers.root} --key"
    for key, claim in ((keys[0], "--member"), (keys[2], "--absent")):
        assert f"public-key:{key}" in output(f"prove db {key} -o proof")
        run(f"{verify} public-key:{key} {claim}")
    # As text, a listed key would be absent.
    Path("proof").write_text(dump_proof(issuers.prove(keys[0])))
    assert "public-key:" in run(f"{verify} {keys[0]} --absent", status=2).stderr

    Path("record.json").write_text(json.dumps({"issuer": keys[0]}))
    record = Dictionary({"issuer": PublicKey.from_text(keys[0])}, scheme=scheme)
    assert output(f"commit record.json --type issuer=public-key --scheme {scheme}") == str(
        record.root
    )


@pytest.mark.parametrize("form", ["", "--binary"])
def test_contents_let_a_holder_prove_inside_their_record(form):
    Path("issuer.json").write_text(json.dumps({"ada": {"at": {"city": "Lyon"}}, "bob": {"n": 1}}))
    root = output("commit issuer.json --salt --store issuer.db")
    run(f"prove issuer.db ada --contents {form} -o wallet")
    assert Path("wallet").stat().st_mode & 0o077 == 0
    run("prove wallet ada at city -o proof")
    run(f"verify proof --root {root} --key ada --key at --key city --value str:Lyon --salted")
    run("prove wallet bob n", status=2)
