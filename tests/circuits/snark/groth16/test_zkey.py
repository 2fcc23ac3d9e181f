"""A .zkey that snarkjs made for a circom circuit, and damaged copies of it."""

import errno
import shutil
import struct
from io import BytesIO
from pathlib import Path

import pytest

from support.groth16 import outside_the_subgroup
from support.vectors import VECTORS
from zkdict.circuits import load_circuit, load_witness, snark
from zkdict.circuits.program.sections import Sections, write_sections
from zkdict.circuits.snark import memory
from zkdict.circuits.snark.groth16.points import Q
from zkdict.field import InvalidInput
from zkdict.field.base import files
from zkdict.field.bn254 import P

pytestmark = pytest.mark.prover

ZKEY = (VECTORS / "groth16" / "cubic.zkey").read_bytes()
HEADER, IC, TERMS, A, B1, B2, C, H = range(2, 10)
WIRES, PUBLIC, DOMAIN, ALPHA, BETA_1, BETA_2, GAMMA, DELTA_1, DELTA_2 = (
    72, 76, 80, 84, 148, 212, 340, 468, 532,
)  # fmt: skip
"""Offsets in the header."""
TERM_BYTES = 44


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(VECTORS / "groth16", tmp_path / "project"))


def part(section, start=0, size=None):
    body = Sections(ZKEY, b"zkey", 1, "", range(11)).body(section)
    return bytes(body[start:][:size])


def rebuilt(changed):
    bodies = [changed.get(section, part(section)) for section in range(1, 11)]
    write_sections(file := BytesIO(), b"zkey", 1, bodies)
    return file.getvalue()


def patched(section, start, new):
    return rebuilt({section: part(section, 0, start) + new + part(section, start + len(new))})


def number(value, size=4):
    return value.to_bytes(size, "little")


def plus(section, start, added):
    value = int.from_bytes(part(section, start, 32), "little")
    return patched(section, start, number(value + added, 32))


def terms():
    return [part(TERMS, at, TERM_BYTES) for at in range(4, len(part(TERMS)), TERM_BYTES)]


def with_terms(listed):
    return rebuilt({TERMS: number(len(listed)) + b"".join(listed)})


def stray_point():
    return b"".join(number((c << 256) % Q, 32) for pair in outside_the_subgroup() for c in pair)


def take(data):
    Path("given.zkey").write_bytes(data)
    return snark.setup("cubic.r1cs", zkey="given.zkey")


def test_we_prove_from_it_and_bind_even_an_input_that_no_constraint_reads():
    prover = take(ZKEY)
    assert not prover.key.single_party
    proof, claim = prover.prove(load_witness("cubic.wtns")), {"spare": 2, "limit": 40, "nonce": 9}
    assert snark.verify(load_circuit("cubic.r1cs"), proof, public=claim) == claim
    with pytest.raises(snark.InvalidSnark, match="pairing check fails"):
        snark.verify(prover.key, proof[:-1] + b"\x08", public=claim | {"nonce": 8})


def test_the_order_of_its_terms_does_not_matter():
    assert take(with_terms(terms()[::-1])).prove(load_witness("cubic.wtns"))


DAMAGES = {
    "plonk": (lambda: rebuilt({1: number(2)}), "not a key for Groth16"),
    "curve": (lambda: plus(HEADER, 4, 2), "not BN254"),
    "order": (lambda: plus(HEADER, 40, 2), "not BN254"),
    "long-header": (lambda: rebuilt({HEADER: part(HEADER) + b"\0"}), "wrong length"),
    "wires": (lambda: patched(HEADER, WIRES, number(2**32 - 1)), "wires number 4,294,967,295"),
    "public": (lambda: patched(HEADER, PUBLIC, number(2)), "public elements number 2, .* 3"),
    "domain": (lambda: patched(HEADER, DOMAIN, number(2**31)), "padded rows"),
    "moved-point": (lambda: rebuilt({A: part(A, 64), B1: part(A, 0, 64) + part(B1)}), "points A"),
    "term-count": (lambda: patched(TERMS, 0, number(2**32 - 1)), "as many terms"),
    "no-terms": (lambda: rebuilt({TERMS: b""}), "cut short"),
    "term-matrix": (lambda: patched(TERMS, 4, number(2)), "differ .* at constraint 0"),
    "term-row": (lambda: patched(TERMS, 8, number(2**32 - 1)), "differ .* at constraint 0"),
    "term-wire": (lambda: patched(TERMS, 12, number(2**32 - 1)), "differ .* at constraint 0"),
    "coefficient-of-a": (lambda: plus(TERMS, 16, 1), "differ .* at constraint 0"),
    "coefficient-of-b": (lambda: plus(TERMS, 16 + TERM_BYTES, 1), "differ .* at constraint 0"),
    "coefficient-plus-p": (lambda: plus(TERMS, 16, P), "outside the field"),
    "repeated-term": (lambda: with_terms([*terms(), terms()[0]]), "differ"),
    "unbound-input": (lambda: with_terms(terms()[:-1]), "differ .* at constraint 5"),
    "coordinate-plus-q": (lambda: plus(HEADER, ALPHA, Q), "alpha is not on the curve"),
    "zero-delta": (lambda: patched(HEADER, DELTA_1, bytes(64)), "delta is the point at infinity"),
    "zero-input": (lambda: patched(IC, 64, bytes(64)), "wire 1 is the point at infinity"),
    "two-deltas": (lambda: patched(HEADER, DELTA_1, part(HEADER, ALPHA, 64)), "not the same"),
    "delta-is-gamma": (
        lambda: patched(HEADER, GAMMA, part(HEADER, DELTA_2)),
        "delta equals its gamma",
    ),
    **{
        f"{name}-outside-subgroup": (
            lambda place=place: patched(*place, stray_point()),
            "outside the subgroup",
        )
        for name, place in {
            "beta": (HEADER, BETA_2),
            "gamma": (HEADER, GAMMA),
            "delta": (HEADER, DELTA_2),
            "B2": (B2, 128),
        }.items()
    },
    **{
        f"{name}-off-curve": (lambda at=at: plus(at, 0, 1), f"its {name} is not on the curve")
        for name, at in {"IC": IC, "A": A, "B1": B1, "B2": B2, "C": C, "H": H}.items()
    },
    "r1cs": (lambda: Path("cubic.r1cs").read_bytes(), r"not a \.zkey"),
    "version": (lambda: b"zkey" + number(2) + ZKEY[8:], "version 2"),
    "long-section": (lambda: ZKEY[:16] + struct.pack("<Q", 2**60) + ZKEY[24:], "cut short"),
}


@pytest.mark.parametrize("name", DAMAGES)
def test_a_damaged_zkey_is_refused_by_name(name):
    damaged, message = DAMAGES[name]
    with pytest.raises(InvalidInput, match=rf"^given\.zkey: .*{message}"):
        take(damaged())
    assert not list(Path().glob("*proving-key*"))


def test_a_zkey_that_is_cut_anywhere_is_refused():
    for size in range(0, len(ZKEY), 53):
        with pytest.raises(InvalidInput, match=r"given\.zkey: "):
            take(ZKEY[:size])


@pytest.mark.parametrize("section", [A, B1, C, H])
def test_points_that_only_a_proof_shows_to_be_wrong_yield_no_proof(section):
    points = part(section)
    prover = take(rebuilt({section: points[64:] + points[:64]}))
    with pytest.raises(InvalidInput, match="damaged, or was made for another circuit"):
        prover.prove(load_witness("cubic.wtns"))


def test_a_kept_key_that_leaves_the_subgroup_yields_no_proof():
    take(ZKEY)
    key = Path("cubic.proving-key")
    key.write_bytes(key.read_bytes().replace(part(B2, 0, 128), stray_point()))
    with pytest.raises(InvalidInput, match="damaged"):
        snark.Prover(load_circuit("cubic.r1cs")).prove(load_witness("cubic.wtns"))


def test_a_ceremonys_key_may_follow_a_single_party_one_and_nothing_may_follow_it():
    snark.setup("cubic.r1cs", single_party=True)
    first = Path("cubic.proving-key").read_bytes()
    digest = take(ZKEY).key.digest
    for options in ({"single_party": True}, {"zkey": "cubic.zkey"}):
        with pytest.raises(InvalidInput, match="has a ceremony's key already"):
            snark.setup("cubic.r1cs", **options)
    assert snark.Prover(load_circuit("cubic.r1cs")).key.digest == digest
    assert [path.read_bytes() for path in Path().glob("*.proving-key.*")] == [first]


def test_a_zkey_with_more_terms_than_would_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "_room", lambda *_: [(32 << 20, "this machine")])
    assert take(ZKEY)
    Path("cubic.proving-key").unlink()
    with pytest.raises(InvalidInput, match=r"given\.zkey: reading it takes about .* MiB"):
        take(with_terms(terms()[:1] * 100_000))


def test_a_key_that_cannot_be_written_leaves_the_former_in_its_place(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    snark.setup("cubic.r1cs", single_party=True)
    first = Path("cubic.proving-key").read_bytes()
    monkeypatch.setattr(files, "_sync", full)
    with pytest.raises(InvalidInput, match="No space left"):
        take(ZKEY)
    assert [(path.name, path.read_bytes()) for path in Path().glob("*proving-key*")] == [
        ("cubic.proving-key", first)
    ]
