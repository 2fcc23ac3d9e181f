"""The text of a circuit's inputs: one reading, whole claims, and nothing taken silently."""

import json
import shlex
from pathlib import Path

import pytest

from support.shell import output, run, zkdict
from zkdict.circuits import gadgets
from zkdict.smt import Set, Store

WORD, ADDRESS = "12ab" * 16, "0x" + "AB" * 20


def compiled(*lines, options=""):
    head = "from zkdict.circuits import Circuit\nfrom zkdict.smt import *\ncircuit = c = Circuit()"
    Path("mine.py").write_text("\n".join([head, *lines]))
    run(f"circuit mine.py -o c {options}")


def gate(declaration=""):
    compiled(f"c.require(~c.set('deny', depth=4).contains(c.public_value('user'{declaration})))")


@pytest.mark.parametrize(
    ("text", "kind"),
    [("48151623", "str"), ("48151623", "int"), (WORD, "raw"), (ADDRESS, "address")],
)
def test_nobody_listed_passes_by_another_reading(text, kind):
    gate()
    Path("deny.txt").write_text(f"{text}\n")
    witness = f"witness c --input deny=deny.txt --key-type {kind} -o w --input"
    refusal = run(f"{witness} user={text}", status=2).stderr
    assert "str:TEXT" in refusal and f"{kind}:TEXT" in refusal and text not in refusal
    run(f"{witness} user={kind}:{text}", status=1)
    run(f"{witness} user=other")
    assert "str:TEXT" in run(f"check c w --any deny --public user={text}", status=2).stderr
    run(f"check c w --any deny --public user={text} --value-type {kind}", status=1)


@pytest.mark.parametrize("text", ["48151623", "int:7", '"quoted"', WORD])
def test_a_declared_string_is_its_text(text):
    gate(", type=str")
    Path("deny.json").write_text(json.dumps([text]))
    run(f"witness c --input deny=deny.json --input 'user={text}' -o w", status=1)
    Path("deny.json").write_text('["other"]')
    assert (
        f"user = {text}\n"
        in output(f"witness c --input deny=deny.json --input 'user={text}' -o w") + "\n"
    )
    run(f"check c w --any deny --public 'user={text}'")


def test_a_printed_word_is_not_mistaken_for_a_declared_string():
    compiled("c.context('user', type=str)")
    run("witness c --input user=bob -o w")
    claim = f"check c w --public user={json.loads(output('check c w --json'))['public']['user']}"
    assert "--value-type raw" in run(claim, status=2).stderr
    run(f"{claim} --value-type raw")
    run(f"{claim} --value-type str", status=1)


@pytest.mark.parametrize("kind", ["absence", "lookup"])
def test_a_ready_made_key_needs_its_type_unless_it_is_present(kind):
    Path("d.json").write_text('{"7": 36}')
    run(f"circuit {kind} --depth 4 -o c")
    assert "int:8" in run("witness c --input root=d.json --input key=8 -o w", status=2).stderr
    assert "key = int:8" in output("witness c --input root=d.json --input key=int:8 -o w")
    run("circuit membership --depth 4 -o c")
    run("witness c --input root=d.json --input key=7 --input value=36 -o w")
    run("check c w --any root --public key=7 --public value=36")


def test_a_store_keeps_its_key_type():
    Path("deny.txt").write_text("7\n8\n")
    run("commit deny.txt --key-type int --store s.db")
    run("circuit absence --depth 4 -o c")
    run("witness c --input root=s.db --input key=7 -o w", status=1)
    run("witness c --input root=s.db --input key=7 --key-type str -o w", status=2)
    assert "key = int:9" in output("witness c --input root=s.db --input key=9 -o w")


def test_all_that_is_printed_reads_back():
    types = ("int", "bool", "Raw", "Address", "Uint256")
    compiled(
        *(f"c.context('{name}', type={name})" for name in types),
        "c.context('number'); c.context('text'); c.public_weight('weight'); c.public_bit('bit')",
        "c.public_wires('wires', 2); c.set('set', depth=1)",
        "c.reveal('n', c.hash_values(c.private_value('secret')))",
        "c.reveal('yes', c.public_int('i') > 0)",
    )
    inputs = (
        f"int=-7 bool=true Raw={WORD} Address={ADDRESS} Uint256={10**30} number=int:7 text=str:7 "
        f"weight={2**64 - 1} bit=1 wires=1,{2**63} set={Set(['a']).root} secret=x i=3"
    )
    made = output("witness c -o w " + " ".join(f"--input {text}" for text in inputs.split()))
    printed = dict(line.strip().split(" = ") for line in made.splitlines()[1:])
    fields = json.loads(output("check c w --json"))
    assert fields["compared"] == [] and "no claim was compared" in output("check c w")
    for shown in (printed, fields["public"]):
        claim = shlex.join(f"--public={name}={text}" for name, text in shown.items())
        assert "no claim" not in output(f"check c w {claim}")

    gate()
    Path("spent.txt").write_text(gadgets.hash_values("x").hex())
    spent = "witness c --input deny=spent.txt --key-type raw -o w"
    run(f"{spent} --input user={printed['n']}", status=1)
    run(f"{spent} --input user={printed['n']} --value-type str", status=2)


@pytest.mark.parametrize(
    "option",
    [
        "--key-type int",
        "--value-type hex",
        "--decimals 2",
        "--decimal-mark ,",
        "--date-order dmy",
        "--type age=int",
        "--text exact",
        "--scheme pod2",
    ],
)
def test_an_option_that_applies_to_nothing_is_refused(option):
    compiled("c.require(c.public_int('age') >= 18)")
    run("witness c --input age=36 -o w")
    for command in ("witness c --input age=36 -o v", "check c w --public age=36", "check c w"):
        assert option.split()[0] in run(f"{command} {option}", status=2).stderr


def test_as_can_only_confirm_the_kind_that_a_circuit_declares():
    gate()
    command = "witness c --input deny=banned-countries.txt --input user=x -o w --as"
    run(f"{command} set")
    assert "--as" in run(f"{command} array", status=2).stderr


def test_decimals_apply_to_the_value_of_a_ready_made_circuit():
    Path("d.json").write_text('{"a": 1250}')
    run("circuit membership --depth 4 -o c")
    run("witness c --input root=d.json --input key=a --input value=1250 -o w")
    run("check c w --any root --any key --public value=12.50 --decimals 2")
    run("check c w --any root --any key --public value=1250 --decimals 2", status=1)


def test_salts_that_would_not_be_read_are_refused():
    gate()
    run("commit passport.json --salt --salts p.salts")
    run("prove banned-countries.txt x -o proof")
    for salts in ("user=p.salts", "deny=p.salts", "deny=a --salts deny=b"):
        command = f"witness c --input deny=proof --input user=x -o w --salts {salts}"
        assert "--salts" in run(command, status=2).stderr


@pytest.mark.parametrize("declaration", ["", ", type=str"])
def test_a_files_name_is_not_the_secret(declaration):
    compiled(f"c.reveal('id', c.hash_values(c.private_value('secret'{declaration})))")
    Path("mine").write_text("correct horse\n")
    for name in ("mine", "missing.txt"):
        assert "@FILE" in run(f"witness c --input secret={name} -o w", status=2).stderr
    assert not Path("w").exists()
    shown = output("witness c --input secret=@mine -o w")
    assert gadgets.hash_values("correct horse").hex() in shown


def test_no_output_replaces_salts_or_another_output():
    compiled("c.output('y', c.hint('copy', c.private('x')))", options="--format plonky2")
    run("commit passport.json --salt --salts first.wtns")
    run("witness c --input x=1 -o w")
    before = Path("first.wtns").read_bytes()
    for command in (
        "circuit mine.py -o first.wtns",
        "witness c --input x=1 -o first.wtns",
        "audit c -o .",
        "snark key c -o first.wtns",
        "snark prove c w -o first.wtns",
        "snark prove c w -o p --save-key first.wtns",
        "snark prove c w -o p --save-key ./p",
        "snark prove c w -o w",
    ):
        zkdict(*command.split(), status=2)
    assert Path("first.wtns").read_bytes() == before and not Path("p").exists()


def test_a_private_key_is_not_echoed():
    Path("d.txt").write_text("7\n")
    run("circuit absence --depth 4 --private-key -o c")
    for key in ("31337", "31337x --key-type int"):
        assert "31337" not in run(f"witness c --input root=d.txt -o w --input key={key}", 2).stderr


def test_a_key_that_the_tree_holds_as_another_type_is_not_absent():
    Store.create("s.db", Set([7])).close()
    run("circuit absence --depth 4 -o c")
    command = "witness c --input root=s.db --input key=7 --key-type str -o w"
    assert "int:7" in run(command, status=2).stderr
