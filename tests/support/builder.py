"""Small circuits on the bare builder, and short ways to run them."""

from zkdict.circuits import Circuit, System, check
from zkdict.circuits.compiled.checker import failures
from zkdict.circuits.compiled.compiler import compile_record
from zkdict.circuits.compiled.data import compiled_of
from zkdict.circuits.compiled.forging import forge
from zkdict.circuits.core.builder import Builder, record_of
from zkdict.circuits.core.splits import low_bits
from zkdict.field.fields import BN254

EVERYTHING_INPUTS = {"limit": 100, "secret": 42, "seed": [1, 2, 3, 4], "nonce": 9}
WIDE_INPUTS = {"limit": 2**200, "secret": 2**199 + 1, "key": BN254.prime - 2, "nonce": 9}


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


def wide_builder():
    return Builder("wide", BN254)


def r1cs(c, without=None):
    record = record_of(c)
    return System(compile_record(record.without(without) if without else record, "r1cs"))


def wide_everything():
    """A BN254 circuit with each kind of operation."""
    c = wide_builder()
    limit, secret, key = c.public("limit"), c.private("secret"), c.private("key")
    c.bind(c.public("nonce"))
    c.require(c.less_than(secret, limit, bits=201), label="below-limit")
    chosen = c.select(secret == 7, key, key * secret)
    (digest,) = c.poseidon([0, chosen, secret], swap=low_bits(c, key, 31)[0])
    c.output("digest", digest)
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
