"""Every rule against the constraints of each form."""

import numpy as np
import pytest

from support.hemera import state_with_zero_at
from support.soundness.circuit_forgeries import AGAIN_IN_IDEN3, FORGERIES
from support.soundness.forged import DEPTH, compiled, ready, stated
from support.soundness.model import CIRCUIT_SCHEMES, TREE, model
from support.soundness.native_forgeries import COLLIDING, LONG
from support.soundness.rules import CIRCUIT, Coverage, rules_for
from support.statements import forms_of, holds
from zkdict.circuits import Circuit, FalseStatement, Unsatisfied, Witness, check, gadgets
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.program.witness import decode_witness
from zkdict.circuits.testing import forge, targets
from zkdict.field import InvalidInput
from zkdict.smt import Array, Dictionary, Digest, Raw

pytestmark = pytest.mark.usefixtures("kernels")
covers = Coverage()
POD2 = model("pod2")


def test_no_rule_lacks_a_case():
    assert {forged.rule for forged in FORGERIES} | covers.keys() == rules_for(CIRCUIT)
    every = FORGERIES + AGAIN_IN_IDEN3
    assert len(set(map(str, every))) == len(every)


def in_each_form(*case, scheme, slow=False):
    marks = pytest.mark.slow if slow else ()
    return [pytest.param(*case, form, marks=marks) for form in forms_of(scheme)]


def forgeries():
    slow = {forged for at, forged in enumerate(AGAIN_IN_IDEN3) if at % 4}
    for forged in FORGERIES + AGAIN_IN_IDEN3:
        yield from in_each_form(forged, scheme=forged.scheme, slow=forged in slow)


def each_scheme(*names):
    cases = [case for name in names for case in in_each_form(model(name), scheme=name)]
    return pytest.mark.parametrize(
        ("m", "form"), cases, ids=lambda each: getattr(each, "name", None)
    )


both_fields = each_scheme("pod2", "iden3")


@pytest.mark.parametrize(("forged", "form"), list(forgeries()), ids=str)
def test_a_forgery_breaks_its_rules_and_no_other(forged, form):
    labels = forge(compiled(forged.circuit, form), forged.inputs, forged.overrides).labels
    if form == "plonky2":
        # Its selects check their bit themselves, and a split's sum stands in for its bits' sum.
        labels -= {"select", "output"} - forged.labels
        if "product-overflow" in forged.labels:  # there, the sum that it stands in for is a limb's
            labels -= {"linear"}
    assert labels == forged.labels


def statement(kind, m=POD2):
    """The inputs of a true statement, in which every private wire has a part to play."""
    tree = m.container(TREE)
    if kind == "transition":
        new_root = m.root({turns: number for turns, number in TREE.items() if turns != "01"})
        return {"old_root": tree, "new_root": new_root, "op": "delete", **stated(m, "01", 3)}
    claim = {"membership": ("01", 3), "absence": ("1'",), "lookup": ("01",)}[kind]
    return {"root": tree, **stated(m, *claim)}


def bumped(witness, wire):
    values = witness.values.copy()
    values[wire] = (int(values[wire]) + 1) % witness.field.prime
    return Witness(values, witness.field)


@covers("canonical-bits")
@both_fields
def test_a_key_limb_of_p_minus_1_passes(m, form):
    key = Raw([m.scheme.field.prime - 1] * m.scheme.field.word_width)
    system, tree = compiled(ready("membership", m.name), form), {key: 1, 1: 1}
    assert holds(system, root=tree, key=key, value=1)["value"] == 1


@covers("canonical-input")
@both_fields
@pytest.mark.parametrize("is_large", [True, False])
def test_a_limb_outside_the_field_is_never_reduced(m, form, is_large):
    field = m.scheme.field
    system, inputs = compiled(ready("membership", m.name), form), statement("membership", m)
    limb = 5 + field.prime if is_large else -1
    witness = system.witness(**inputs)
    for name in ("root", "key", "value", "membership/siblings"):
        with pytest.raises(InvalidInput):
            forge(system, inputs, {name: {0: limb}})
    with pytest.raises(InvalidInput):
        Witness([1, limb, *witness.values.tolist()[2:]], field)
    with pytest.raises(InvalidInput):
        check(system, witness, root=f"{limb % 256**field.element_bytes:064x}")


@covers("bound-length")
@both_fields
def test_a_hash_of_values_covers_their_number(m, form):
    c, zero = Circuit(scheme=m.name), m.scheme.raw(bytes(32))
    x = c.private_value("x")
    c.require(c.hash_values(x) == c.hash_values(x, zero), label="collision")
    assert forge(c.compile(form), {"x": 7}, {}).labels == {"collision"}


@covers("distinct-strings")
def test_the_second_of_two_strings_with_one_word_is_refused(form):
    system, tree = compiled(ready("membership"), form), Dictionary({1: LONG})
    witness = system.witness(root=tree, key=1, value=LONG)
    for attempt in (
        lambda: system.witness(root=tree, key=1, value=COLLIDING),
        lambda: check(system, witness, public={"value": COLLIDING}),
        lambda: Circuit().value(COLLIDING),
    ):
        with pytest.raises(InvalidInput, match="U\\+0001"):
            attempt()


@covers("inverse-of-zero")
def test_the_inverse_of_zero_is_zero_and_nothing_else(form):
    c, sbox = Circuit(), 64 + 3
    c.output("y", c.hemera(c.private_wires("x", 16)))
    system, at_zero = c.compile(form), {"x": state_with_zero_at(3)}
    honest = forge(system, at_zero, {})
    assert (honest["hemera.inputs"][sbox], honest.labels) == (0, set())
    for inputs, inverse, part in [(at_zero, 5, "output"), ({"x": range(16)}, 0, "input")]:
        broken = forge(system, inputs, {"hemera": {sbox: inverse}}).failures
        assert {failure.site.rule for failure in broken} == {f"hemera ({part})"}


@covers("container-kind")
@pytest.mark.parametrize("given", [Array(["KP", "IR"]), Dictionary({"KP": 1})])
def test_another_container_is_refused_where_a_set_is_declared(form, given):
    c = Circuit()
    c.require(~c.set("banned", depth=2).contains("KP"))
    with pytest.raises(InvalidInput, match="declares a set"):
        c.compile(form).witness(banned=given)
    with pytest.raises(InvalidInput, match="keys are ints"):
        compiled(ready("absence"), form).witness(root=Array(["KP", "IR"]), key="KP")


@covers("distinct-types")
@pytest.mark.parametrize(("held", "claimed"), [(0, ""), (0, {}), ("", {})])
def test_empty_values_of_different_types_differ(form, held, claimed):
    inputs = {"root": Dictionary({1: held}), "key": 1, "value": claimed}
    assert forge(compiled(ready("membership"), form), inputs, {}).labels == {"root"}


@covers("completeness")
@each_scheme(*CIRCUIT_SCHEMES)
def test_a_tree_is_filled_and_emptied_at_exactly_the_depth(form, m):
    step, lookup = (compiled(ready(kind, m.name), form) for kind in ("transition", "lookup"))
    contents = {}
    for op, turns in [(op, turns) for op in ("insert", "update", "delete") for turns in TREE]:
        old, number = m.container(contents), 1 if op == "insert" else 2
        found = holds(lookup, root=old, key=m.key(turns))["found"]
        assert found is (op != "insert")
        contents[turns] = number
        if op == "delete":
            del contents[turns]
        holds(step, old_root=old, new_root=m.root(contents), op=op, **stated(m, turns, number))
    with pytest.raises(InvalidInput, match=f"needs depth {DEPTH + 1}"):
        lookup.witness(root=m.container({"0000": 1, "0001": 1}), key=m.key("0000"))


@covers("uniform-shape")
def test_only_the_root_and_the_answer_are_public_whatever_the_path(form):
    first, second = (
        gadgets.ready_made("absence", depth=DEPTH, private_key=True).compile(form) for _ in range(2)
    )
    assert first.fingerprint == second.fingerprint
    tree = POD2.container({"000": 1, "001": 2, "1": 4})
    witnesses = [first.witness(root=tree, key=POD2.key(turns)) for turns in ("000'", "01", "1'")]
    assert [check(second, each) for each in witnesses] == [{"root": tree.root}] * 3


@covers("secret-witness")
def test_no_private_value_is_shown_unless_asked_for(form):
    c, secret = Circuit(), 918273645
    c.require(c.dictionary("d", depth=1)[c.private_value("key")] == 5)
    system, inputs = c.compile(form), {"d": Dictionary({secret + 1: secret}), "key": secret + 1}
    forgery = forge(system, inputs, {})
    with pytest.raises(FalseStatement) as refused:
        system.witness(**inputs)
    with pytest.raises(Unsatisfied) as quiet:
        check(system, forgery.witness)
    with pytest.raises(Unsatisfied) as asked:
        check(system, forgery.witness, show_private=True)
    things = [refused.value, quiet.value, forgery, forgery.witness, forgery.failures]
    assert "91827364" not in f"{things} {refused.value} {quiet.value}"
    assert str(secret) in str(asked.value)


@covers("stated-claim")
def test_a_witness_for_another_statement(form):
    system = compiled(ready("lookup"), form)
    witness = system.witness(**statement("lookup"))
    names = {"root", "key", "value", "found"}
    for claim in ({"root": POD2.root({})}, {"key": 99}, {"value": 4}, {"found": False}):
        with pytest.raises(Unsatisfied) as caught:
            check(system, witness, public=claim, waived=names - claim.keys())
        assert [failure.kind for failure in caught.value.failures] == ["public"]
    with pytest.raises(InvalidInput, match="is for pod2"):
        check(system, witness, root=Digest.from_hex(POD2.root(TREE).hex(), "pod2-classic"))
    with pytest.raises(Unsatisfied, match="another circuit"):
        check(system, witness, fingerprint=compiled(ready("absence"), form).fingerprint)


@covers("bound-publics")
@pytest.mark.parametrize("kind", ["membership", "absence", "lookup", "transition"])
@both_fields
def test_each_public_wire_changed_swapped_or_left_out(m, form, kind):
    system, inputs = compiled(ready(kind, m.name), form), statement(kind, m)
    witness, sizes = system.witness(**inputs), system.stats()
    values, public = witness.values, range(1, 1 + sizes["outputs"] + sizes["public_inputs"])
    for wire in public:
        assert failures(compiled_of(system), bumped(witness, wire), limit=1), wire
        for other in (other for other in range(1, wire) if values[other] != values[wire]):
            swapped = values.copy()
            swapped[[wire, other]] = values[[other, wire]]
            assert failures(compiled_of(system), Witness(swapped, system.field), limit=1), (
                wire,
                other,
            )
    with pytest.raises(InvalidInput, match="wires"):
        check(system, Witness(np.delete(values, 1), system.field))
    with pytest.raises(InvalidInput, match="missing input: 'key'"):
        system.witness(**{name: value for name, value in inputs.items() if name != "key"})


def sweep(quick):
    """Each gadget in each scheme, of which all but a few are slow. An absence is a lookup."""
    return [
        case
        for kind in ("membership", "lookup", "transition")
        for name in CIRCUIT_SCHEMES
        for case in in_each_form(kind, name, scheme=name, slow=(kind, name) not in quick)
    ]


@covers("pinned-wires")
@pytest.mark.parametrize(("kind", "scheme", "form"), sweep({("lookup", "pod2")}))
def test_every_wire_changed_alone(form, kind, scheme):
    system = compiled(ready(kind, scheme), form)
    witness = system.witness(**statement(kind, model(scheme)))
    wires = range(len(witness))
    assert [
        wire for wire in wires if not failures(compiled_of(system), bumped(witness, wire), limit=1)
    ] == []


@covers("pinned-wires")
@pytest.mark.parametrize(
    ("kind", "scheme", "form"), sweep({("transition", "pod2"), ("lookup", "poseidon-sum")})
)
def test_every_hint_and_private_input_forged_with_the_rest_recomputed(form, kind, scheme):
    system, inputs = compiled(ready(kind, scheme), form), statement(kind, model(scheme))
    honest = forge(system, inputs, {})
    for name in targets(system).keys() - inputs.keys():
        values = honest[name]
        # A permutation has the same constraints wherever it stands, so its ends will do here.
        for index in (0, -1) if "poseidon" in name else range(len(values)):
            forgery = forge(
                system, inputs, {name: {index: (values[index] ^ 1) % system.field.prime}}
            )
            assert forgery.witness == honest.witness or forgery.failures, (name, index)


@covers("faithful-lowering")
@both_fields
def test_the_all_zero_witness_and_one_of_another_length(m, form):
    system, field = compiled(ready("membership", m.name), form), m.scheme.field
    wires = system.stats()["wires"]
    assert failures(compiled_of(system), Witness([0] * wires, field))[0].kind == "constant"
    assert (
        failures(compiled_of(system), Witness([1] + [0] * (wires - 1), field))[0].kind
        == "constraint"
    )
    with pytest.raises(InvalidInput, match="another circuit"):
        check(system, Witness([1] * (wires + 1), field))


@covers("faithful-lowering")
def test_two_products_that_each_hold_while_their_copy_is_broken(form):
    c = Circuit()
    left, right = c.private_wires("left", 2), c.private_wires("right", 2)
    c.require_equal(left[0] * left[1], right[0] * right[1], label="copy")
    system = c.compile(form)
    assert forge(system, {"left": [2, 6], "right": [3, 4]}, {}).labels == set()
    assert forge(system, {"left": [2, 6], "right": [3, 5]}, {}).labels == {"copy"}


@covers("untrusted-bytes")
def test_a_witness_file_cut_at_every_offset(form, tmp_path):
    c = Circuit()
    c.output("square", c.private("x") ** 2)
    c.compile(form).witness(x=3).save(tmp_path / "square.wtns")
    data = (tmp_path / "square.wtns").read_bytes()
    for end in range(len(data)):
        with pytest.raises(InvalidInput):
            decode_witness(data[:end])
