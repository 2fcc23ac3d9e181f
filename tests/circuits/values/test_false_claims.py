"""Claims that plain Python makes false, and that words alone would make true."""

import itertools
import operator

import pytest

from support.statements import holds
from zkdict.circuits import Circuit, check
from zkdict.circuits.testing import forge
from zkdict.smt import Dictionary, InvalidInput, Uint256

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.mark.parametrize(
    ("scheme", "sides"),
    [
        ("pod2", lambda c, d, x: (d[0], d[1])),
        ("pod2-classic", lambda c, d, x: (c.select(c.value(True), x, 0), d[1])),
    ],
)
def test_an_int_and_its_wide_twin_are_never_unequal(sides, scheme):
    c = Circuit(scheme=scheme)
    first, second = sides(c, c.dictionary("d", depth=6), c.public_value("x"))
    c.reveal("same", first == second)
    system = c.compile()
    values = [5, Uint256(5), -1, Uint256(2**64 - 1), "5"]
    for a, b in itertools.product(values, repeat=2):
        inputs = {"d": {0: a, 1: b}, "x": a}
        if a == b and type(a) is not type(b):
            assert forge(system, inputs, {}).labels == {"int-or-uint256"}
        else:
            assert holds(system, **inputs)["same"] == (a == b)


@pytest.mark.parametrize(
    ("claim", "x"),
    [
        (lambda c, x: x != 5, Uint256(5)),
        (lambda c, x: x != Uint256(5), 5),
        (lambda c, x: c.select(x.as_bool(), Uint256(7), 0) != Uint256(0), False),
        (lambda c, x: c.select(x.as_bool(), Uint256(7), 0) != 7, True),
    ],
)
def test_nor_is_an_input_or_a_choice_unequal_to_its_twin(claim, x):
    c = Circuit()
    c.require(claim(c, c.public_value("x")))
    assert forge(c.compile(), {"x": x}, {}).labels == {"int-or-uint256"}


def test_a_required_equality_needs_no_rule_about_twins():
    c = Circuit()
    d = c.dictionary("d", depth=1)
    c.require(d[0] == d[1])
    assert forge(c.compile(), {"d": {0: 5, 1: Uint256(5)}}, {}).labels == {"require"}


@pytest.mark.parametrize("declared", [int, None])
@pytest.mark.parametrize(
    "use",
    [
        lambda d, i: d[0].get(i, 0),
        lambda d, i: d.get((0, i), 0),
        lambda d, i: d.contains((0, i, 0)),
        lambda d, i: d[0].set(i, 9),
        lambda d, i: operator.setitem(d, (0, i), 9),
    ],
)
def test_the_last_item_of_a_nested_array_is_not_absent(use, declared):
    c = Circuit()
    d = c.dictionary("d", depth=2)
    with pytest.raises(InvalidInput, match="counts from the end"):
        use(d, -1)
    use(d, c.public_value("i", type=declared))
    system, data = c.compile(), {0: [{0: 1}, {0: 2}]}
    assert "negative-key-needs-as_dictionary" in forge(system, {"d": data, "i": -1}, {}).labels
    holds(system, d=data, i=1)


def test_a_nested_dictionary_has_negative_keys_once_it_is_stated():
    c = Circuit()
    c.reveal("value", c.dictionary("d", depth=2)[0].as_dictionary().get(-1, 0))
    assert holds(c.compile(), d={0: {-1: 7}})["value"] == 7


@pytest.mark.parametrize("text", [str, "user:{}".format, lambda x: "%s" % (x,)])  # noqa: UP031
def test_a_value_is_no_part_of_a_text_key(text):
    c = Circuit()
    d, x = c.dictionary("d", depth=1), c.public_value("x", type=str)
    for thing in (x, d, d[0], d[0] == x, c.public_int("n") > 1, d.root, c.hash_values(x)):
        with pytest.raises(InvalidInput, match="only a witness knows"):
            text(thing)


@pytest.mark.parametrize(
    "claim",
    [
        lambda c, d, x: d != {0: x},
        lambda c, d, x: d[0] != c.value([x])[0],
        lambda c, d, x: d[0] != c.select(c.value(True), x, {1}),
    ],
)
def test_an_input_meets_salts_through_a_literal_or_a_choice(claim):
    c = Circuit()
    c.require(claim(c, c.dictionary("d", depth=1, salted=(False, True)), c.public_value("x")))
    system, data = c.compile(), Dictionary({0: Dictionary({0: 1}, salted=True)})
    holds(system, d=data, x="other")
    with pytest.raises(InvalidInput, match="meets salted values"):
        system.witness(d=data, x={0: 1})


def test_a_waived_amount_comes_back_as_its_number():
    c = Circuit()
    c.require(c.public_value("amount", type=Uint256) > 1)
    system, amount = c.compile(), Uint256(2**200)
    shown = check(system, system.witness(amount=amount), waived=["amount"])
    assert (type(shown["amount"]), shown["amount"]) == (Uint256, amount)
    check(system, system.witness(**shown), public=shown)
    assert "uint256-range" in forge(system, shown, {"amount": [0, 2**32, *[0] * 6]}).labels


def test_a_mapping_joins_on_the_left():
    c = Circuit()
    d = c.dictionary("d", depth=2)
    c.reveal("outer", {0: 7, 2: 8} | d)
    c.reveal("inner", {0: 7, 2: 8} | d[1])
    data = {0: 1, 1: {2: 3}}
    shown = holds(c.compile(), d=data)
    assert shown["outer"] == Dictionary({0: 7, 2: 8} | data).root
    assert shown["inner"] == Dictionary({0: 7, 2: 8} | data[1]).root


@pytest.mark.parametrize("name", ["lt", "ge", "add", "mul", "matmul", "mod", "xor", "lshift"])
def test_a_missing_operator_is_refused_by_name(name):
    c = Circuit()
    for thing in (c.dictionary("d"), c.array("a"), c.sum_tree("t"), c.hash_values(1)):
        for operands in ((thing, 3), (3, thing)):
            with pytest.raises(InvalidInput):
                getattr(operator, name)(*operands)
