"""The exported contract, compiled by solc and run in an EVM."""

import json
import re
import subprocess
from functools import cache

import pytest

from support.evm import Chain, compiled, encoded, selector
from support.groth16 import PUBLIC, forgeries, known_key, known_proof
from support.npm import iden3_folder
from zkdict.circuits.core.ports import Port
from zkdict.circuits.snark.groth16.exporting import export_files
from zkdict.circuits.snark.groth16.solidity import MAX_PUBLIC_ELEMENTS, contract
from zkdict.circuits.snark.groth16.solidity_names import identifiers

pytestmark = pytest.mark.peers

TRUE = encoded(1)
ERRORS = {
    "pairing check": "InvalidProof()",
    "input is outside": "InputOutsideField(uint256)",
    "infinity": "PointAtInfinity()",
    "curve|coordinate|outside the sub": "PrecompileFailed()",
}
SETTINGS = {
    "plain": {},
    "optimised": {"optimizer": {"enabled": True}},
    "via-ir": {"optimizer": {"enabled": True}, "viaIR": True},
}


@cache
def exported():
    return export(known_key(), PUBLIC)


def export(key, public):
    files = export_files(key, "solidity", key.proof_body(known_proof(public), public))
    return files["Verifier.sol"], json.loads(files["calldata.json"])


def deployed(source, **settings):
    chain = Chain()
    return chain, chain.deploy(compiled({"Verifier.sol": source}, **settings)["Verifier"])


def calldata(call):
    return bytes.fromhex(call["calldata"].removeprefix("0x"))


@pytest.mark.parametrize("settings", SETTINGS)
def test_it_accepts_the_calldata_and_refuses_each_forgery(settings):
    source, call = exported()
    chain, verifier = deployed(source, **SETTINGS[settings])
    assert chain.call(verifier, calldata(call)) == TRUE
    assert chain.evm.result.gas_used < 240_000
    assert chain.read(verifier, "SINGLE_PARTY()") == 1
    assert chain.read(verifier, "KEY()") == int(known_key().digest, 16)

    for name, (points, public, cause) in forgeries().items():
        [error] = [error for pattern, error in ERRORS.items() if re.search(pattern, cause)]
        forged = calldata(call)[:4] + encoded(*points.words(), *public)
        assert chain.refusal(verifier, forged) == selector(error), name
        assert chain.evm.result.gas_used < 1_100_000, name
    for word in range(8 + len(PUBLIC)):
        changed = bytearray(calldata(call))
        changed[4 + 32 * word + 31] ^= 1
        assert chain.refusal(verifier, bytes(changed))
    assert chain.refusal(verifier, calldata(call)[:-1]) == b""


@pytest.mark.parametrize("size", [0, MAX_PUBLIC_ELEMENTS])
def test_the_fewest_and_the_most_inputs_fit_a_contract(size):
    key = known_key([Port(f"x{n}", "public") for n in range(size)], single_party=False)
    source, call = export(key, list(range(size)))
    chain, verifier = deployed(source)
    assert chain.call(verifier, calldata(call)) == TRUE
    assert chain.read(verifier, "SINGLE_PARTY()") == 0
    assert chain.refusal(
        verifier, calldata(call)[:4] + encoded(*known_proof().words(), *[0] * size)
    )


def test_odd_names_compile_and_keep_their_places():
    names = [
        *("a b", "a_b", "a-b", "address", "address_", "_", "名前", "1st", "this", "uint8", "msg"),
        *("proof", "inputs", "P", "Verifier", "PublicInputs", "$members", "?x", "@notice x"),
        *("x\n}", "x\r}", "*/ }", "/*", "x\u2028}", "\u202e", "SPDX-License-Identifier: MIT"),
    ]
    ports = [Port(name, "public", parameters={"type": name}) for name in names]
    public = list(range(len(names)))
    source, call = export(known_key(ports), public)
    by_name = ", ".join(f"{name}: {value}" for name, value in reversed(call["inputs"].items()))
    caller = f"""{source}
        contract Caller {{
            function run(Verifier v, uint256[8] calldata proof) external view returns (bool) {{
                return v.verifyProof(proof, Verifier.PublicInputs({{{by_name}}}));
            }}
        }}"""
    code, chain = compiled({"Caller.sol": caller}), Chain()
    arguments = chain.deploy(code["Verifier"]), *map(int, call["proof"])
    assert chain.read(chain.deploy(code["Caller"]), "run(address,uint256[8])", *arguments) == 1


def test_no_word_that_solc_knows_stops_it():
    """Its keywords are among the strings in the compiler's own memory."""
    script = "process.stdout.write(require('solc/soljson.js').HEAPU8.slice(0, 1 << 22))"
    command = ["node", "--input-type=commonjs", "-e", script]
    memory = subprocess.check_output(command, cwd=iden3_folder()).decode("latin-1")
    # The linker stores a string as the end of a longer one, where it can.
    ends = re.findall(r"[a-z]{2,12}(?=\0)", memory)
    words = sorted({end[start:] for end in ends for start in range(len(end))})
    assert {"unchecked", "relocatable", "gwei"} <= set(words)
    members = "".join(f"uint256 {name};\n" for name in identifiers(words))
    source = contract(known_key()).replace(
        "contract Verifier", f"struct S {{{members}}} contract V"
    )
    assert compiled({"Words.sol": source})
