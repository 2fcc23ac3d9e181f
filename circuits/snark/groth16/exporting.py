"""The files that let others verify: snarkjs's, or a contract and the call to it."""

import json
from typing import Any

from zkdict.circuits.snark.groth16 import snarkjs, solidity
from zkdict.circuits.snark.groth16.keys import Groth16Key
from zkdict.circuits.snark.groth16.verifying import Body, check_key_subgroup
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted

TARGETS = ("snarkjs", "solidity")


def export_files(key: Groth16Key, target: str, body: bytes | None = None) -> dict[str, str]:
    """The text of each file, by its name. A proof that does not hold raises InvalidSnark."""
    if target not in TARGETS:
        raise InvalidInput(f"a key is exported to {' or '.join(TARGETS)}, not {quoted(target)}")
    check_key_subgroup(key.points)
    if target == "snarkjs":
        files = {snarkjs.KEY_FILE: _text(_about(key) | snarkjs.key_json(key))}
    else:
        files = {"Verifier.sol": solidity.contract(key)}
    return files if body is None else files | _proof_files(key, target, key.verified(body))


def _proof_files(key: Groth16Key, target: str, proof: Body) -> dict[str, str]:
    if target == "solidity":
        return {"calldata.json": _text(_about(key) | solidity.call(key, proof))}
    return {
        snarkjs.PROOF_FILE: _text(snarkjs.proof_json(proof.points)),
        snarkjs.PUBLIC_FILE: _text([str(element) for element in proof.public]),
    }


def _about(key: Groth16Key) -> dict[str, Any]:
    """What the points do not say, in a field that other programs pass over."""
    public = [{"name": port.name, "size": port.size} for port in key.ports]
    about = {"origin": key.origin, "circuit": key.fingerprint, "key": key.digest, "public": public}
    return {"zkdict": about}


def _text(document: object) -> str:
    return json.dumps(document, indent=2) + "\n"
