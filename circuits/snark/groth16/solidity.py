"""A key as a Solidity contract on the precompiles of EIP-196 and EIP-197, and the call to it."""

from collections.abc import Iterable
from importlib.resources import files
from string import Template
from typing import Any

from zkdict.circuits.core.ports import Port
from zkdict.circuits.snark.base_key import by_port
from zkdict.circuits.snark.groth16.keys import Groth16Key
from zkdict.circuits.snark.groth16.points import G2, Q, g2_words, packed
from zkdict.circuits.snark.groth16.solidity_names import identifiers, in_comment
from zkdict.circuits.snark.groth16.verifying import Body
from zkdict.field.base.errors import InvalidInput
from zkdict.field.definitions.bn254_constants import P

MAX_PUBLIC_ELEMENTS = 256
"""Each takes 64 of the 24,576 bytes that EIP-170 allows a contract."""


def contract(key: Groth16Key) -> str:
    if key.public_size > MAX_PUBLIC_ELEMENTS:
        raise InvalidInput(
            f"a contract has room for {MAX_PUBLIC_ELEMENTS} public field elements, and this "
            f"circuit has {key.public_size:,}: make a hash of them public instead"
        )
    (x, y), beta, gamma, delta, inputs = key.points
    members = map(_member, key.ports, _member_names(key))
    text = files(__package__).joinpath("Verifier.sol.in").read_text(encoding="utf-8")
    # Solidity has no empty struct, so a circuit without public inputs leaves those lines out.
    lines = [line for line in text.splitlines(keepends=True) if key.ports or line[0] != "?"]
    return Template("".join(line.removeprefix("?") for line in lines)).substitute(
        origin=key.origin,
        single_party=str(key.single_party).lower(),
        fingerprint=key.fingerprint,
        digest=key.digest,
        prime=P,
        members="\n        ".join(members),
        parameter=", PublicInputs calldata inputs" if key.ports else "",
        elements=key.public_size,
        input_points=_literal(word for point in inputs for word in point),
        alpha_beta=_literal([x, Q - y, *g2_words(beta)]),
        gamma=_literal(g2_words(_negated(gamma))),
        delta=_literal(g2_words(_negated(delta))),
    )


def call(key: Groth16Key, proof: Body) -> dict[str, Any]:
    """The arguments of `verifyProof` as libraries take them, and the bytes of the whole call."""
    from Cryptodome.Hash import keccak

    inputs = f",({','.join(map(_type, key.ports))})" if key.ports else ""
    function = f"verifyProof(uint256[8]{inputs})"
    selector = keccak.new(data=function.encode(), digest_bits=256).digest()[:4]
    words = proof.points.words()
    groups = zip(_member_names(key), by_port(key.ports, proof.public).values(), strict=True)
    return {
        "function": function,
        "proof": [str(word) for word in words],
        "inputs": {
            name: str(group[0]) if len(group) == 1 else [str(element) for element in group]
            for name, group in groups
        },
        "calldata": "0x" + (selector + packed([*words, *proof.public])).hex(),
    }


def _member_names(key: Groth16Key) -> list[str]:
    return identifiers([port.name for port in key.ports])


def _type(port: Port) -> str:
    return "uint256" if port.size == 1 else f"uint256[{port.size}]"


def _member(port: Port, identifier: str) -> str:
    role = "output" if port.role == "output" else "input"
    meaning = in_comment(str(port.parameters.get("type") or port.kind))
    return f"{_type(port)} {identifier}; // {role} {in_comment(port.name)}, of type {meaning}"


def _negated(point: G2) -> G2:
    x, (y0, y1) = point
    return x, (-y0 % Q, -y1 % Q)


def _literal(words: Iterable[int]) -> str:
    return "\n        ".join(f'hex"{word:064x}"' for word in words)
