import itertools
import operator

import pytest

from support.statements import FORMS, SCHEMES, holds, refusal
from zkdict.circuits import Circuit, Unsatisfied, check, gadgets
from zkdict.circuits.compiled import codecs
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.compiled.statement import public_ports
from zkdict.field import P, poseidon
from zkdict.smt import InvalidInput, Raw

INTS = [-(2**63), -(2**32) - 1, -(2**32), -1, 0, 1, 2**32 - 1, 2**32, 2**63 - 1]
WEIGHTS = [0, 2**32, 2**63, P, 2**64 - 1]
ORDERS = [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt]
OPERANDS = {"value": INTS, "int": INTS, "weight": WEIGHTS}
PAIRS = [("value", "int"), ("weight", "weight"), ("int", "weight")]


def binary(kinds, operations, scheme="pod2", form="r1cs"):
    c = Circuit(scheme=scheme)
    a, b = (getattr(c, f"private_{kind}")(name) for kind, name in zip(kinds, "ab", strict=True))
    for operation in operations:
        c.reveal(operation.__name__, operation(a, b))
    return c.compile(form)


@pytest.mark.parametrize(
    ("kinds", "scheme", "form"),
    list(zip(PAIRS, ("pod2-classic", "pod2", "pod2"), FORMS, strict=True)),
)
def test_comparisons_agree_with_python(kinds, scheme, form):
    system = binary(kinds, ORDERS, scheme, form)
    for a, b in itertools.product(*(OPERANDS[kind] for kind in kinds)):
        expected = {order.__name__: order(a, b) for order in ORDERS}
        assert holds(system, a=a, b=b) == expected


@pytest.mark.parametrize("kinds", PAIRS)
@pytest.mark.parametrize("operation", [operator.add, operator.sub])
def test_sums_are_exact_or_have_no_witness(kinds, operation):
    system = binary(kinds, [operation])
    allowed = range(2**64) if "weight" in kinds else range(-(2**63), 2**63)
    for a, b in itertools.product(*(OPERANDS[kind] for kind in kinds)):
        if operation(a, b) in allowed:
            assert holds(system, a=a, b=b) == {operation.__name__: operation(a, b)}
        else:
            assert refusal(system, a=a, b=b).label == "int-overflow"


@pytest.mark.parametrize(
    ("value", "label"),
    [
        ("18", "int-tag"),
        ({}, "int-tag"),
        (Raw([1, 0, 1, P - 1]), "int-tag"),
        (Raw([2**32, 0, 0, P - 1]), "int-range"),
        (Raw([0, P - 1, 0, P - 1]), "int-range"),
    ],
)
def test_only_an_int_can_be_ordered(value, label):
    assert refusal(binary(("value", "int"), [operator.ge]), a=value, b=0).label == label


@pytest.mark.parametrize("scheme", SCHEMES)
def test_bools_and_choices(scheme):
    c = Circuit(scheme=scheme)
    a, b = c.private_value("a"), c.private_bool("b")
    c.reveal("logic", (b & a) | (~a & ~b))
    c.reveal("number", c.select(a, -c.value(b), 5 - c.value(c.private("wire"))))
    c.reveal("text", c.select(b, "yes", "no") == "yes")
    system = c.compile()
    for first, second in itertools.product([False, True], repeat=2):
        assert holds(system, a=first, b=second, wire=7) == {
            "logic": first == second,
            "number": -second if first else -2,
            "text": second,
        }
    assert refusal(system, a=2, b=True, wire=0).label == "bool-range"
    label = "bool-range" if scheme == "iden3" else "bool-tag"
    assert refusal(system, a="true", b=True, wire=0).label == label


def test_a_weight_is_a_value_only_while_it_fits_an_int():
    system = binary(("value", "weight"), [operator.eq])
    assert holds(system, a=5, b=5) == {"eq": True}
    assert refusal(system, a=-1, b=2**64 - 1).label == "weight-fits-int"


def test_hash_values_has_a_domain_of_its_own():
    first, second = Raw([1, 2, 3, 4]), Raw([5, 6, 7, 8])
    expected = Raw(poseidon.permute([*range(1, 9), 4, 4, 4, 2])[:4])
    assert gadgets.hash_values(first, second) == expected
    assert gadgets.hash_values(first) != gadgets.hash_values(first, Raw([0] * 4))
    c = Circuit()
    c.reveal("hash", c.hash_values(c.private_value("a"), second))
    assert holds(c.compile(), a=first) == {"hash": expected}


@pytest.mark.parametrize("form", FORMS)
def test_a_context_binds_the_witness(form):
    c = Circuit()
    c.context("challenge")
    system = c.compile(form)
    witness = system.witness(challenge="first")
    check(system, witness, public={"challenge": "first"})
    with pytest.raises(Unsatisfied):
        check(system, witness, public={"challenge": "second"})
    assert any(site.label == "context" for site in compiled_of(system).sites)


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("value", "int:-5", -5),
        ("value", '"5"', "5"),
        ("value", "SPECIMEN-1", "SPECIMEN-1"),
        ("value", "str:2026-01-31", "2026-01-31"),
        ("value", '{"a": [true]}', {"a": [True]}),
        ("value", "raw:" + "0" * 63 + "1", Raw([1, 0, 0, 0])),
        ("int", str(-(2**63)), -(2**63)),
        ("weight", str(2**64 - 1), 2**64 - 1),
        ("bool", "true", True),
    ],
)
def test_inputs_as_text(kind, text, value):
    c = Circuit()
    getattr(c, f"public_{kind}")("x")
    port = public_ports(c.compile().ports)["x"]
    elements = codecs.encode(port, value)
    assert codecs.encode(port, codecs.parse(port, text)) == elements
    assert codecs.encode(port, codecs.parse(port, codecs.show(port, elements))) == elements


@pytest.mark.parametrize(
    ("kind", "value"),
    [("int", 2**63), ("int", "1"), ("int", 1.0), ("weight", -1), ("bool", 2), ("value", None)],
)
def test_inputs_of_the_wrong_type(kind, value):
    c = Circuit()
    getattr(c, f"public_{kind}")("x")
    with pytest.raises(InvalidInput, match=r"^x: "):
        c.compile().witness(x=value)


@pytest.mark.parametrize("text", ["1.5", "007", "1,234", "1e3"])
def test_a_number_that_is_no_int_gets_advice(text):
    c = Circuit()
    c.context("x")
    with pytest.raises(InvalidInput, match=r"x: .* str:TEXT"):
        codecs.parse(c.compile().ports[0], text)
