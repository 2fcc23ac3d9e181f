"""Keys, proofs and public inputs in snarkjs's JSON."""

import os
from typing import Annotated, Any, Literal, TypeVar

import msgspec

from zkdict.circuits.snark.groth16.keys import Groth16Key
from zkdict.circuits.snark.groth16.points import G1, G2, ProofPoints
from zkdict.field.base.documents import decode_json
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, file_error, read_bytes
from zkdict.field.base.strict_json import decode_text, refuse_repeated_keys
from zkdict.field.base.text import plural

KEY_FILE, PROOF_FILE, PUBLIC_FILE = "verification_key.json", "proof.json", "public.json"
_SYSTEM = {"protocol": "groth16", "curve": "bn128"}
_MAX_FILE_BYTES = 1 << 24

_Shape = TypeVar("_Shape")
_Number = Annotated[str, msgspec.Meta(pattern=r"\A[0-9]{1,77}\Z")]  # fits in 32 bytes
_G1 = tuple[_Number, _Number, Literal["1"]]
_Pair = tuple[_Number, _Number]


class _ProofFile(msgspec.Struct):
    pi_a: _G1
    pi_b: tuple[_Pair, _Pair, tuple[Literal["1"], Literal["0"]]]
    pi_c: _G1
    protocol: Literal["groth16"]
    curve: Literal["bn128"] = "bn128"


def key_json(key: Groth16Key) -> dict[str, Any]:
    alpha, beta, gamma, delta, inputs = key.points
    return {
        **_SYSTEM,
        "nPublic": key.public_size,
        "vk_alpha_1": _g1_json(alpha),
        "vk_beta_2": _g2_json(beta),
        "vk_gamma_2": _g2_json(gamma),
        "vk_delta_2": _g2_json(delta),
        "IC": [_g1_json(point) for point in inputs],
    }


def proof_json(proof: ProofPoints) -> dict[str, Any]:
    a, b, c = proof
    return {"pi_a": _g1_json(a), "pi_b": _g2_json(b), "pi_c": _g1_json(c), **_SYSTEM}


def read_body(key: Groth16Key, folder: StrPath) -> bytes:
    """The proof in a folder's proof.json and public.json, still to be verified."""
    found = _read(os.path.join(folder, PROOF_FILE), _ProofFile)
    public = _read(path := os.path.join(folder, PUBLIC_FILE), list[_Number])
    if len(public) != key.public_size:
        count = plural(len(public), "public element")
        raise file_error(path, f"it has {count}, but the key is for {key.public_size:,}")
    x, y, _ = found.pi_b
    points = ProofPoints(_ints(found.pi_a), (_ints(x), _ints(y)), _ints(found.pi_c))
    return key.proof_body(points, [int(element) for element in public])


def _read(path: str, shape: type[_Shape]) -> _Shape:
    data = read_bytes(path, _MAX_FILE_BYTES)
    try:
        found = decode_json(data, shape)
        refuse_repeated_keys(decode_text(data))
    except InvalidInput as error:
        raise file_error(path, f"not from `snarkjs groth16 prove`: {error}") from None
    return found


def _ints(numbers: tuple[str, ...]) -> tuple[int, int]:
    return int(numbers[0]), int(numbers[1])


def _g1_json(point: G1) -> list[str]:
    return [*map(str, point), "1"]


def _g2_json(point: G2) -> list[list[str]]:
    return [[str(c0), str(c1)] for c0, c1 in (*point, (1, 0))]
