"""The published crate warg-transparency checks fresh proofs of ours, and we check its."""

import random
import subprocess

import pytest

from support.vectors import REPOSITORY, TESTS
from zkdict.smt import Tree, export_proof, import_proof, verify_many

pytestmark = pytest.mark.peers


@pytest.fixture(scope="module")
def ask():
    target = REPOSITORY / "build" / "peers" / "warg"
    command = ["cargo", "build", "--locked", "--quiet", "--target-dir", target]
    subprocess.run(command, cwd=TESTS / "peers" / "warg", check=True)

    def run(*commands):
        lines = [" ".join([name, *map(bytes.hex, arguments)]) for name, *arguments in commands]
        program = target / "debug" / "warg-peer"
        return subprocess.check_output(program, input="\n".join(lines), text=True).split()

    return run


@pytest.mark.parametrize("size", [1, 2, 60])
def test_each_accepts_the_others_proofs(ask, size):
    rng = random.Random(size)
    entries = {rng.randbytes(i % 70): rng.randbytes(rng.randrange(1, 99)) for i in range(size)}
    absent = [rng.randbytes(7) for _ in range(10)]
    tree = Tree("warg", entries)
    root = f"sha256:{tree.root.hex()}"
    sets = [("set", *entry) for entry in entries.items()]

    *_, their_root, bundle = ask(*sets, ("prove", *entries))
    assert their_root == root
    assert export_proof([tree.prove(key) for key in entries]).hex() == bundle

    # Upstream shows a key to be absent by proving that it holds the empty value.
    keys = [*entries, *absent]
    *_, bundle = ask(*sets, *(("set", key, b"") for key in absent), ("prove", *keys))
    proofs = import_proof(bytes.fromhex(bundle), "warg")
    verify_many(tree.root, proofs, present=entries, absent=absent)

    claims = [item for key in keys for item in (key, entries.get(key, b""))]
    claims[1] = b"wrong"
    wrong, *implied = ask(("evaluate", export_proof(tree.prove_many(keys)), *claims))
    assert wrong != root
    assert implied == [root] * (len(keys) - 1)


def test_a_delete_gives_the_root_of_a_blanked_key(ask):
    entries = {b"%d" % i: b"value" for i in range(12)}
    tree = Tree("warg", entries)
    roots = ask(*(("set", key, value) for value in (b"value", b"") for key in entries))
    for key, root in zip(entries, roots[len(entries) :], strict=True):
        del tree[key]
        assert f"sha256:{tree.root.hex()}" == root
