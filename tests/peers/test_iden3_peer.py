"""Our constraint and witness files, opened and checked by iden3's JavaScript libraries."""

import json
import subprocess

import pytest

from support.builder import EVERYTHING_INPUTS, everything
from support.npm import iden3_folder
from zkdict.circuits import Witness
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.gadgets.ready import ready_made
from zkdict.field import P
from zkdict.smt import Dictionary

pytestmark = pytest.mark.peers


def test_they_agree_with_our_checker(tmp_path):
    script = iden3_folder() / "check.js"
    squares = Dictionary({f"key {number}": number**2 for number in range(100)})
    membership = {"root": squares, "key": "key 7", "value": 49}
    cases = (everything(), EVERYTHING_INPUTS), (ready_made("membership", depth=32), membership)
    for circuit, inputs in cases:
        system = circuit.compile("r1cs")
        honest = system.witness(**inputs)
        values = honest.values.copy()
        values[[1, -50]] ^= 1
        system.save(tmp_path)
        honest.save(tmp_path / "honest.wtns")
        Witness(values).save(tmp_path / "tampered.wtns")
        files = ["circuit.r1cs", "rewritten.r1cs", "honest.wtns", "tampered.wtns"]
        reply = json.loads(subprocess.check_output(["node", script, *files], cwd=tmp_path))

        broken = [failure.row for failure in failures(compiled_of(system), Witness(values))]
        assert broken
        assert reply == {"prime": str(P), "stats": system.stats(), "broken": [[], broken]}
        assert (tmp_path / files[1]).read_bytes() == (tmp_path / files[0]).read_bytes()
