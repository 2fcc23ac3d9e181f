"""Making witnesses, with advice and in batches, and checking them."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from support.builder import EVERYTHING_INPUTS, everything, outputs
from zkdict.circuits import Circuit, FalseStatement, Unsatisfied, Witness, check, load_circuit
from zkdict.circuits.compiled import codecs, generator
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.compiled.forging import forge
from zkdict.circuits.compiled.statement import public_ports
from zkdict.circuits.compiled.storage import LAYOUT_FILE
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.core.failures import NoAdvice
from zkdict.circuits.core.ports import Port
from zkdict.circuits.program.steps import LINEAR
from zkdict.field import InvalidInput
from zkdict.field.base.switch import forced
from zkdict.smt import Raw


def test_both_interpreters_make_the_same_witness(form):
    system, made = everything().compile(form), []
    for kernels in (False, True):
        with forced(kernels=kernels):
            forged = forge(
                system, EVERYTHING_INPUTS, {"mix[0]/poseidon": {50: 1}, "bounds/bits": {0: 1}}
            )
            made.append([system.witness(**EVERYTHING_INPUTS), forged.witness])
    assert made[0] == made[1]
    assert made[0][0] != made[0][1]


@pytest.fixture
def looked_up(monkeypatch):
    """A circuit whose resolver finds a square in the caller's table."""

    def entry(run, parameters, values):
        if values[0] not in run.inputs[parameters["source"]]:
            raise NoAdvice("not in the table")
        return [run.inputs["table"][values[0]]]

    monkeypatch.setitem(generator.RESOLVERS, "entry", entry)
    c = Circuit()
    wiring(c).input(Port("table", "argument", size=0))
    x = c.private("x")
    c.require(x != 1, label="not-one")
    with c.scope("lookup"):
        ((found,),) = wiring(c).advice("entry", {"source": "table"}, [x * x], found=1)
    c.output("twice", 2 * found)
    return c.compile()


def test_advice_is_a_private_input_that_survives_saving(looked_up, engine, tmp_path):
    looked_up.save(tmp_path)
    system = load_circuit(tmp_path)
    assert outputs(system, x=3, table={9: 21})["twice"] == [42]
    assert (compiled_of(system).wire_name(3), system.stats()["private_inputs"]) == (
        "lookup/found",
        2,
    )
    with pytest.raises(FalseStatement, match=r"lookup: not in the table\n  at test_witnesses.py"):
        system.witness(x=4, table={})
    with pytest.raises(FalseStatement, match="not-one"):
        system.witness(x=1, table={})
    with pytest.raises(InvalidInput, match="cannot use its parameters or inputs"):
        system.witness(x=4, table=None)


def test_forged_advice_needs_no_resolver(looked_up, engine):
    assert forge(looked_up, {"x": 4}, {"lookup/found": 5})["twice"] == [10]
    with pytest.raises(InvalidInput, match="nearest are 'lookup/found'"):
        forge(looked_up, {"x": 4}, {"lookup/fund": 5})


def test_a_batch_equals_single_witnesses(looked_up, engine, monkeypatch):
    monkeypatch.setattr(generator, "_SLOTS_IN_FLIGHT", 200)
    monkeypatch.setattr(generator, "_STEPS_PER_TASK", 1)
    batch = [{"x": x, "table": {x * x: x + 1}} for x in range(2, 50)]
    assert looked_up.witnesses(iter(batch)) == [looked_up.witness(**each) for each in batch]
    assert looked_up.witnesses([]) == []
    batch[30]["x"] = 1
    with pytest.raises(FalseStatement, match="item 30 of the batch"):
        looked_up.witnesses(batch)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"secrte": 1}, "no input 'secrte'; it has 'limit', 'nonce', 'secret', 'seed'"),
        ({"digest": 1}, "no input 'digest'"),
        ({"seed": [1, 2, 3]}, "seed: .* 4 elements"),
        ({"seed": "12"}, "seed: .* 64 hex digits"),
        ({"seed": None}, "missing input: 'seed'"),
    ],
)
def test_bad_inputs_are_named(change, message):
    inputs = {name: v for name, v in (EVERYTHING_INPUTS | change).items() if v is not None}
    with pytest.raises(InvalidInput, match=message):
        everything(hashed=False).compile().witness(**inputs)


def test_the_caller_states_the_claim(form):
    system = everything(hashed=False).compile(form)
    witness, digest = (
        system.witness(**EVERYTHING_INPUTS),
        "".join(f"{i:016x}" for i in (4, 3, 2, 1)),
    )
    claim = {"limit": 100, "digest": f"0x{digest}", "chosen": 6, "nonce": 9}
    shown = check(system, witness, public=claim, fingerprint=system.fingerprint.upper())
    assert shown == claim | {"digest": Raw([1, 2, 3, 4])}
    limit = public_ports(system.ports)["limit"]
    assert codecs.encode(limit, codecs.parse(limit, "0x64")) == [100]
    with pytest.raises(Unsatisfied, match="limit = 100, not 99"):
        check(system, witness, public=claim | {"limit": 99})
    with pytest.raises(Unsatisfied, match="another circuit"):
        check(system, witness, fingerprint="0" * 64)
    with pytest.raises(InvalidInput, match="no public input 'secret'"):
        check(system, witness, public={"secret": 42})
    with pytest.raises(InvalidInput, match="0 public roots"):
        check(system, witness, root=digest)
    with pytest.raises(InvalidInput, match="another circuit or form"):
        check(system, Witness(witness.values[:-1]))


@pytest.mark.parametrize("show_private", [False, True])
def test_a_failure_explains_itself_and_keeps_secrets(form, show_private):
    c = Circuit()
    with c.scope("level\x1b", 7):
        c.private_bit("direction")
    system = c.compile(form)
    witness = Witness([1, 987654321])
    with pytest.raises(Unsatisfied) as caught:
        check(system, witness, show_private=show_private)
    text = f"{caught.value}\n{caught.value!r} {caught.value.failures} {witness!r}"
    assert 'level\\x1b[7]: "bit" does not hold (row 0)\n  at test_witnesses.py:' in text
    assert {"r1cs": "w1*(w1 - 1) = 0", "plonk": "w1**2 - w1 = 0"}[form] in text
    assert "w1 is direction" in text
    assert ("987654321" in text) == show_private


SMALL_JOB = """
import json, sys
from zkdict.circuits import check, load_circuit, load_witness
system = load_circuit(sys.argv[1])
check(system, load_witness(sys.argv[2]))
system.witness(**json.loads(sys.argv[3]))
print(json.dumps(list(sys.modules)))
"""


def test_what_checking_and_small_jobs_import(tmp_path):
    system = everything().compile()
    system.save(tmp_path)
    system.witness(**EVERYTHING_INPUTS).save(tmp_path / "w.wtns")
    arguments = [tmp_path, tmp_path / "w.wtns", json.dumps(EVERYTHING_INPUTS)]
    printed = subprocess.check_output([sys.executable, "-c", SMALL_JOB, *arguments])
    loaded = set(json.loads(printed))
    assert "zkdict.circuits.program.interpreter" in loaded
    assert not loaded & {"zkdict.circuits.core.builder", "numba", "sympy", "galois"}


def leak_into_the_challenge(system, *, first):
    """Give the program a step, before or after the others, that copies the secret there."""
    compiled = compiled_of(system)
    program = compiled.program
    (challenge,), (secret,) = (compiled.inputs[name][1] for name in ("challenge", "secret"))
    at = 0 if first else len(program.steps)
    compiled.program = replace(
        program,
        steps=np.insert(program.steps, at, [LINEAR, challenge, secret, 0], axis=0),
        factors=np.insert(program.factors, at, [1, 0, 1], axis=0),
    )


@pytest.mark.parametrize("kernels", [False, True])
def test_a_program_cannot_put_a_secret_into_a_public_input(kernels):
    c = Circuit()
    c.require(c.private("secret") != c.public("challenge"))
    system = c.compile("r1cs")
    leak_into_the_challenge(system, first=False)
    with forced(kernels=kernels), pytest.raises(InvalidInput, match="changes the public input"):
        system.witness(secret=19900412, challenge=7)


@pytest.mark.parametrize("role", ["private", "argument"])
def test_a_folder_cannot_hide_a_public_input_behind_another_of_its_name(role, tmp_path):
    c = Circuit()
    c.require(c.private("secret") != c.public("challenge"))
    c.private("spare")
    system = c.compile("r1cs")
    system.save(tmp_path / "honest")
    honest = load_circuit(tmp_path / "honest")
    witness = honest.witness(secret=19900412, challenge=7, spare=0)
    assert compiled_of(honest).public(witness) == {"challenge": 7}

    leak_into_the_challenge(system, first=True)
    system.save(tmp_path / "forged")
    path = tmp_path / "forged" / LAYOUT_FILE
    layout = json.loads(path.read_text())
    spare = next(port for port in layout["ports"] if port["name"] == "spare")
    if role == "private":
        spare["name"] = "challenge"
    else:
        spare["role"] = "advice"
        layout["ports"].append(spare | {"name": "challenge", "role": role, "size": 0})
    path.write_text(json.dumps(layout))
    with pytest.raises(InvalidInput, match="do not belong together"):
        load_circuit(tmp_path / "forged")
