"""Small circuits on the bare builder, and short ways to run them."""

from zkdict.circuits import Circuit, check
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.compiled.forging import forge

EVERYTHING_INPUTS = {"limit": 100, "secret": 42, "seed": [1, 2, 3, 4], "nonce": 9}


def everything(*, hashed=True):
    """A circuit with each kind of operation and of input."""
    c = Circuit("everything")
    limit, secret, seed = c.public("limit"), c.private("secret"), c.private_word("seed")
    c.bind(c.public("nonce"))
    with c.scope("bounds"):
        c.require(c.less_than(secret, limit, bits=8), label="below-limit")
    is_odd = c.to_bits(secret, 8)[0]
    with c.scope("mix", 0):
        chosen = c.select(secret == 7, seed[0], seed[1] * seed[2])
        lanes = [*seed, chosen, secret, 0, 0, 1, 1, 1, 1]
        c.output("digest", c.word((c.poseidon(lanes, swap=is_odd) if hashed else lanes)[:4]))
    c.output("chosen", chosen)
    return c


def outputs(system, **inputs):
    """The public elements of an honest witness, which is checked first."""
    witness = system.witness(**inputs)
    check(system, witness)
    return {
        name: list(elements) for name, elements in compiled_of(system).elements(witness).items()
    }


def broken_rules(system, inputs, overrides):
    """The rules that stop a forgery."""
    return {
        each.site.rule
        for each in failures(compiled_of(system), forge(system, inputs, overrides).witness)
    }
