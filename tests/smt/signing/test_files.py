"""Key files, signed files, and keys as values."""

import json
import pickle
import stat
from dataclasses import replace

import pytest

from support.vectors import SAMPLES
from zkdict.smt import (
    Array,
    Dictionary,
    InvalidInput,
    InvalidProof,
    MissingNode,
    Partial,
    PublicKey,
    SecretKey,
    Set,
    Store,
    dump_proof,
    from_pod2,
    load_proof,
    read_diff,
    read_key,
    read_signed,
    to_pod2,
    verify,
    verify_signed,
    write_diff,
    write_key,
    write_signed,
)
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.formats.typed_text import read_key as read_typed_key
from zkdict.smt.formats.typed_text import spell
from zkdict.smt.schemes.registry import get_scheme


@pytest.fixture(params=["pod2", "iden3"])
def key(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return read_key(SAMPLES / f"secret-key-v1-{request.param}.json")


def is_private(path):
    return stat.S_IMODE(path.stat().st_mode) == 0o600


def test_the_samples_open(key):
    signed = read_signed(SAMPLES / f"signed-v1-{key.scheme}.json")
    verify_signed(key.public_key, signed)
    verify_signed(key.public_key, signed, salted=True)
    assert signed.container == {"age": 36, "issuers": {key.public_key}}


def test_a_key_file_is_private_and_never_overwritten(key, tmp_path):
    write_key("key", key)
    assert is_private(tmp_path / "key")
    with pytest.raises(InvalidInput, match="exists"):
        write_key("key", SecretKey.generate())
    with pytest.raises(InvalidInput, match="secret key"):
        write_signed("key", key.sign(Set(scheme=key.scheme)))
    assert read_key("key") == key


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_are_read_as_people_save_them(key, tmp_path, encoding):
    for name in ("secret-key", "signed"):
        document = json.loads((SAMPLES / f"{name}-v1-{key.scheme}.json").read_text())
        text = json.dumps(document, indent=2, sort_keys=True) + "\n"
        (tmp_path / name).write_text(text, encoding, newline="\r\n")
    verify_signed(read_key("secret-key").public_key, read_signed("signed"))


def test_a_bad_key_file_is_named_and_not_shown(key, tmp_path):
    document = json.loads((SAMPLES / f"secret-key-v1-{key.scheme}.json").read_text())
    secret = key.to_text()
    for text, cause in [
        (json.dumps(document | {"version": 2}), "version 2"),
        (json.dumps(document | {"secret_key": f"a{secret[1:]}"}), "damaged"),
        (json.dumps(document | {"scheme": ["pod2"]}), "pod2 or iden3"),
        (json.dumps(document)[:-2], "not a key file"),
        (secret, "not a key file"),
    ]:
        (tmp_path / "bad").write_text(text)
        with pytest.raises(InvalidInput, match=f"^bad: .*{cause}") as caught:
            read_key("bad")
        assert secret[1:9] not in str(caught.value)


def test_a_signed_file_keeps_salts_at_any_depth_and_is_then_private(key, tmp_path):
    inner = Array([1, {"b": "x"}], scheme=key.scheme, salted=True)
    container = Dictionary({"a": inner, 7: {"m"}, "s": '"salted": true'}, scheme=key.scheme)
    write_signed("signed", key.sign(container))
    assert is_private(tmp_path / "signed")
    signed = read_signed("signed")
    verify_signed(key.public_key, signed)
    assert signed.container.prove(("a", 1, "b")) == container.prove(("a", 1, "b"))
    del container["a"]
    write_signed("open", key.sign(container))
    (tmp_path / "usual").touch()
    assert (tmp_path / "open").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_container_that_is_partly_known_is_not_written(key):
    container = Dictionary({"a": 1, "b": 2}, scheme=key.scheme)
    for proofs in ([], [container.prove("a")]):
        with pytest.raises((InvalidInput, MissingNode)):
            write_signed("signed", key.sign(Partial(container.root, *proofs)))


def respelled(key, container, spelling, path):
    """The signed file of a container, in which its holder has spelled the same root otherwise."""
    write_signed(path, key.sign(container))
    path.write_text(json.dumps(json.loads(path.read_text()) | {"container": spelling}))
    signed = read_signed(path)
    assert signed.container.root == container.root
    return signed


def bare_spellings(scheme, word):
    yield {"raw": word[::-1].hex()}
    if scheme == "iden3":
        yield {"int": str(int.from_bytes(word, "little"))}


def test_forged_file_that_withholds_its_salts(key, tmp_path):
    inner = Dictionary({"age": 12}, scheme=key.scheme, salted=True)
    outer = Dictionary({"holder": inner}, scheme=key.scheme)
    for hidden in bare_spellings(key.scheme, trie_of(inner).entries()[0].payload):
        bare = {"dictionary": [["age", hidden]]}
        for container, spelling, levels in [
            (inner, bare, True),
            (outer, {"dictionary": [["holder", bare]]}, (False, True)),
        ]:
            signed = respelled(key, container, spelling, tmp_path / "signed")
            for salted, check in ((None, "doubtful-salt"), (levels, "salt")):
                with pytest.raises(InvalidProof) as caught:
                    verify_signed(key.public_key, signed, salted=salted)
                assert caught.value.check == check


def test_bare_words_pass_once_the_verifier_says_that_they_are_unsalted(key):
    signed = key.sign(Dictionary({"list": Set([1], scheme=key.scheme).root}, scheme=key.scheme))
    verify_signed(key.public_key, signed)
    write_signed("signed", signed)
    verify_signed(key.public_key, read_signed("signed"), salted=False)
    with pytest.raises(InvalidProof, match="salted"):
        verify_signed(
            key.public_key, read_signed(SAMPLES / f"signed-v1-{key.scheme}.json"), salted=False
        )


def test_forged_file_that_spells_a_value_as_its_word(key, tmp_path):
    container = Dictionary({"age": 36, "at": {"country": "KP"}}, scheme=key.scheme)
    for word in bare_spellings(key.scheme, get_scheme(key.scheme).word("KP")):
        spelling = {"dictionary": [["age", 36], ["at", {"dictionary": [["country", word]]}]]}
        signed = respelled(key, container, spelling, tmp_path / "signed")
        verify_signed(key.public_key, signed, salted=False)
        assert signed.container["at"]["country"] in ["KP", "IR"]


def test_forged_file_that_calls_a_dictionary_an_array(key, tmp_path):
    container = Dictionary({0: "KP"}, scheme=key.scheme)
    signed = respelled(key, container, {"array": [[0, "KP"]]}, tmp_path / "signed")
    with pytest.raises(InvalidInput, match="array"):
        assert 0 not in signed.container


def test_forged_file_that_shuffles_an_array(key, tmp_path):
    container = Array(["gold", "silver"], scheme=key.scheme)
    for word in [1, *bare_spellings(key.scheme, get_scheme(key.scheme).word(1))]:
        spelling = {"dictionary": [[word, "silver"], [0, "gold"]]}
        signed = respelled(key, container, spelling, tmp_path / "signed")
        assert list(signed.container.values()) == ["gold", "silver"]


def test_forged_file_that_spells_the_empty_string_as_a_predicate(tmp_path):
    predicate = {"pod2": {"Predicate": {"type": "Native", "value": "None"}}}
    spelling = {"dictionary": [["title", predicate]]}
    signed = respelled(SecretKey.generate(), Dictionary({"title": ""}), spelling, tmp_path / "s")
    assert signed.container["title"] == "" and not signed.container["title"]


def test_forged_step_that_withholds_a_salt_from_a_signed_container(key):
    container = Dictionary({"name": "Ada"}, scheme=key.scheme, salted=True)
    write_signed("signed", key.sign(container))
    held, step = read_signed("signed").container, container.set("status", "revoked")
    hidden = trie_of(container).get(step.proof.key).payload
    with pytest.raises(InvalidProof, match="salt"):
        held.apply(replace(step, value=hidden, plain_value=None, salts=()), new_root=container.root)
    held.apply(step, new_root=container.root)
    assert held["status"] == "revoked"


def test_forged_signed_dict_that_spells_a_value_as_its_word():
    key = SecretKey.generate()
    document = to_pod2(key.sign(Dictionary({"country": "KP"})))
    document["dict"]["kvs"] = [["country", {"Raw": get_scheme("pod2").word("KP")[::-1].hex()}]]
    assert from_pod2(document).container["country"] == "KP"
    for container in (Set(["a"]), Dictionary({1: 2}), Dictionary({"a": 1}, salted=True)):
        with pytest.raises(InvalidInput):
            to_pod2(key.sign(container))


def test_a_public_key_is_a_key_a_member_and_a_value(key):
    public = key.public_key
    issuers = Set([public], scheme=key.scheme)
    registry = Dictionary({public: "France", "issuers": issuers, "own": public}, scheme=key.scheme)
    verify(issuers.root, public, public, load_proof(dump_proof(issuers.prove(public))))
    assert SecretKey.generate(key.scheme).public_key not in issuers
    write_diff("diff", Dictionary(scheme=key.scheme).diff(registry))
    replica = Dictionary(scheme=key.scheme)
    replica.apply(read_diff("diff"))
    Store.create("registry.db", registry).close()
    with Store.open("registry.db") as store:
        for copy in (store, replica, pickle.loads(pickle.dumps(registry))):
            assert copy.root == registry.root and copy[public] == "France"
            assert type(copy["own"]) is PublicKey and copy["own"].point == public.point
    assert read_typed_key(spell(public), field=public.field).point == public.point
    with pytest.raises(InvalidInput):
        Set([public], scheme="iden3" if key.scheme == "pod2" else "pod2")


def test_pod2s_public_key_is_ours():
    public = SecretKey.generate().public_key
    assert to_pod2(public) == {"PublicKey": str(public)}
    assert from_pod2(to_pod2(public)).point == public.point


def test_a_short_public_key_is_not_absent_as_text():
    with pytest.raises(InvalidInput, match="a public key"):
        read_typed_key("1111" + "z" * 47, sure=True)
