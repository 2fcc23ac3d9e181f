"""Jobs of middling size hash in NumPy, so that they need neither load nor compile the kernels."""

import math
import random
import subprocess
import sys
from array import array

import numpy as np
import pytest

from support.elements import EDGES, random_elements
from support.soundness.replay import read_cases, refusal
from support.vectors import REPOSITORY
from zkdict.field import P
from zkdict.field.base import switch
from zkdict.field.definitions import poseidon_packed, poseidon_plain
from zkdict.field.definitions.poseidon_constants import MDS, PARTIAL_ROUNDS, ROUND_CONSTANTS
from zkdict.field.hashes import poseidon_arrays, poseidon_unchecked
from zkdict.smt import Dictionary, MalformedProof, SumTree, verify, verify_many
from zkdict.smt.engine import trie
from zkdict.smt.schemes.poseidon import trie as goldilocks
from zkdict.smt.schemes.registry import get_scheme

SCHEMES = ["pod2", "pod2-classic", "poseidon-sum"]


@pytest.fixture
def batch_sizes(monkeypatch):
    """Keep the kernels away, send every batch to NumPy, and list the batches that it permutes."""
    sizes, permute = [], poseidon_arrays._permute
    monkeypatch.setattr(switch, "_work", 0)
    monkeypatch.setattr(switch, "BREAK_EVEN", math.inf)
    monkeypatch.setattr(goldilocks, "SMALL_BATCH", 1)
    monkeypatch.setattr(trie, "_SORT_FROM", 20)
    monkeypatch.setattr(poseidon_arrays, "_STATES_AT_ONCE", 50)
    monkeypatch.setattr(
        poseidon_arrays, "_permute", lambda x: sizes.append(x.shape[1]) or permute(x)
    )
    yield sizes
    assert sizes and not switch.use_kernels()


def test_products_of_edges_whether_reduced_or_not():
    edges = [*EDGES, P, P + 1, 2**64 - 1]
    pairs = [(a, b) for a in edges for b in edges]
    first, second = map(poseidon_arrays._split, np.array(pairs, np.uint64).T)
    products = poseidon_arrays._negated_product(first, second).tolist()
    assert [x % P for x in products] == [-a * b % P for a, b in pairs]
    powers = poseidon_arrays._seventh_power(np.array(edges, np.uint64)).tolist()
    assert [x % P for x in powers] == [pow(x, 7, P) for x in edges]


def inverse(matrix):
    size = len(matrix)
    rows = np.hstack([matrix, np.eye(size, dtype=int)]).astype(object)
    for at in range(size):
        pivot = rows[at] * pow(rows[at, at], -1, P) % P
        rows = (rows - np.outer(rows[:, at], pivot)) % P
        rows[at] = pivot
    return rows[:, size:]


@pytest.fixture(scope="module")
def hard_states():
    """Inputs that bring edges to each round's S-boxes, or to the output. Chance never would."""
    unmix, root = inverse(MDS), np.frompyfunc(lambda x: pow(x, pow(7, -1, P - 1), P), 1, 1)
    edges = np.vstack([np.zeros((1, 12), np.uint64), random_elements(1, 12)]).astype(object)
    states = np.array([[edge] * 12 for edge in (0, 1, 2**32 - 2, P - 1)], object)
    for number in reversed(range(len(ROUND_CONSTANTS))):
        states = states @ unmix.T % P
        lanes = 1 if number in PARTIAL_ROUNDS else 12
        states[:, :lanes] = root(states[:, :lanes])
        states = (np.vstack([states, edges]) - np.array(ROUND_CONSTANTS[number], object)) % P
    inputs = states.tolist() + [[edge] * 12 for edge in EDGES]
    outputs = list(map(poseidon_plain.permute, inputs))
    assert outputs[0] == [0] * 12
    return inputs, outputs


def test_permutations_with_edges_in_every_round(hard_states, batch_sizes):
    inputs, outputs = hard_states
    words = poseidon_arrays.absorb(np.array(inputs, np.uint64), 12)
    assert words.tolist() == [output[:4] for output in outputs]


def test_the_other_tiers_agree_on_those_edges(hard_states, either_path):
    inputs, outputs = hard_states
    assert [list(poseidon_unchecked.permute(state)) for state in inputs] == outputs


def test_strings_of_every_length(batch_sizes):
    rng = random.Random(0)
    strings = [rng.randbytes(size) for size in range(64) for _ in range(3)]
    offsets = np.cumsum([0, *(len(string) + 1 for string in strings)])
    words = poseidon_arrays.hash_bytes(b"\xff".join(strings) + b"\xff", offsets, gap=1)
    assert words.tolist() == [
        list(poseidon_plain.hash_no_pad(elements, poseidon_packed.permute))
        for elements in map(poseidon_plain.bytes_to_elements, strings)
    ]


@pytest.mark.parametrize("name", SCHEMES)
def test_roots_and_proofs(name, batch_sizes):
    scheme = get_scheme(name)
    data = {f"key {n}": [n, f"text {n}", [n]][n % 3] for n in range(70)}
    if scheme.weighted:
        data = {key: (value, 2**57 + len(key)) for key, value in data.items()}

    def build(**options):
        return (
            SumTree(name, data, **options)
            if scheme.weighted
            else Dictionary(data, scheme=name, **options)
        )

    tree, salted = build(), build(salted=True)
    assert bytes(tree.root) == scheme.root(data.items())
    verify_many(tree.root, tree.prove_many(data), present=data)
    verify(salted.root, "key 1", data["key 1"], salted.prove("key 1"), salted=True)
    assert max(batch_sizes) >= poseidon_arrays._CALL_COST


def test_the_largest_sum_is_taken_and_the_next_refused(batch_sizes):
    scheme = get_scheme("poseidon-sum")

    def parent(total):
        children = [(1, 2, 3, 4, 2**63), (5, 6, 7, 8, total - 2**63)]
        digests = array("q", np.array([(0,) * 5, *children], np.uint64).tobytes())
        scheme.hash_branches(digests, array("i", [1, 1, 2, 0]))
        return digests[5:10].tobytes()

    assert scheme.total(parent(2**64 - 1)) == 2**64 - 1
    with pytest.raises(MalformedProof, match=r"2\^64"):
        parent(2**64)


@pytest.mark.parametrize("name", SCHEMES)
def test_the_stored_forgeries_of_many_keys(name, batch_sizes):
    stored = read_cases((REPOSITORY / f"tests/soundness/forgeries/{name}.json").read_text())
    cases = [case for case in stored if case["claim"]["kind"] == "many"]
    assert list(map(refusal, cases)) == [case["refused_by"] for case in cases]


@pytest.mark.parametrize("count", [450, 700, 10_000])
def test_a_middling_tree_loads_no_compiler(count):
    code = f"""
import sys
from zkdict.smt import Dictionary
tree = Dictionary({{f"key-{{n}}": n for n in range({count})}})
print(tree.root.hex(), tree.depth)
assert "numba" not in sys.modules
"""
    with switch.forced(kernels=True):
        tree = Dictionary({f"key-{n}": n for n in range(count)})
        expected = [tree.root.hex(), str(max(tree.prove(key).depth for key in tree))]
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == expected
