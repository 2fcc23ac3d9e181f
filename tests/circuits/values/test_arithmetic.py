"""Arithmetic in circuits against plain Python, at the edges of each type."""

import random
from itertools import product

import pytest

from support.arithmetic import PROGRAMS, built, builtins
from support.statements import FORMS, holds, refusal
from zkdict.circuits import Circuit, FalseStatement, check
from zkdict.circuits.testing import forge
from zkdict.field import InvalidInput, P, bn254
from zkdict.smt import Dictionary, Uint256

pytestmark = pytest.mark.usefixtures("kernels")

SIZES = [0, 1, 2, 7, 2**16, 2**31, 2**32 - 1, 2**32, 2**32 + 1, 3037000500, 2**62, 2**63 - 1]
EDGES = {
    "int": [*SIZES, *(-size for size in SIZES[1:]), -(2**63)],
    "weight": [*SIZES, 2**63, P - 1, P, 2**64 - 1],
    "bool": [False, True],
    "wide": [0, 1, 7, 2**32, 2**64 - 1, 2**128 - 1, 2**128, 2**193 - 1, 2**255, 2**256 - 1],
}
SPANS = {"int": range(-(2**63), 2**63), "weight": range(2**64), "wide": range(2**256)}


def expected(text, kinds, values):
    """Python's result, or None if it has none in the type of the operands."""
    kind = next((kind for kind in ("wide", "weight") if kind in kinds), "int")
    try:
        result = int(eval(text, dict(zip("ab", values, strict=False))))
    except ZeroDivisionError:
        return None
    return result if result in SPANS[kind] or text.startswith("min") else None


def inputs_of(kinds, values):
    return {
        n: Uint256(v) if k == "wide" else v for n, k, v in zip("ab", kinds, values, strict=False)
    }


def cases(chance, kinds, count):
    def anywhere(kind):
        if kind == "bool":
            return chance.random() < 0.5
        size = chance.getrandbits(chance.randrange(SPANS[kind][-1].bit_length()) + 1)
        return chance.choice([size, ~size]) if kind == "int" else size

    edges = list(product(*(EDGES[kind] for kind in kinds)))
    ends = list(product(*({min(EDGES[k]), max(EDGES[k]), EDGES[k][0]} for k in kinds)))
    drawn = [tuple(map(anywhere, kinds)) for _ in range(count // 2)]
    return ends + chance.sample(edges, min(count, len(edges))) + drawn


def compare(text, kinds, form, count, scheme="pod2"):
    system = built(text, kinds, scheme=scheme).compile(form)
    limit = bn254.P if scheme == "iden3" else 2**256
    for values in cases(random.Random(f"{text} {kinds} {form}"), kinds, count):
        values = [min(value, limit - 1) for value in values]
        inputs, wanted = inputs_of(kinds, values), expected(text, kinds, values)
        if wanted is None or wanted >= limit:
            with pytest.raises(FalseStatement):
                system.witness(**inputs)
            assert forge(system, inputs, {}).failures, values
        else:
            assert holds(system, **inputs)["result"] == wanted, values


@pytest.mark.parametrize(("text", "kinds"), PROGRAMS)
def test_a_result_is_pythons_or_has_no_witness(text, kinds):
    compare(text, kinds.split(), FORMS[PROGRAMS.index((text, kinds)) % 3], 4)


@pytest.mark.parametrize(("text", "kinds"), PROGRAMS[::9])
def test_a_result_in_iden3(text, kinds):
    compare(text, kinds.split(), "r1cs", 4, "iden3")


@pytest.mark.slow
@pytest.mark.parametrize(("text", "kinds"), PROGRAMS)
def test_every_edge_in_iden3(text, kinds):
    compare(text, kinds.split(), "r1cs", 150, "iden3")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", ["a * b", "a // b", "a % b"])
def test_ints_in_every_form(text, form):
    compare(text, ["int", "int"], form, 50)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("text", "kinds"), PROGRAMS)
def test_every_edge_in_every_form(text, kinds, form):
    compare(text, kinds.split(), form, 600)


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("a * b * b // (a * a) % (a - b)", "int int"),
        ("abs(a * b) // 7 + sum([a, b, b]) % min(a, b)", "int int"),
        ("a * b // (a - b) % b", "wide int"),
        ("a // 0", "int"),
        ("a % ((a * 0 + 2**62) * 6)", "int"),
    ],
)
def test_a_branch_not_taken_has_a_witness_whatever_its_operands(text, kinds):
    kinds = kinds.split()
    system = built(text, kinds, guarded=True).compile()
    plain = None if "2**62" in text or text == "a // 0" else built(text, kinds).compile()
    for values in [*cases(random.Random(text), kinds, 8), (9, 4)[: len(kinds)]]:
        inputs = inputs_of(kinds, values)
        assert holds(system, **inputs, taken=False)["result"] == 0
        forgery = forge(system, inputs | {"taken": True}, {})
        assert bool(forgery.failures) == bool(not plain or forge(plain, inputs, {}).failures)
        if not forgery.failures:
            assert check(system, forgery.witness)["result"] == expected(text, kinds, values)


def test_a_failure_names_the_users_line():
    c = Circuit()
    a, b = c.private_int("a"), c.private_int("b")
    c.reveal("share", a // b)
    c.reveal("area", a * b)
    system = c.compile()
    assert "division by zero" in str(refusal(system, a=1, b=0))
    for values, line in [((1, 0), "a // b"), ((-(2**63), -1), "a // b"), ((2**62, 2), "a * b")]:
        failure = refusal(system, a=values[0], b=values[1])
        assert failure.file == "test_arithmetic.py" and line in failure.site.text


def test_entries_and_the_sum_builtin_take_part():
    c = Circuit()
    d = c.dictionary("d", depth=2)
    d[0] = sum([d[0] * d[1], abs(d[1]), 3]) // 2
    c.reveal("wide", d[2].as_uint256() * d[0] // d[2])
    c.reveal("new", d)
    before = {0: -5, 1: -4, 2: Uint256(2**200)}
    shown = holds(c.compile(), d=Dictionary(before))
    assert shown["new"] == Dictionary(before | {0: 13}).root and shown["wide"] == 13


def test_the_lesser_of_an_entry_and_an_amount_never_changes_its_type():
    c = Circuit()
    d = c.dictionary("d", depth=1)
    c.reveal("least", builtins(c)["min"](d[0], Uint256(9)))
    system = c.compile()
    assert holds(system, d=Dictionary({0: Uint256(5)}))["least"] == 5
    assert refusal(system, d=Dictionary({0: 5})).label == "uint256-tag"


def test_bounds_save_range_checks_and_a_remainder_shares_its_quotient():
    def cost(text):
        return len(forge(built(text, ["int", "int"]).compile(), {"a": 1, "b": 1}, {}).witness)

    assert cost("(a % 1000) * (b % 1000)") <= cost("a % 1000 + b % 1000") + 1
    assert cost("(a // b, a % b)[1]") < 1.15 * cost("a // b")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("a / b", "use //"),
        ("1 / a", "use //"),
        ("round(a)", "use //"),
        ("a << 2", r"\* 2\*\*n"),
        ("a ** b", "look the power up"),
        ("2 ** a", "look the power up"),
        ("a ** -1", "from 0 to 255"),
        ("pow(a, 2, 7)", "no modulus"),
        ("max(a.as_uint256(), 1)", r"Uint256\(n\)"),
        ("a % 0", "'nonzero-divisor' is false for every input"),
        ("a * 1.5", "float"),
        ("a * 'x'", "only ints"),
    ],
)
def test_what_is_not_exact_is_refused_with_a_way_on(text, advice):
    with pytest.raises(InvalidInput, match=advice):
        built(text, ["int", "int"])


@pytest.mark.parametrize("text", ["a * b", "a // b", "a % b", "divmod(a, b)[0]", "-a", "a**2"])
def test_native_amounts_give_the_same(text):
    for kinds in (["wide", "int"], ["int", "wide"], ["wide", "wide"])[:: 1 if "b" in text else 2]:
        for values in product(*(EDGES[kind] for kind in kinds)):
            wanted = expected(text, kinds, values)
            try:
                result = eval(text, inputs_of(kinds, values))
            except (InvalidInput, ZeroDivisionError):
                assert wanted is None or "divmod" in text
            else:
                assert result == wanted and type(result) is Uint256
