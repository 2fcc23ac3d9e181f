"""The audit on emitted constraints: ours in every form, faulty ones, and circom's."""

import json
import struct

import pytest

from support.shell import zkdict
from support.vectors import VECTORS
from zkdict.circuits import Circuit, Witness, check, load_circuit, load_witness
from zkdict.circuits.audit import audit
from zkdict.circuits.compiled.compiler import compile_record
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.core.builder import record_of
from zkdict.circuits.gadgets.ready import KINDS, ready_made
from zkdict.circuits.system import System
from zkdict.field import P, ZkdictError
from zkdict.smt import Dictionary, Raw
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256

FORMS = ["r1cs", "plonk", "plonky2"]
TINY = VECTORS / "circom" / "tiny.r1cs"
every_form = pytest.mark.parametrize("form", FORMS)


def ready_made_circuits(depth):
    for scheme in ("pod2", "pod2-classic"):
        for kind in KINDS:
            yield pytest.param(kind, {"scheme": scheme, "depth": depth}, id=f"{scheme}-{kind}")
    hidden = {"depth": depth, "private_key": True, "private_value": True, "salted": True}
    yield pytest.param("membership", hidden, id="hidden")
    yield pytest.param("membership", {"scheme": "poseidon-sum", "depth": depth}, id="sum")
    yield pytest.param("membership", {"scheme": f"hemera-{depth}", "value_length": 9}, id="hemera")
    yield pytest.param("absence", {"scheme": f"hemera-{depth}"}, id="hemera-absence")


def assert_determined(system):
    report = audit(system)
    assert report.verdict == "determined", report
    assert not (report.unbound or report.loose_inverses or report.unsatisfiable)


def assert_under_constrained(system, **options):
    report = audit(system, **options)
    assert report.verdict == "under-constrained", report
    first, second = report.witnesses
    check(system, first)
    check(system, second)
    inputs = [
        *compiled_of(system).constraints.public_inputs,
        *compiled_of(system).constraints.private_inputs,
    ]
    assert first != second and (first.values[inputs] == second.values[inputs]).all()
    return report


@every_form
@pytest.mark.parametrize(("kind", "options"), list(ready_made_circuits(1)))
def test_ready_made_circuits_are_determined(kind, options, form):
    assert_determined(ready_made(kind, **options).compile(form))


@pytest.mark.slow
@every_form
@pytest.mark.parametrize(("kind", "options"), list(ready_made_circuits(32)))
def test_ready_made_circuits_are_determined_at_depth_32(kind, options, form):
    assert_determined(ready_made(kind, **options).compile(form))


@every_form
def test_signed_arithmetic_is_determined(form):
    c = Circuit("integers")
    a, b = c.public_int("a"), c.private_int("b")
    c.reveal("less", a + b - 5 < b)
    c.reveal("difference", a - b)
    assert_determined(c.compile(form))


@every_form
def test_a_full_split_needs_its_canonical_check(form):
    c = Circuit("split")
    c.output("bits", c.to_bits(c.public("x"), 64))
    assert_determined(c.compile(form))
    report = assert_under_constrained(
        System(compile_record(record_of(c).without("canonical"), form))
    )
    numbers = [sum(int(b) << i for i, b in enumerate(w.values[1:65])) for w in report.witnesses]
    assert abs(numbers[0] - numbers[1]) == P


def hinted_split(c, width):
    x = c.public("x")
    bits = [c.as_bit(c.hint("copy", x)) for _ in range(width)]
    c.require_equal(c.linear([(2**i % P, bit) for i, bit in enumerate(bits)]), x)
    return bits


@every_form
@pytest.mark.parametrize(("zeroed", "is_sound"), [(32, True), (31, False)])
def test_a_canonical_check_that_misses_one_bit(form, zeroed, is_sound):
    c = Circuit("split")
    bits = hinted_split(c, 64)
    c.require_equal(
        c.from_bits(bits[32 - zeroed : 32]), 0, when=c.from_bits(bits[32:]) == 2**32 - 1
    )
    (assert_determined if is_sound else assert_under_constrained)(c.compile(form))


def free_hint(c):
    c.output("y", c.hint("copy", c.public("x")) + c.private("z"))


def square_root(c):
    x = c.public("x")
    root = c.hint("copy", x)
    c.require_product(root, root, x)


def zero_test_without_its_second_rule(c):
    x = c.public("x")
    c.output("is_zero", 1 - x * c.hint("inverse", x))


def inverse_not_pinned(c):
    x = c.public("x")
    flag = c.hint("is_zero", x)
    c.require_product(x, c.hint("inverse", x), 1 - flag)
    c.require_product(x, flag, 0)


def division_by_a_shifted_wire(c):
    x, y = c.public("x"), c.private("y")
    c.require_product(x - 12345, c.hint("copy", y), y - 99)


def carry_that_is_no_bit(c):
    a, b = c.public("a"), c.public("b")
    low = a + b - 2**32 * c.hint("less", a, b)
    c.require_range(low, 32)
    c.output("low", low)


def hint_hashed(c):
    x = c.public("x")
    c.output("digest", c.hash([x, c.as_bit(c.hint("is_zero", x))]))


@every_form
@pytest.mark.parametrize(
    "build",
    [
        free_hint,
        square_root,
        zero_test_without_its_second_rule,
        inverse_not_pinned,
        division_by_a_shifted_wire,
        carry_that_is_no_bit,
        hint_hashed,
    ],
)
def test_common_faults_get_two_witnesses(build, form):
    c = Circuit("faulty")
    build(c)
    assert assert_under_constrained(c.compile(form)).wires


def behind_a_hash():
    """A loose bit, in a circuit that only the holder of a preimage can satisfy."""
    source = Circuit("digest")
    source.output("digest", source.hash([source.private("secret")]))
    digest = source.compile("r1cs").witness(secret=987654321987).values[1:5].tolist()
    c = Circuit("locked")
    secret = c.private("secret")
    c.require_equal(c.hash([secret]), c.word(digest))
    c.output("coin", c.as_bit(c.hint("is_zero", secret)))
    return c


@every_form
def test_a_starting_witness_settles_an_undecided_circuit(form, tmp_path):
    system = behind_a_hash().compile(form)
    system.save(tmp_path / "c")
    system.witness(secret=987654321987).save(tmp_path / "w.wtns")
    undecided = zkdict("audit", tmp_path / "c", status=3).stdout
    assert undecided.startswith("undecided") and "coin" in undecided
    arguments = "--witness", tmp_path / "w.wtns", "-o", tmp_path / "pair"
    found = zkdict("audit", tmp_path / "c", *arguments, status=1)
    assert found.stdout.startswith("under-constrained") and "987654321987" not in found.output
    pair = [load_witness(tmp_path / "pair" / name) for name in ("first.wtns", "second.wtns")]
    assert {check(system, witness)["coin"] for witness in pair} == {False, True}


def test_a_starting_witness_must_be_valid():
    system = behind_a_hash().compile("r1cs")
    with pytest.raises(ZkdictError, match="starting witness"):
        audit(system, witness=Witness([1] * system.stats()["wires"]))


@every_form
def test_an_aliased_key_is_found_in_a_whole_membership_circuit(form):
    record = record_of(ready_made("membership", depth=2))
    system = System(compile_record(record.without("canonical"), form))
    witness = system.witness(root=Dictionary({5: 7}), key=5, value=7)
    assert_under_constrained(system, witness=witness)


@every_form
def test_unused_public_inputs_are_reported(form):
    c = Circuit("unused")
    x, _, context = c.public("x"), c.public("forgotten"), c.public("context")
    c.bind([context])
    c.output("square", x * x)
    report = audit(c.compile(form))
    assert (report.verdict, report.unbound) == ("unbound", ("forgotten",))
    assert "forgotten" in str(report)


@every_form
def test_an_inputs_own_type_check_is_no_use(form, tmp_path):
    c = Circuit("forgetful")
    kinds = ("int", "weight", "bool", "bit", "value", "word")
    for kind in kinds:
        getattr(c, f"public_{kind}")(kind)
    types = (str, int, bool, Raw, Address, Uint256)
    for declared in types:
        c.public_value(f"typed {declared.__name__}", type=declared)
    c.dictionary("dictionary", depth=1)
    c.array("array", capacity=2)
    c.sum_tree("sums", depth=1)
    c.public_value("read").as_int()
    c.to_bits(c.public("split"), 64, label="mine")
    c.public_int("compared") >= 18  # noqa: B015
    wires = c.public_wires("wires", 2)
    c.require_range(wires[1], 4)
    c.output("first", wires[0])
    c.compile(form).save(tmp_path)
    fields = json.loads(zkdict("audit", tmp_path, "--json", status=1).stdout)
    names = [port.name for port in load_circuit(tmp_path).ports if port.role == "public"]
    assert (fields["verdict"], fields["unbound"]) == ("unbound", [*names[:-1], "wires[1]"])


@every_form
def test_any_use_binds_an_input(form):
    c = Circuit("careful")
    c.require(c.public_int("sign") >= 0)
    c.require(c.public_bool("flag"))
    c.reveal("echo", c.public_weight("weight"))
    c.reveal("more", c.public_int("least") > c.private_int("secret"))
    c.require_range(c.public("limit") - c.private("x"), 8)
    c.bind(c.public_bit("bit"))
    for declared in (str, int, bool, Raw, Address, Uint256):
        c.context(declared.__name__, type=declared)
    assert audit(c.compile(form)).unbound == ()


def test_a_circuit_with_no_witness_says_so():
    c = Circuit("impossible")
    x = c.public("x")
    c.require_equal(x, 1)
    c.require_product(x, x, 2)
    report = audit(c.compile("r1cs"))
    assert report.verdict == "unsatisfiable" and "no witness satisfies" in str(report)


def test_circoms_loose_inverse_is_listed_and_passes():
    fields = json.loads(zkdict("audit", TINY, "--json").stdout)
    assert (fields["verdict"], fields["loose_inverses"]) == ("determined", ["inv"])
    assert "prover's choice" in zkdict("audit", TINY).stdout


@pytest.mark.parametrize("name", ["circuit.r1cs", "circuit.plonk.json"])
def test_only_a_bare_file_may_have_a_loose_inverse(name, tmp_path):
    c = Circuit("loose")
    inverse_not_pinned(c)
    c.compile(name.split(".")[1]).save(tmp_path / "c")
    zkdict("audit", tmp_path / "c", status=1)
    assert "cofactor" in zkdict("audit", (tmp_path / "c" / name).rename(tmp_path / name)).stdout


def r1cs_file(path, rows, *, labels, outputs=0, public=0, private=0):
    def side(terms):
        pairs = (struct.pack("<IQ", wire, k % P) for wire, k in terms.items())
        return struct.pack("<I", len(terms)) + b"".join(pairs)

    counts = len(labels), outputs, public, private, max(labels) + 1, len(rows)
    sections = [
        struct.pack("<IQIIIIQI", 8, P, *counts),
        b"".join(side(terms) for row in rows for terms in row),
        struct.pack(f"<{len(labels)}Q", *labels),
    ]
    framed = (struct.pack("<IQ", kind, len(body)) + body for kind, body in enumerate(sections, 1))
    path.write_bytes(b"r1cs" + struct.pack("<II", 1, 3) + b"".join(framed))
    return load_circuit(path)


def test_an_output_is_never_excused_as_a_loose_inverse(tmp_path):
    rows = [({1: 1}, {2: 1}, {3: 1})]
    assert_under_constrained(
        r1cs_file(tmp_path / "a.r1cs", rows, labels=range(4), outputs=1, public=2)
    )


def test_a_dropped_private_input_does_not_make_the_next_wire_an_input(tmp_path):
    rows = [({2: 1}, {2: 1}, {1: 1})]
    assert_under_constrained(
        r1cs_file(tmp_path / "a.r1cs", rows, labels=[0, 1, 3], public=1, private=1)
    )


def test_a_public_input_in_no_row_is_reported(tmp_path):
    rows = [({1: 1}, {1: 1}, {3: 1})]
    assert audit(r1cs_file(tmp_path / "a.r1cs", rows, labels=range(4), public=2)).unbound == (
        "wire[2]",
    )


def test_a_bit_that_a_compiler_substituted_away(tmp_path):
    # x is split into three bits, of which the lowest is only x - 2*b1 - 4*b2.
    lowest = {1: 1, 2: -2, 3: -4}
    rows = [(bit, {**bit, 0: -1}, {}) for bit in (lowest, {2: 1}, {3: 1})]
    assert_determined(r1cs_file(tmp_path / "a.r1cs", rows, labels=range(4), public=1))
    assert_under_constrained(r1cs_file(tmp_path / "b.r1cs", rows[:2], labels=range(4), public=1))


@pytest.mark.parametrize(
    "dropped",
    [
        lambda c: c.public_value("x", type=Uint256) + 1,
        lambda c: c.public_weight("x").word,
        lambda c: c.public_int("x").as_uint256(),
    ],
)
def test_the_range_rules_of_a_dropped_result_bind_no_input(dropped):
    c = Circuit()
    dropped(c)
    report = audit(c.compile())
    assert (report.verdict, report.unbound) == ("unbound", ("x",))
