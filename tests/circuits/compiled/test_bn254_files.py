"""BN254 circuits as folders, bare files, matrices and reports."""

import json
import shutil
import struct

import pytest

from support.builder import WIDE_INPUTS, r1cs, wide_builder, wide_everything
from support.shell import zkdict
from support.vectors import SAMPLES
from zkdict.circuits import Circuit, Unsatisfied, Witness, check, load_circuit, load_witness
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.draw import circuit_html
from zkdict.circuits.forms.r1cs import lowering
from zkdict.circuits.program.witness import decode_witness
from zkdict.field.base.errors import InvalidInput
from zkdict.field.bn254 import P
from zkdict.field.definitions.bn254_plain import poseidon

SAMPLE = SAMPLES / "circuit-bn254-v2"
SAMPLE_FINGERPRINT = "684bc30ce36ca51e77375b9a71f22746745ea67c1c59db0c537bf083120f62fa"


def sample():
    """What the folder was compiled from. Never write it again."""
    c = wide_builder()
    x, divisor = c.private("x"), c.public("divisor")
    rest = c.hint("remainder", x, divisor)
    c.require(c.less_than(rest, divisor, bits=4))
    c.output("y", c.hash([c.select(rest == 0, x, -x / divisor)])[0])
    return c


@pytest.fixture(scope="module")
def system():
    return r1cs(wide_everything())


@pytest.fixture
def square(tmp_path):
    """A bare file for x * x = y, with a witness beside it."""
    c = wide_builder()
    x = c.private("x")
    c.require(x * x == c.public("y"))
    r1cs(c).save(tmp_path / "c")
    Witness([1, 9, P - 3], "bn254").save(tmp_path / "square.wtns")
    shutil.copy(tmp_path / "c" / "circuit.sym", tmp_path / "square.sym")
    return (tmp_path / "c" / "circuit.r1cs").rename(tmp_path / "square.r1cs")


def test_the_sample_still_makes_a_witness(engine):
    system, x = load_circuit(SAMPLE), 7 * 2**200 + 1
    public = {"divisor": 7, "y": poseidon([-x * pow(7, -1, P) % P])}
    check(system, system.witness(x=x, divisor=7), public=public, fingerprint=SAMPLE_FINGERPRINT)


def test_a_folder_and_a_witness_come_back_whole(system, tmp_path, engine):
    system.save(tmp_path)
    loaded, witness = load_circuit(tmp_path), system.witness(**WIDE_INPUTS)
    witness.save(tmp_path / "w.wtns")
    assert (loaded.fingerprint, loaded.field.prime) == (system.fingerprint, P)
    assert loaded.witnesses([WIDE_INPUTS] * 2) == [load_witness(tmp_path / "w.wtns")] * 2
    secret, chosen = WIDE_INPUTS["secret"], -2 * WIDE_INPUTS["secret"] % P
    public = {"digest": poseidon([secret, chosen]), "chosen": chosen, "limit": 2**200, "nonce": 9}
    assert check(loaded, witness, public=public) == public
    assert loaded.wire_values(witness)["key"] == witness.values[loaded.wires["key"]] == P - 2


def test_a_change_to_any_word_of_any_wire_is_seen(engine):
    system = r1cs(sample())
    values = system.witness(x=15, divisor=7).values.tolist()
    for wire in range(0, len(values), 5):
        changed = [*values[:wire], (values[wire] + 2 ** (wire % 4 * 64)) % P, *values[wire + 1 :]]
        with pytest.raises(Unsatisfied):
            check(system, Witness(changed, system.field))


def test_a_failure_shows_its_equation_and_hides_private_values(square):
    with pytest.raises(Unsatisfied) as caught:
        check(system := load_circuit(square), witness := Witness([1, 9, P - 4], "bn254"))
    assert "w2**2 = w1\n    w1 is y = 9\n    w2 is x" in str(caught.value)
    assert str(P - 4) not in str(caught.value) + circuit_html(system, witness)
    assert str(P - 4) in caught.value.explain(show_private=True)
    assert str(P - 4) in circuit_html(system, witness, show_private=True)


def test_the_fields_are_never_mixed(square, tmp_path):
    c = Circuit()
    c.require_product(x := c.private("x"), x, c.public("y"))
    narrow, wide = c.compile(), load_circuit(square)
    with pytest.raises(InvalidInput, match="witness is over goldilocks and the circuit over bn254"):
        check(wide, narrow.witness(x=3, y=9))
    with pytest.raises(InvalidInput, match="witness is over bn254"):
        check(narrow, Witness([1, 9, 3], "bn254"))
    assert Witness([1, 9, 3], "bn254") != Witness([1, 9, 3])
    with pytest.raises(InvalidInput, match="unknown field 'bls'"):
        Witness([1], "bls")

    shutil.copytree(SAMPLE, tmp_path / "s")
    layout = json.loads((tmp_path / "s" / "circuit.layout.json").read_text())
    layout["ports"][-1]["parameters"] = {}
    (tmp_path / "s" / "circuit.layout.json").write_text(json.dumps(layout))
    with pytest.raises(InvalidInput, match="do not belong together"):
        load_circuit(tmp_path / "s")


@pytest.mark.parametrize("number", [P, P + 1, P + 2**64, (P >> 128) + 1 << 128, 2**256 - 1])
def test_numbers_outside_the_field_are_never_reduced(square, number):
    with pytest.raises(InvalidInput, match="outside the field"):
        Witness([1, number], "bn254")
    with pytest.raises(InvalidInput, match="outside the field"):
        check(load_circuit(square), Witness([1, 9, 3], "bn254"), public={"y": number})
    Witness([1, 0], "bn254").save(square.parent / "zero.wtns")
    data = (square.parent / "zero.wtns").read_bytes()[:-32]
    with pytest.raises(InvalidInput, match=r"wire\[1\] is outside"):
        decode_witness(data + number.to_bytes(32, "little"))
    largest = ((P >> 192) << 192) - 1
    assert decode_witness(data + largest.to_bytes(32, "little")).values.tolist() == [1, largest]
    data = square.read_bytes()
    square.write_bytes(data[:108] + number.to_bytes(32, "little") + data[140:])
    with pytest.raises(InvalidInput, match="constraint 0 has a coefficient outside"):
        load_circuit(square)


def test_a_file_cut_anywhere_is_refused(square):
    data = square.read_bytes()
    for length in range(len(data)):
        square.write_bytes(data[:length])
        with pytest.raises(InvalidInput):
            load_circuit(square)


def add_sections(path, *sections):
    data = path.read_bytes()
    added = b"".join(struct.pack("<IQ", kind, len(body)) + body for kind, body in sections)
    path.write_bytes(data[:8] + struct.pack("<I", data[8] + len(sections)) + data[12:] + added)


def test_only_custom_gates_in_use_are_refused(square):
    before = load_circuit(square).fingerprint
    declared = struct.pack("<I", 1) + b"Gate\0" + struct.pack("<I", 0)
    add_sections(square, (99, b"odd"), (99, b""), (4, declared))
    unused = square.read_bytes()
    add_sections(square, (5, struct.pack("<I", 0)))
    assert load_circuit(square).fingerprint == before
    square.write_bytes(unused)
    add_sections(square, (5, struct.pack("<IIIQ", 1, 0, 1, 2)))
    with pytest.raises(InvalidInput, match="uses custom gates"):
        load_circuit(square)


def test_labels_cannot_make_inputs_of_inner_wires(tmp_path):
    c = wide_builder()
    root = c.hint("copy", x := c.private("x"))
    c.require_product(root, root, x)
    c.output("y", root)
    r1cs(c).save(tmp_path)
    data, labels = (tmp_path / "circuit.r1cs").read_bytes(), 8 * 4
    (tmp_path / "unlabelled.r1cs").write_bytes(data[:-labels] + bytes(labels))
    report = zkdict("audit", tmp_path / "unlabelled.r1cs", status=1)
    assert report.stdout.startswith("under-constrained")


def test_the_commands_read_a_bare_file(square):
    witness = square.with_suffix(".wtns")
    assert "y = 9" in zkdict("check", square, witness, "--public", "y=9").stdout
    assert (
        f"not {P - 1}"
        in zkdict("check", square, witness, "--public", f"y={P - 1}", status=1).output
    )
    assert json.loads(zkdict("stats", square, "--json").stdout)["field"] == "bn254"
    assert zkdict("audit", square, "--witness", witness).stdout.startswith("determined")


def test_matrices(system):
    witness = system.witness(**WIDE_INPUTS)
    a, b, c = (matrix @ witness.values.tolist() for matrix in system.matrices())
    assert [x * y % P for x, y in zip(a, b, strict=True)] == c and any(c)
    first = system.matrices()[0]
    assert (first @ witness).tolist() == a and type(first @ witness).order == P
    assert all(abs(entry) <= P // 2 for entry in first.sympy().values())


def test_terms_are_written_in_order_of_wires(system):
    rows = compiled_of(system).constraints
    assert all(list(s := rows.combination(i)) == sorted(s) for i in range(3 * rows.rows))


def test_a_circuit_whose_file_could_not_be_loaded_is_refused(monkeypatch):
    monkeypatch.setattr(lowering, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(InvalidInput, match=r"10,000 bytes in its \.r1cs"):
        r1cs(sample())
