"""Circuits of one arithmetic expression in `a` and `b`, and the expressions that tests try."""

from functools import reduce
from itertools import product

from zkdict.circuits import Circuit
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.values import arithmetic
from zkdict.circuits.values.containers import face_of
from zkdict.circuits.values.lifting import lift
from zkdict.smt import Uint256

PAIRS = ["int int", "int weight", "weight int", "weight weight", "int bool", "bool int"]
WIDE_PAIRS = ["wide int", "int wide", "wide weight", "wide wide", "wide bool"]
WITH_CONSTANTS = [
    *(f"a {sign} {number}" for sign in ("*", "//", "%") for number in (1, -1, 2**32, -10000)),
    *("a * 0", "a * 3", "a // 2", "a % 7", "-7 // a", "7 % a", "a // (2**63 - 1)", "a % -(2**63)"),
    *("a // (3 << 32)", "a % (5 << 32)", "-a", "+a", "abs(a)", "a**0", "a**2", "a**63"),
]
BOUNDED = [
    "(a % 1000) * (b % -1000)",
    "(a % 2**40) // (b % 5 - 2)",
    "(a % 2**32) * (b % 2**31) + 1",
    "min(max(a, -5), 2**40) * -3 // 7",
    "abs(a % -9) + (a < b) * (b % 2**62)",
    "(a // 2) - (b // 2)",
    "sum([a, b, 1, a < b])",
    "sum([a < b, a % 3, b % 2**32])",
    "divmod(a % 99, b)[0] + divmod(100, b)[1] % 5",
    "(a - a + 7) // -2 * ((a < b) * 0 + 3) % 4",
]
PROGRAMS = [
    *((f"a {sign} b", kinds) for sign in ("*", "//", "%") for kinds in PAIRS + WIDE_PAIRS),
    *((f"{pick}(a, b)", kinds) for pick in ("min", "max") for kinds in [*PAIRS, "wide wide"]),
    *((text, "int") for text in WITH_CONSTANTS),
    *((text, "int int") for text in BOUNDED),
    *product(["a * 997", "a // 10**18", "a % -3", "-a", "a**0", "a**3"], ["wide", "weight"]),
    ("sum([a, b, 1])", "wide weight"),
    ("a % 10**30", "wide"),
    ("a // 10**36", "wide"),
    ("a % 2**64", "wide"),
]


def declared(c, name, kind):
    if kind == "wide":
        return c.private_value(name, type=Uint256)
    return getattr(c, f"private_{kind}")(name)


def builtins(c):
    def folded(pick):
        def function(*items):
            terms = [lift(c, item) for item in items]
            return face_of(c, reduce(lambda a, b: pick(c, a, b), terms))

        return function

    def total(items):
        return face_of(c, arithmetic.total(c, [lift(c, item) for item in items]))

    return {"min": folded(arithmetic.smaller), "max": folded(arithmetic.larger), "sum": total}


def built(text, kinds, *, guarded=False, scheme="pod2"):
    c = Circuit(scheme=scheme)
    names = builtins(c) | {
        name: declared(c, name, kind) for name, kind in zip("ab", kinds, strict=False)
    }
    if guarded:
        taken = c.private_bool("taken")
        with wiring(c).guarded(taken):
            result = eval(text, names)
        result = result * taken
    else:
        result = eval(text, names)
    c.reveal("result", result)
    return c
