"""Circuit folders, bare constraint files and witness files."""

import json
import os
import shutil
import struct
import subprocess
import sys
from dataclasses import replace

import pytest

from support.builder import EVERYTHING_INPUTS, everything
from support.vectors import SAMPLES, TESTS, VECTORS
from zkdict.circuits import Circuit, Unsatisfied, Witness, check, load_circuit, load_witness
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.compiled.storage import decode_constraints
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.ports import Port
from zkdict.circuits.forms.registry import FORMS
from zkdict.circuits.program import steps as codes
from zkdict.circuits.program.witness import decode_witness
from zkdict.field import InvalidInput, P

CIRCOM = VECTORS / "circom"
SAMPLE_FINGERPRINTS = {
    "r1cs": "310a827fba4663eb03612f7a80e8802c6c9335a1cc99f804c7a7653c7a0f4e02",
    "plonk": "f0f76f838e4dc7d803fa87bd9f4363cd6e4a8196d02107bf9dce931ff8892f67",
}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def saved(form, tmp_path):
    everything(hashed=False).compile(form).save(tmp_path / "saved")
    return tmp_path / "saved"


def test_a_loaded_circuit_is_the_same(form, tmp_path):
    system = everything().compile(form)
    system.save(tmp_path / "new" / "folder")
    loaded = load_circuit(tmp_path / "new" / "folder")
    assert (loaded.fingerprint, loaded.ports) == (system.fingerprint, system.ports)
    assert (loaded.stats(), loaded.cost_by_scope()) == (system.stats(), system.cost_by_scope())
    assert loaded.witness(**EVERYTHING_INPUTS) == system.witness(**EVERYTHING_INPUTS)
    loaded.save(tmp_path / "again")
    assert contents(tmp_path / "again") == contents(tmp_path / "new" / "folder")


def test_every_run_writes_the_same_bytes_and_no_path(form, tmp_path):
    everything().compile(form).save(tmp_path / "here")
    code = f"from support.builder import *; everything().compile({form!r}).save('there')"
    environment = os.environ | {"PYTHONPATH": str(TESTS), "PYTHONHASHSEED": "7"}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    assert contents(tmp_path / "here") == contents(tmp_path / "there")
    assert not any(bytes(TESTS) in data for data in contents(tmp_path / "here").values())


def test_the_stored_samples_still_work(form):
    system = load_circuit(SAMPLES / f"circuit-{form}-v1")
    witness = system.witness(**EVERYTHING_INPUTS)
    assert check(system, witness, fingerprint=SAMPLE_FINGERPRINTS[form])["chosen"] == 6


def test_the_fingerprint_covers_public_names_and_types_but_no_sources():
    def fingerprint(port, scope="a", secret="secret", factor=2):
        c = Circuit()
        with c.scope(scope):
            c.require(wiring(c).input(port)[0] == factor * c.private(secret))
        return c.compile().fingerprint

    port = Port("x", "public")
    assert fingerprint(port) == fingerprint(port, scope="b", secret="other")
    changes = [{}, {"name": "y"}, {"kind": "bit"}, {"parameters": {"a": 1}}, {"role": "private"}]
    found = [fingerprint(replace(port, **change)) for change in changes]
    assert len({*found, fingerprint(port, factor=3)}) == len(changes) + 1


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda layout: layout.update(version=3, other=1), "version 3 is not supported"),
        (lambda layout: layout.update(fingerprint="0" * 64), "do not belong together"),
        (lambda layout: layout.update(program_sha256=""), "do not belong together"),
        (lambda layout: layout["ports"][2].update(name="other"), "do not belong together"),
        (lambda layout: layout["ports"][0].update(kind="element"), "do not belong together"),
        (lambda layout: layout["ports"][-1].update(size=2**60), "do not belong together"),
        (lambda layout: layout["ports"].reverse(), "do not belong together"),
        (lambda layout: layout["wire_groups"].pop(), "do not belong together"),
        (lambda layout: layout["sites"].clear(), "has no site"),
        (lambda layout: layout.update(slots=5), "outside the slots"),
        (lambda layout: layout.update(slots=2**27), "more slots than it fills"),
        (lambda layout: layout.update(slots="many"), r"circuit.layout.json: .*\$.slots"),
    ],
)
def test_an_edited_layout_is_refused(saved, edit, message):
    layout = json.loads((saved / "circuit.layout.json").read_text())
    edit(layout)
    (saved / "circuit.layout.json").write_text(json.dumps(layout))
    with pytest.raises(InvalidInput, match=message):
        load_circuit(saved)


@pytest.mark.parametrize("code", range(codes.ADVICE + 2))
@pytest.mark.parametrize("in_routine", [False, True])
def test_a_step_outside_the_arrays_is_refused(code, in_routine):
    system = everything().compile()
    honest = compiled_of(system).program
    unread = {codes.CALL: [3], codes.ADVICE: [3]}
    for column in {1, 2, 3} - set(unread.get(code, [])):
        steps = honest.steps.copy()
        steps[0 if in_routine else -1] = [
            code,
            *(2**32 - 1 if i == column else 0 for i in (1, 2, 3)),
        ]
        with pytest.raises(InvalidInput, match="damaged witness program"):
            replace(honest, steps=steps).validate(len(compiled_of(system).sites))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_survives_a_mark_and_reformatting(saved, encoding):
    before = load_circuit(saved).fingerprint
    for path in saved.glob("*.json"):
        text = json.dumps(json.loads(path.read_text()), indent=3, sort_keys=True)
        path.write_text(text, encoding=encoding, newline="\r\n")
    assert load_circuit(saved).fingerprint == before


def test_a_file_of_constraints_can_be_checked_alone(saved, form, tmp_path):
    system, file = load_circuit(saved), saved / FORMS[form].file_name
    assert load_circuit(file).fingerprint == system.fingerprint
    bare = load_circuit(shutil.copy(file, tmp_path))
    assert check(bare, system.witness(**EVERYTHING_INPUTS))["wire[6]"] == 100
    assert bare.stats() == system.stats()
    with pytest.raises(InvalidInput, match="no witness program"):
        bare.witness()


def test_saving_replaces_another_form_and_spares_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for form in ("r1cs", "plonk"):
        everything(hashed=False).compile(form).save(tmp_path)
    ours = {"circuit.plonk.json", "circuit.layout.json", "circuit.program"}
    assert contents(tmp_path).keys() == ours | {"notes.txt"}
    with pytest.raises(InvalidInput, match="not a folder"):
        load_circuit(tmp_path).save(tmp_path / "notes.txt")


def test_an_interrupted_save_changes_nothing(saved, form, monkeypatch):
    def interrupt(file):
        raise KeyboardInterrupt

    before, system = contents(saved), everything().compile(form)
    monkeypatch.setattr(compiled_of(system).constraints, "write", interrupt)
    for folder in (saved, saved.parent / "new"):
        with pytest.raises(KeyboardInterrupt):
            system.save(folder)
    assert (contents(saved), list(saved.parent.iterdir())) == (before, [saved])


def test_circoms_files(engine, tmp_path):
    system, witness = load_circuit(CIRCOM / "tiny.r1cs"), load_witness(CIRCOM / "tiny.wtns")
    assert [system.stats()[count] for count in ("constraints", "terms", "wires")] == [30, 110, 34]
    expected = {"digest": 18446013491182728711, "differ": 1, "tag": 7, "bound": 43981}
    assert check(system, witness, public=expected) == expected
    with pytest.raises(Unsatisfied, match="w1 is digest = 5"):
        check(system, Witness([1, 5, *witness.values[2:].tolist()]))
    witness.save(tmp_path / "w.wtns")
    assert (tmp_path / "w.wtns").read_bytes() == (CIRCOM / "tiny.wtns").read_bytes()
    assert (tmp_path / "w.wtns").stat().st_mode & 0o077 == 0


def test_the_sym_file_names_every_wire_once(tmp_path):
    system = everything().compile()
    system.save(tmp_path)
    lines = [line.split(",") for line in (tmp_path / "circuit.sym").read_text().splitlines()]
    assert [int(line[1]) for line in lines] == list(range(1, system.stats()["wires"]))
    names = [
        "main." + compiled_of(system).wire_name(int(line[1])).replace("/", ".") for line in lines
    ]
    assert [line[3] for line in lines] == names
    assert len(set(names)) == len(names)


@pytest.mark.parametrize(
    ("name", "decode"), [("r1cs", decode_constraints), ("wtns", decode_witness)]
)
def test_truncated_and_padded_files(name, decode):
    data = (CIRCOM / f"tiny.{name}").read_bytes()
    for damaged in [*(data[:length] for length in range(len(data))), data + b"\0"]:
        with pytest.raises(InvalidInput):
            decode(damaged)


@pytest.mark.parametrize(
    ("offset", "layout", "value", "message"),
    [
        (4, "<I", 2, "version 2"),
        (28, "<Q", P - 2, "neither BN254 nor Goldilocks"),
        (36, "<I", 2**25, "labels 3"),
        (44, "<I", 7, "more public wires"),
        (60, "<I", 2**24, "wrong length"),
        (76, "<I", 2**31, "ends before"),
        (88, "<I", 3, "does not exist"),
        (100, "<I", 1, "twice"),
        (92, "<Q", P, "outside the field"),
    ],
)
def test_damaged_r1cs(tmp_path, offset, layout, value, message):
    c = Circuit()
    c.require(c.public("x") == c.private("y"))
    c.compile().save(tmp_path)
    data = bytearray((tmp_path / "circuit.r1cs").read_bytes())
    struct.pack_into(layout, data, offset, value)
    (tmp_path / "circuit.r1cs").write_bytes(data)
    with pytest.raises(InvalidInput, match=f"circuit.r1cs: .*{message}"):
        load_circuit(tmp_path)


GATE_LIST = {"format": "zkdict-plonk", "version": 1, "prime": str(P), "wires": 3, "public": [2]}
SQUARE = [1, 1, 2, "0", "0", str(P - 1), "1", "0"]


def test_a_gate_list_with_only_the_required_fields(tmp_path, engine):
    (tmp_path / "gates.json").write_text(json.dumps(GATE_LIST | {"gates": [SQUARE]}))
    system = load_circuit(tmp_path / "gates.json")
    assert check(system, Witness([1, 3, 9])) == {"wire[2]": 9}
    with pytest.raises(Unsatisfied):
        check(system, Witness([1, 3, 8]))


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"prime": "7"},
        {"wires": 2**25},
        {"public": [3]},
        {"public": [2, 2]},
        {"outputs": [1]},
        {"gates": [[3, *SQUARE[1:]]]},
        {"gates": [SQUARE[:7]]},
        *({"gates": [[*SQUARE[:7], selector]]} for selector in (str(P), "-1", "1e3", " 1", 1)),
    ],
)
def test_damaged_gate_lists(change):
    with pytest.raises(InvalidInput):
        decode_constraints(json.dumps(GATE_LIST | {"gates": [SQUARE]} | change).encode())


def test_an_empty_circuit(form, tmp_path, engine):
    Circuit().compile(form).save(tmp_path)
    system = load_circuit(tmp_path)
    assert check(system, system.witness()) == {}


def test_terms_are_written_in_order_of_wires():
    system = compiled_of(everything().compile()).constraints
    for index in range(3 * system.rows):
        assert list(system.combination(index)) == sorted(system.combination(index))


@pytest.mark.parametrize("name", ["circuit.plonk.json", "circuit.layout.json"])
@pytest.mark.parametrize("key", ['"version"', '"versio\\u006e"'])
def test_a_repeated_json_key_is_refused(tmp_path, name, key):
    shutil.copytree(SAMPLES / "circuit-plonk-v1", tmp_path / "c")
    path = tmp_path / "c" / name
    path.write_text(path.read_text().rstrip().removesuffix("}") + f", {key} : 1}}")
    with pytest.raises(InvalidInput, match="'version' is repeated"):
        load_circuit(tmp_path / "c")
