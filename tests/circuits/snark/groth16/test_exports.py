"""What is exported, as text. The checks against peers run it."""

import json

import pytest

from support.groth16 import PUBLIC, known_key, known_proof
from zkdict.circuits.core.ports import Port
from zkdict.circuits.snark.base_key import InvalidSnark
from zkdict.circuits.snark.groth16.exporting import TARGETS, export_files
from zkdict.circuits.snark.groth16.snarkjs import proof_json, read_body
from zkdict.circuits.snark.groth16.solidity import MAX_PUBLIC_ELEMENTS, call
from zkdict.circuits.snark.groth16.solidity_names import identifiers
from zkdict.circuits.snark.groth16.verifying import Body
from zkdict.field.base.errors import InvalidInput
from zkdict.field.bn254 import P

KEY = known_key()
PROOF = proof_json(known_proof())
SPELLED = [str(element) for element in PUBLIC]


@pytest.mark.parametrize("single_party", [True, False])
def test_a_single_party_key_says_so_wherever_it_goes(single_party, tmp_path):
    key = known_key(single_party=single_party)
    key.save(tmp_path / "key")
    exported = [text for target in TARGETS for text in export_files(key, target).values()]
    assert len(exported) == 2
    for text in (repr(key), (tmp_path / "key").read_text(), *exported):
        assert ("single-party" in text) == single_party


@pytest.mark.parametrize("target", TARGETS)
def test_a_proof_that_fails_is_not_exported(target):
    with pytest.raises(InvalidSnark):
        export_files(KEY, target, KEY.proof_body(known_proof(), [5 + P, *PUBLIC[1:]]))


def test_an_unknown_target_is_refused():
    with pytest.raises(InvalidInput, match="snarkjs or solidity, not 'vyper'"):
        export_files(KEY, "vyper")


def test_a_contract_too_large_to_deploy_is_refused():
    key = known_key([Port("many", "public", size=MAX_PUBLIC_ELEMENTS + 1)])
    with pytest.raises(InvalidInput, match="room for 256 public field elements"):
        export_files(key, "solidity")


def test_the_call_names_its_inputs():
    found = call(KEY, Body(KEY.digest, known_proof(), PUBLIC))
    assert found["function"] == "verifyProof(uint256[8],(uint256,uint256[2]))"
    assert found["inputs"] == {"sum": "5", "pair": SPELLED[1:]}
    assert found["calldata"][10:] == "".join(f"{int(n):064x}" for n in found["proof"] + SPELLED)


def test_a_legal_name_is_kept_and_lent_to_no_other():
    expected = {
        "min age": "min_age_3",
        "min_age": "min_age",
        "min_age_2": "min_age_2",
        "min-age": "min_age_4",
        "contract": "contract_",
        "address": "address_2",
        "address_": "address_",
        "uint8": "uint8_",
        "1st": "_1st",
        "名前": "input",
        "_": "input_2",
        "Root": "Root",
    }
    assert identifiers(list(expected)) == list(expected.values())


def test_names_and_types_stay_on_their_line_and_out_of_the_code():
    def lines(text):
        key = known_key([Port(text, "public", text, parameters={"type": text})])
        return export_files(key, "solidity")["Verifier.sol"].splitlines()

    odd = lines("x*/\n}\r\u2028\u202e@a $prime;")
    assert len(odd) == len(lines("x"))
    [member] = [line for line in odd if "U+" in line]
    code, comment = member.split("//")
    assert code.strip() == "uint256 x_a_prime_;"
    assert comment.isascii() and comment.isprintable() and not set(comment) & set("*/@$;}")


def written(folder, proof=PROOF, public=SPELLED, encoding="utf-8"):
    for name, document in (("proof.json", proof), ("public.json", public)):
        text = document if isinstance(document, str) else json.dumps(document)
        (folder / name).write_text(text + "\r\n", encoding=encoding)
    return folder


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_snarkjs_files_are_read_as_people_save_them(tmp_path, encoding):
    body = read_body(KEY, written(tmp_path, encoding=encoding))
    assert body == KEY.proof_body(known_proof(), PUBLIC)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"public": SPELLED[1:]}, "public.json: it has 2 public elements, but the key is for 3"),
        ({"public": ["-1", "0", "0"]}, r"public.json: .* at `\$\[0\]`"),
        ({"public": ["0", str(2**256), "0"]}, r"public.json: .* at `\$\[1\]`"),
        ({"proof": PROOF | {"pi_a": ["0", "1", "0"]}}, "proof.json: .*pi_a"),
        ({"proof": PROOF | {"protocol": "plonk"}}, "proof.json: .*protocol"),
        ({"proof": PROOF | {"curve": "bls12381"}}, "proof.json: .*curve"),
        ({"proof": '{"curve": "bn128", ' + json.dumps(PROOF)[1:]}, "proof.json: .*curve"),
    ],
)
def test_snarkjs_files_that_do_not_fit_are_refused(tmp_path, files, message):
    with pytest.raises(InvalidInput, match=message):
        read_body(KEY, written(tmp_path, **files))
