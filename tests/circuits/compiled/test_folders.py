"""A circuit's folder is replaced whole or not at all, and only ever its own files."""

import os
import shutil

import pytest

from zkdict.circuits import Circuit, check, load_circuit
from zkdict.circuits.compiled.data import compiled_of
from zkdict.field import InvalidInput
from zkdict.smt import Store


def power(exponent, form="r1cs"):
    c = Circuit()
    x = total = c.private("x")
    for _ in range(exponent - 1):
        total = total * x
    c.output("y", total)
    return c.compile(form)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("form", ["r1cs", "plonk"])
def test_a_save_that_fails_or_is_killed_at_any_step_leaves_a_whole_circuit(
    form, tmp_path, monkeypatch
):
    old, new, folder = power(2), power(3, form), tmp_path / "c"
    old.save(folder)
    (folder / "notes.txt").write_text("mine")
    before, calls = contents(folder), []

    def failing(real):
        def call(*arguments):
            calls.append(real)
            if len(calls) == step:
                shutil.copytree(folder, tmp_path / f"killed{step}")
                raise OSError(28, "No space left on device")
            return real(*arguments)

        return call

    for step in range(1, 100):  # noqa: B007
        calls.clear()
        with monkeypatch.context() as patch:
            for name in ("replace", "rename", "fsync"):
                patch.setattr(os, name, failing(getattr(os, name)))
            try:
                new.save(folder)
                break
            except InvalidInput as error:
                assert "space" in str(error)
        assert contents(folder) == before
    assert step > 10 and load_circuit(folder).fingerprint == new.fingerprint
    for killed in tmp_path.glob("killed*"):
        assert load_circuit(killed).fingerprint == old.fingerprint
        new.save(killed)
        files = {name: data for name, data in contents(killed).items() if data}
        assert files == contents(folder)


@pytest.mark.parametrize("name", ["circuit.r1cs", "circuit.sym", "circuit.layout.json"])
def test_another_programs_file_is_not_replaced(name, tmp_path):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InvalidInput, match="no part of a circuit saved here"):
        power(2).save(tmp_path)
    assert contents(tmp_path) == {name: b"{}"}


def test_another_programs_file_is_not_cleared_away(tmp_path):
    (tmp_path / "circuit.r1cs").write_text("theirs")
    for exponent in (2, 3):
        power(exponent, "plonk").save(tmp_path)
    assert (tmp_path / "circuit.r1cs").read_text() == "theirs"


def test_a_damaged_circuit_can_be_saved_again(tmp_path):
    power(2).save(tmp_path)
    (tmp_path / "circuit.layout.json").write_text("{")
    power(3).save(tmp_path)
    assert load_circuit(tmp_path).fingerprint == power(3).fingerprint


def test_a_store_is_never_replaced(tmp_path):
    power(2).save(tmp_path)
    (tmp_path / "circuit.sym").unlink()
    Store.create(tmp_path / "circuit.sym", {"a": 1}).close()
    before = contents(tmp_path)
    for target in (tmp_path, tmp_path / "circuit.sym"):
        with pytest.raises(InvalidInput):
            power(3).save(target)
    assert contents(tmp_path) == before


def test_inputs_keep_apart_in_the_sym_file(tmp_path):
    names = ["दिन", "दान", "a b", "a,b", "a_b", "a_b#2", "x[0]", "a\u2028b", "h"]
    c = Circuit()
    wires = [*map(c.public, names), *c.private_wires("x", 2)]
    c.bind(wires, label="h")
    system = c.compile()
    system.save(tmp_path / "c")
    lines = (tmp_path / "c/circuit.sym").read_text("utf-8").splitlines()
    spelled = [line.split(",")[3] for line in lines]
    assert len(set(spelled)) == len(spelled) == compiled_of(system).constraints.wires - 1
    (tmp_path / "c/circuit.layout.json").unlink()
    witness = system.witness(**{name: n for n, name in enumerate(names)}, x=[0, 0])
    shown = check(load_circuit(tmp_path / "c/circuit.r1cs"), witness)
    assert [shown[name] for name in ("दिन", "दान", "a_b", "a_b#2", "h")] == [0, 1, 4, 5, 8]
