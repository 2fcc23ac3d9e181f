"""What a circuit says of its statement, and what a failure says of its line and values."""

import json
import pickle
import runpy
import shutil
from html import escape
from textwrap import dedent

import pytest
from click.testing import CliRunner

from support.vectors import SAMPLES
from zkdict.circuits import Circuit, FalseStatement, Unsatisfied, Witness, check, load_circuit
from zkdict.circuits.draw import circuit_page
from zkdict.cli.commands.circuits.stats import stats
from zkdict.field import InvalidInput
from zkdict.smt import Dictionary, Raw, Uint256

ADULT = '''
from zkdict.circuits import Circuit
PASSWORD = "SECRET"


def at_least(value, floor, pin="SECRET"):
    """SECRET"""
    c.require(value >= floor)


def main(token):
    global c
    c = Circuit("adult")
    passport = c.dictionary("passport", depth=3)  # SECRET
    min_age = c.public_int("min_age")
    note = "é SECRET"; c.require(
        # SECRET
        passport["age"] >= min_age  # it's SECRET
    ); note = "SECRET"
    for year in range(3):
        if year == 7:
            print("SECRET")
        else:  # SECRET
            at_least(passport["age"] - year, min_age)
    apply(lambda: c.require(min_age != 0, label="<b>#1\x1b"), "SECRET")
    return c


def apply(rule, token):
    rule()


if PASSWORD == "SECRET":
    c = main("SECRET")
'''
STATEMENT = [
    (6, "def at_least(value, floor, pin):"),
    (8, "    c.require(value >= floor)"),
    (14, 'passport = c.dictionary("passport", depth=3)'),
    (15, 'min_age = c.public_int("min_age")'),
    (16, "c.require("),
    (18, '    passport["age"] >= min_age'),
    (19, ")"),
    (20, "for year in range(3):"),
    (21, "    if year == 7: ..."),
    (23, "    else:"),
    (24, '        at_least(passport["age"] - year, min_age)'),
    (25, 'lambda: c.require(min_age != 0, label="<b>#1\x1b")'),
]


def built(folder, code):
    """The circuit of a file that is then deleted."""
    path = folder / "adult.py"
    path.write_text(dedent(code), encoding="utf-8")
    c = runpy.run_path(str(path))["c"]
    path.unlink()
    return c


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("source")
    built(place, ADULT).compile().save(place / "adult")
    return place / "adult"


def refusal(system, **inputs):
    with pytest.raises(FalseStatement) as caught:
        system.witness(**inputs)
    return caught.value


def test_a_folder_holds_the_statement_and_nothing_beside_it(folder):
    assert [(each.line, each.text) for each in load_circuit(folder).source] == STATEMENT
    assert not any(b"SECRET" in path.read_bytes() for path in folder.iterdir())


def test_stats_shows_the_lines_as_the_authors_word(folder):
    text = CliRunner().invoke(stats, [str(folder)]).output
    assert "the author's word, not proof" in text
    assert "adult.py\n    6  def at_least(" in text
    assert '   18      passport["age"] >= min_age\n' in text
    assert "\x1b" not in text
    found = json.loads(CliRunner().invoke(stats, [str(folder), "--json"]).output)["statement"]
    assert [(each["line"], each["text"]) for each in found["lines"]] == STATEMENT
    assert "not proof" in found["note"]


def test_the_page_shows_the_lines_as_text(folder):
    page = circuit_page(load_circuit(folder))
    assert escape('   18      passport["age"] >= min_age\n') in page
    assert "not proof" in page
    assert "&lt;b&gt;#1\\x1b" in page


def test_bare_constraints_say_that_they_have_no_source(folder, tmp_path):
    shutil.copy(folder / "circuit.r1cs", tmp_path)
    assert "no source lines" in CliRunner().invoke(stats, [str(tmp_path / "circuit.r1cs")]).output


PAY = """
from zkdict.circuits import Circuit, provable

@provable
def pay(bank, amount, key="SECRET"):
    'SECRET'
    if amount < 1000:  # SECRET
        assert (
            amount > 0
            and bank["ann"] >= amount
        )
    elif amount == 5000:
        return False
    else:
        assert 2000 <= amount <= 3000
    return True

c = Circuit()
pay(c.dictionary("bank", depth=1), c.private_int("amount"))
"""


def test_a_provable_function_is_quoted_whole(tmp_path):
    system, lines = built(tmp_path, PAY).compile(), PAY.splitlines()
    head = ["def pay(bank, amount, key):", "    if amount < 1000:"]
    assert [each.text for each in system.source] == [*head, *lines[7:16], lines[-1]]
    error = refusal(system, bank={"ann": 5}, amount=6)
    assert str(error).endswith('adult.py:8: assert (amount > 0 and bank["ann"] >= amount)')
    assert error.values() == {"amount": 6, 'bank["ann"]': 5}
    # The read was not reached, so it has no value.
    assert refusal(system, bank={"ann": 5}, amount=0).values() == {"amount": 0}


def test_a_file_that_has_changed_is_not_misquoted(tmp_path):
    path = tmp_path / "rule.py"
    path.write_text("def rule(c):\n    c.private_bit('b')\n")
    rule = runpy.run_path(str(path))["rule"]
    path.write_text("\npassword = 'SECRET, and a longer line'\n")
    rule(c := Circuit())
    assert "SECRET" not in str(c.compile().source)


def test_the_first_version_gives_its_lines_without_comments(tmp_path):
    shutil.copytree(SAMPLES / "circuit-typed-v1", tmp_path / "c")
    layout = tmp_path / "c" / "circuit.layout.json"
    layout.write_text(layout.read_text().replace("rows[0].clear()", "rows[0].clear()  # SECRET"))
    source = load_circuit(tmp_path / "c").source
    assert "rows[0].clear()" in [each.text for each in source]
    assert list(source) == sorted(source)


def test_the_second_versions_sample():
    system = load_circuit(SAMPLES / "circuit-source-v2")
    assert [each.text for each in system.source][-1] == "c.require(x * x == y)"
    assert refusal(system, x=3, y=10).values() == {"x": 3, "y": 10}
    check(system, system.witness(x=3, y=9), public={"y": 9})


@pytest.mark.parametrize(
    "change", [{"watches": []}, {"watches": [[], [["x", "int", "", [[[99, 1]]]]]] * 9}]
)
def test_watches_that_point_nowhere_are_refused(change, tmp_path):
    shutil.copytree(SAMPLES / "circuit-source-v2", tmp_path / "c")
    layout = tmp_path / "c" / "circuit.layout.json"
    layout.write_text(json.dumps(json.loads(layout.read_text()) | change))
    with pytest.raises(InvalidInput, match="do not belong together"):
        load_circuit(tmp_path / "c")


def test_a_failure_quotes_its_line_and_gives_values_on_request(folder):
    error = refusal(load_circuit(folder), passport={"age": 1717}, min_age=1818)
    assert str(error) == (
        "the statement is false: this line's condition is not met\n"
        '  at adult.py:16: c.require(passport["age"] >= min_age)'
    )
    assert error.values() == {'passport["age"]': 1717, "min_age": 1818}
    shown = f'{error}\n    passport["age"] = 1717\n    min_age = 1818'
    assert error.explain(show_private=True) == shown
    copy = pickle.loads(pickle.dumps(error))
    assert (
        "1717" not in f"{error!r} {error.args} {error.failures} {copy.explain(show_private=True)}"
    )


def test_the_values_are_those_of_the_run_that_failed(folder):
    system = load_circuit(folder)
    assert refusal(system, passport={"age": -4}, min_age=-5).values() == {"value": -6, "floor": -5}
    with pytest.raises(FalseStatement) as caught:
        system.witnesses([{"passport": {"age": age}, "min_age": 18} for age in (30, 18, 40)])
    assert caught.value.values() == {"value": 17, "floor": 18}


def test_a_loop_shows_nothing_left_from_an_earlier_turn():
    c = Circuit()
    rows, unrelated = c.dictionary("rows", depth=2), 5
    for key in range(2):
        c.require(rows[key] + 1 > unrelated % 2)
    system = c.compile()
    assert refusal(system, rows={0: 7}).values() == {"key": 1}
    shown = {"key": 1, "rows[key]": -3, "rows[key] + 1": -2}
    assert refusal(system, rows={0: 7, 1: -3}).values() == shown


@pytest.mark.parametrize("value", ["D\x1bE", Uint256(10**30), Raw([1, 2, 3, 4]), -(2**63)])
def test_values_come_back_as_python_has_them(value):
    c = Circuit()
    record, wanted = c.dictionary("record", depth=1, salted=True), c.private_value("wanted")
    c.require(record[0] == wanted)
    error = refusal(c.compile(), record=Dictionary({0: value}, salted=True), wanted="FR")
    assert error.values() == {"record[0]": value, "wanted": "FR"}
    assert type(error.values()["record[0]"]) is type(value)
    assert "\x1b" not in error.explain(show_private=True)


def test_amounts_weights_and_bools():
    c = Circuit()
    wei, weight = c.private_value("wei", type=Uint256), c.private_weight("weight")
    flag = c.private_bool("flag")
    c.require(flag | (wei < weight))
    error = refusal(c.compile(), wei=Uint256(2**200), weight=2**64 - 1, flag=False)
    assert error.values() == {"flag": False, "wei": 2**200, "weight": 2**64 - 1}


@pytest.mark.parametrize("form", ["r1cs", "plonk", "plonky2"])
def test_check_gives_the_witnesss_own_values(form):
    c = Circuit()
    age, min_age = c.private_int("age"), c.public_int("min_age")
    c.require(age == min_age)
    system = c.compile(form)
    true, other = (system.witness(age=n, min_age=n) for n in (171717, 18))
    values = true.values.copy()
    for name, wire in system.wires.items():
        if name.startswith("min_age"):
            values[wire] = other.values[wire]
    with pytest.raises(Unsatisfied) as caught:
        check(system, Witness(values))
    assert "171717" not in str(caught.value)
    assert "171717" not in circuit_page(system, Witness(values))
    with pytest.raises(Unsatisfied, match="\n    age = 171717\n    min_age = 18\n"):
        check(system, Witness(values), show_private=True)
    assert "age = 171717\n" in circuit_page(system, Witness(values), show_private=True)
