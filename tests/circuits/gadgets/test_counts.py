"""The tables in docs/reference/costs.md against the compiler. `make docs` rewrites them."""

import re
import runpy
from functools import cache, partial
from operator import itemgetter
from pathlib import Path

import pytest

from zkdict.circuits import Circuit, gadgets
from zkdict.circuits.advice.packing import unpack
from zkdict.circuits.core.builder import wiring
from zkdict.circuits.gadgets.ready import KINDS
from zkdict.circuits.values.listing.builtins import BUILTINS
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import path_bit

REPOSITORY = Path(__file__).parents[3]
PAGE = REPOSITORY / "docs" / "reference" / "costs.md"
ROW = re.compile(r"^\| `(.+?)` \|.*$", re.MULTILINE)


def ready(kind, **options):
    return partial(gadgets.ready_made, kind, **options)


def written(line, salted=False):
    def build(scheme="pod2"):
        c = Circuit(scheme=scheme)
        d = c.dictionary("d", depth=32, salted=salted)
        result = line(c, d, c.private_value("k"), c.private_value("v"))
        c.reveal("result", d if result is None else result)
        return c

    return build


def guarded(line):
    def under_a_bit(c, d, k, v):
        with wiring(c).guarded(c.private_bool("b")):
            return line(c, d, k, v)

    return written(under_a_bit)


def on_values(line):
    def build(scheme="pod2"):
        c = Circuit(scheme=scheme)
        c.reveal("result", line(c, c.private_value("a"), c.private_value("b")))
        return c

    return build


def whole(line):
    """The line itself, in which a builtin lists a container as it does in a provable function."""

    def build(scheme="pod2"):
        c = Circuit(scheme=scheme)
        names = {"c": c, "FIELDS": FIELDS} | {f.__name__: BUILTINS[f] for f in (len, sum)}
        declaration, *rest = line.split("; ")
        exec(f"x = c.{declaration.replace('(', '(' + repr('x') + ', ', 1)}", names)
        for at, step in enumerate(rest):
            if " += " in step:
                exec(step, names)
            else:
                c.reveal(f"result{at}", eval(step, names))
        return c

    return build


def signed(by):
    def build(scheme="pod2"):
        c = Circuit(scheme=scheme)
        c.signed("d", by=by(c, "k"))
        return c

    return build


def example(name):
    def build():
        circuit = runpy.run_path(str(REPOSITORY / "examples" / name))["circuit"]
        return circuit() if callable(circuit) else circuit

    return build


FIELDS = [f"field{number}" for number in range(8)]
RECORD, ARRAY, DICTIONARY, *_ = WHOLE = [
    'dictionary(fields=FIELDS); x["field0"]',
    "array(capacity=64); sum(x); len(x)",
    "dictionary(capacity=16); sum(x.values()); len(x)",
    'dictionary(fields=FIELDS); x["field0"] += 1; x',
    'dictionary(fields=FIELDS, salted=True); x["field0"]',
    "private_list(int, capacity=64); sum(x); len(x)",
]
BY_KEY, BY_VALUE = "signed(by=c.public_key(k))", "signed(by=c.private_value(k))"
SLOW = {BY_VALUE, "age_check.py"}
CIRCUITS = {
    **{kind: ready(kind) for kind in KINDS},
    "membership --private-key --private-value": ready(
        "membership", private_key=True, private_value=True
    ),
    "membership --salt": ready("membership", salted=True),
    "membership --capacity 100000": ready("membership", capacity=100_000),
    "transition --steps 2": ready("transition", steps=2),
    **{
        f"{kind} --scheme {scheme}": ready(kind, scheme=scheme)
        for scheme in ("pod2-classic", "poseidon-sum")
        for kind in KINDS
    },
    "membership --scheme hemera-32 --value-length 32": ready(
        "membership", scheme="hemera-32", value_length=32
    ),
    "absence --scheme hemera-32": ready("absence", scheme="hemera-32"),
    "transition --scheme hemera-32 --value-length 32": ready(
        "transition", scheme="hemera-32", value_length=32
    ),
    "d[k]": written(lambda c, d, k, v: d[k]),
    'd["age"]': written(lambda c, d, k, v: d["age"]),
    "d[k][v]": written(lambda c, d, k, v: d[k][v]),
    "salted[k]": written(lambda c, d, k, v: d[k], salted=True),
    "d.contains(k)": written(lambda c, d, k, v: d.contains(k)),
    'd.contains("age")': written(lambda c, d, k, v: d.contains("age")),
    "d.get(k, v)": written(lambda c, d, k, v: d.get(k, v)),
    "d.replace(k, v)": written(lambda c, d, k, v: d.replace(k, v)),
    "d.replace(k, d[k] + v)": written(lambda c, d, k, v: d.replace(k, d[k] + v)),
    "d.insert(k, v)": written(lambda c, d, k, v: d.insert(k, v)),
    "d[k] = v": written(lambda c, d, k, v: d.__setitem__(k, v)),
    "del d[k]": written(lambda c, d, k, v: d.delete(k)),
    "d.setdefault(k, v)": written(lambda c, d, k, v: (d.setdefault(k, v), d)[1]),
    "d.pop(k, v)": written(lambda c, d, k, v: (d.pop(k, v), d)[1]),
    "if b: d[k]": guarded(lambda c, d, k, v: d[k]),
    "if b: d[k] = v": guarded(lambda c, d, k, v: d.__setitem__(k, v)),
    "a == b": on_values(lambda c, a, b: a == b),
    "a < b": on_values(lambda c, a, b: a < b),
    "a + b": on_values(lambda c, a, b: a + b),
    "a * b": on_values(lambda c, a, b: a * b),
    "a // b": on_values(lambda c, a, b: a // b),
    "a // 10000": on_values(lambda c, a, b: a // 10000),
    "a.as_uint256() < b": on_values(lambda c, a, b: a.as_uint256() < b),
    "a.as_uint256() + b": on_values(lambda c, a, b: a.as_uint256() + b),
    "a.as_uint256() * b.as_int()": on_values(lambda c, a, b: a.as_uint256() * b.as_int()),
    "a.as_uint256() // b.as_int()": on_values(lambda c, a, b: a.as_uint256() // b.as_int()),
    "c.hash_values(a, b)": on_values(lambda c, a, b: c.hash_values(a, b)),
    **{line: whole(line) for line in WHOLE},
    BY_KEY: signed(Circuit.public_key),
    BY_VALUE: signed(Circuit.private_value),
    **{
        f"{name}.py": example(f"{name}.py")
        for name in ("age_check", "allow_list", "ledger", "liabilities", "registry")
    },
}
CIRCUITS |= {f"iden3: {kind} --depth 31": ready(kind, scheme="iden3", depth=31) for kind in KINDS}
CIRCUITS |= {
    f"iden3: {line}": partial(CIRCUITS[line], "iden3")
    for line in (
        *('d["age"]', 'd.contains("age")', "a < b", "a * b", "a.as_uint256() + b"),
        *("c.hash_values(a, b)", RECORD, BY_KEY, BY_VALUE),
    )
}


@cache
def counts(name):
    circuit = CIRCUITS[name]()
    if circuit.scheme == "iden3":
        return itemgetter("constraints", "terms")(circuit.compile().stats())
    r1cs, plonk, wide = (circuit.compile(form).stats() for form in ("r1cs", "plonk", "plonky2"))
    rows = wide["constraints"], wide["built_rows"]
    return r1cs["constraints"], r1cs["terms"], plonk["constraints"], *rows


def row(name):
    return f"| `{name}` | " + " | ".join(f"{count:,}" for count in counts(name)) + " |"


def test_the_page_has_a_row_for_each_circuit():
    assert ROW.findall(PAGE.read_text()) == list(CIRCUITS)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in CIRCUITS]
)
def test_the_page_gives_the_compilers_counts(name):
    assert row(name) in PAGE.read_text().splitlines()


@pytest.mark.parametrize(
    ("kind", "constraints", "rows", "built_rows"),
    [("membership", 15_700, 56, 64), ("lookup", 16_000, 64, 64), ("transition", 33_000, 135, 128)],
)
def test_pod2_at_depth_32_is_within_its_budget(kind, constraints, rows, built_rows):
    r1cs, terms, gates, wide, built = counts(kind)
    assert r1cs <= constraints and wide <= rows and built <= built_rows
    assert kind != "membership" or (terms <= 115_000 and gates <= 59_000)


def test_iden3_at_depth_31_is_within_its_budget():
    membership, lookup, transition = (
        counts(f"iden3: {kind} --depth 31")[0] for kind in ("membership", "lookup", "transition")
    )
    assert membership <= 8_200 and transition <= 16_900
    # A lookup adds the split of the leaf's key, and its comparison with the path.
    assert lookup - membership <= 258 + 31 + 10


@pytest.mark.parametrize("line", [BY_KEY, pytest.param(BY_VALUE, marks=pytest.mark.slow)])
def test_a_signature_is_within_its_budget(line):
    r1cs, _, _, rows, _ = counts(line)
    assert r1cs <= 25_000 and rows <= 4_000 and counts(f"iden3: {line}")[0] <= 4_207


@pytest.mark.parametrize("line", ["d[k]", "d[k] = v"])
def test_a_guard_adds_at_most_3_percent(line):
    assert counts(f"if b: {line}")[0] <= 1.03 * counts(line)[0]


def test_whole_containers_are_within_their_budgets():
    assert counts(RECORD)[0] <= 1.05 * hashes_of_a_record()
    assert counts(ARRAY)[0] <= 80_000 and counts(DICTIONARY)[0] <= 70_000


def hashes_of_a_record():
    """The constraints of the same tree, written with the bare permutation."""
    c, scheme = Circuit(), get_scheme("pod2")

    def node(keys, depth):
        if not keys:
            return [0] * 4
        if len(keys) == 1:
            return c.poseidon([*unpack(keys[0]), *c.private_word(keys[0].hex()), 1, 1, 1, 1])[:4]
        left, right = ([key for key in keys if path_bit(key, depth) == turn] for turn in (0, 1))
        return c.poseidon([*node(left, depth + 1), *node(right, depth + 1), 2, 2, 2, 2])[:4]

    c.require_equal(node([scheme.key(field) for field in FIELDS], 0), c.public_word("root"))
    return c.compile().stats()["constraints"]


if __name__ == "__main__":
    PAGE.write_text(ROW.sub(lambda match: row(match[1]), PAGE.read_text()))
