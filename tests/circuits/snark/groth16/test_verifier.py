"""The verifier and its keys, on proofs made from a key's known secrets."""

import json
import subprocess
import sys

import pytest

from support.groth16 import (
    BETA,
    FIRST_WEIGHT,
    GAMMA,
    PORTS,
    PUBLIC,
    forgeries,
    g1,
    g2,
    key_points,
    known_key,
    known_proof,
    outside_the_subgroup,
)
from zkdict.circuits.core.ports import Port
from zkdict.circuits.snark.base_key import InvalidSnark
from zkdict.circuits.snark.groth16.exporting import export_files
from zkdict.circuits.snark.groth16.keys import MAX_PUBLIC_ELEMENTS, Groth16Key, decode_key
from zkdict.circuits.snark.groth16.points import Q
from zkdict.field.base.errors import InvalidInput

KEY = known_key()
BODY = KEY.proof_body(known_proof(), PUBLIC)
FORGERIES = forgeries()


@pytest.fixture
def saved(tmp_path):
    KEY.save(tmp_path / "key")
    return (tmp_path / "key").read_text()


def test_a_saved_key_verifies_and_names_the_inputs(saved):
    key = decode_key(saved.replace("\n", "\r\n").encode("utf-16"))
    assert (key.ports, key.points, key.single_party) == (PORTS, KEY.points, True)
    assert key.proved_inputs(BODY) == {"sum": (5,), "pair": tuple(PUBLIC[1:])}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_is_refused_for_its_own_cause(name):
    points, public, cause = FORGERIES[name]
    with pytest.raises(InvalidSnark, match=cause):
        KEY.proved_elements(KEY.proof_body(points, public))


def test_a_body_has_one_length():
    for body in (*(BODY[:length] for length in range(len(BODY))), BODY + b"\0", BODY + bytes(32)):
        with pytest.raises(InvalidSnark, match="cut short, or has bytes left over"):
            KEY.proved_elements(body)


@pytest.mark.parametrize(
    "other",
    [
        known_key(delta=g2(12)),
        known_key(single_party=False),
        known_key([Port("total", "output"), PORTS[1]]),
        known_key([Port("sum", "output", "int"), PORTS[1]]),
    ],
    ids=["set-up", "origin", "name", "kind"],
)
def test_a_proof_names_its_whole_key(other):
    with pytest.raises(InvalidSnark, match=f"for key {KEY.digest}, not {other.digest}"):
        other.proved_elements(BODY)


def weights(*scalars):
    return {"inputs": tuple(g1(scalar) if scalar else (0, 0) for scalar in scalars)}


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"delta": g2(GAMMA)}, "delta equals its gamma"),
        ({"delta": g2(-GAMMA)}, "delta equals its gamma"),
        ({"delta": g2(BETA)}, "delta equals its beta"),
        ({"beta": g2(GAMMA)}, "gamma equals its beta"),
        ({"alpha": (0, 0)}, "alpha is the point at infinity"),
        ({"gamma": ((0, 0), (0, 0))}, "gamma is the point at infinity"),
        ({"alpha": (1, 3)}, "alpha is not on the curve"),
        ({"alpha": (1, 2 + Q)}, "alpha has a coordinate outside"),
        ({"alpha": (1, -2)}, "alpha has a coordinate outside"),
        ({"beta": ((1, 2), (3, 4))}, "beta is not on the curve"),
        (weights(1, 2, 0, 4), "wire 2 is the point at infinity"),
        (weights(1, 2, 3, 2), "wires 1 and 3 have one point"),
        (weights(1, 2, 3, -1), "wires 0 and 3 have one point"),
        (weights(1, 2, 3), "3 input points"),
        (weights(1, 2, 3, 4, 5), "5 input points"),
    ],
)
def test_a_key_that_binds_too_little_is_refused(changed, cause):
    with pytest.raises(InvalidInput, match=cause):
        known_key(**changed)


@pytest.mark.parametrize("name", ["beta", "gamma", "delta"])
def test_a_key_outside_the_subgroup_is_never_loaded_used_or_exported(name, tmp_path):
    key = known_key(**{name: outside_the_subgroup()})
    key.save(tmp_path / "key")
    for use in (
        lambda: decode_key((tmp_path / "key").read_bytes()),
        lambda: key.proved_elements(key.proof_body(known_proof(), PUBLIC)),
        lambda: export_files(key, "solidity"),
    ):
        with pytest.raises(InvalidInput, match=f"{name} is outside the subgroup"):
            use()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"single-party"', '"zkey"'),
        ('"sum"', '"total"'),
        ('"element"', '"int"'),
        ("abab", "abac"),
        (f"{g1(FIRST_WEIGHT)[1]:064x}", f"{Q - g1(FIRST_WEIGHT)[1]:064x}"),
    ],
    ids=["origin", "name", "kind", "fingerprint", "point"],
)
def test_an_edited_key_file_is_refused(saved, old, new):
    with pytest.raises(InvalidInput, match="changed after it was written"):
        decode_key(saved.replace(old, new, 1).encode())


def test_a_key_file_of_another_version_is_refused(saved):
    with pytest.raises(InvalidInput, match="version 2 is not supported"):
        decode_key(json.dumps(json.loads(saved) | {"version": 2}).encode())


def test_too_many_public_elements_are_refused():
    ports = [Port("many", "public", size=MAX_PUBLIC_ELEMENTS + 1)]
    with pytest.raises(InvalidInput, match="at most 65,536"):
        Groth16Key(KEY.fingerprint, ports, key_points(1), single_party=True)


def test_the_pairing_library_loads_late_and_leaves_the_recursion_limit():
    program = """
import sys
import zkdict.circuits.snark.groth16.exporting
assert "py_ecc" not in sys.modules
before = sys.getrecursionlimit()
import zkdict.circuits.snark.groth16.pairing
assert "py_ecc" in sys.modules and sys.getrecursionlimit() == before
"""
    subprocess.run([sys.executable, "-c", program], check=True)
