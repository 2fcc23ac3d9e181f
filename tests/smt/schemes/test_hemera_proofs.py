import pytest

from support.upstream import label, replayed, section, verify_claim
from support.vectors import vectors
from zkdict.field.base.switch import forced
from zkdict.smt import InvalidProof, MalformedProof, Tree, export_proof, import_proof, verify_absent
from zkdict.smt.schemes.registry import get_scheme

CLI = vectors("hemera")["cli"]
FILE = CLI["verify"][0]["proof_file"]


@pytest.fixture(autouse=True)
def on_kernels():
    with forced(kernels=True):
        yield


def proof_file(item):
    lines = [f"key: {item['key']}", f"bitmask: {item['bitmask']}"]
    lines.append(f"siblings: {len(item['siblings'])}")
    lines += [f"  [{i}] {sibling}" for i, sibling in enumerate(item["siblings"])]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(("scheme", "case"), section(["hemera"], "cases"), ids=label)
def test_proofs_in_and_out(scheme, case):
    tree = replayed(scheme, case)
    for item in case["proofs"]:
        ours, theirs = (
            tree.prove(bytes.fromhex(item["key"])),
            import_proof(proof_file(item), scheme),
        )
        assert export_proof(ours) == export_proof(theirs) == proof_file(item)
        verify_claim(scheme, case["root"], item, ours)
        verify_claim(scheme, case["root"], item, theirs)


@pytest.mark.parametrize(("scheme", "probe"), section(["hemera"], "probes"), ids=label)
def test_probe(scheme, probe):
    def check():
        verify_claim(scheme, probe["root"], probe, import_proof(proof_file(probe), scheme))

    if probe["name"] == "hand-made-root-canonical-sibling":
        check()
    else:
        with pytest.raises(InvalidProof):
            check()


def test_what_upstreams_command_line_printed():
    scheme, leaf = get_scheme("hemera"), CLI["hash_leaf"]
    digest = scheme.leaf(bytes.fromhex(leaf["key"]), bytes.fromhex(leaf["value"]))
    assert digest.hex() == leaf["stdout"].strip()
    assert Tree("hemera").root.hex() == CLI["sentinel"]["stdout"].split()[-1]
    for run in CLI["verify"]:
        name = f"hemera-{run['depth']}"
        proof = import_proof(run["proof_file"], name)
        assert export_proof(proof) == run["proof_file"]
        claim = {"key": proof.key.hex(), "value": run["value"]}
        if run["exit"] == 0:
            verify_claim(name, run["root"], claim, proof)
        else:
            with pytest.raises(InvalidProof):
                verify_claim(name, run["root"], claim, proof)


def test_the_key_in_the_file_must_be_the_key_asked_about():
    tree = Tree("hemera-8", {bytes(32): b"value"})
    named, asked = b"\x80" * 32, b"\x80" + bytes(31)
    proof = import_proof(export_proof(tree.prove(named)), "hemera-8")
    verify_absent(tree.root, named, proof)
    with pytest.raises(InvalidProof):
        verify_absent(tree.root, asked, proof)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_another_editor(encoding):
    saved = ("\n" + FILE.replace("  ", "\t").replace("e1056f", "E1056F")).replace("\n", " \r\n")
    assert import_proof(saved.encode(encoding), "hemera") == import_proof(FILE, "hemera")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "at the end: expected 'key:'"),
        (FILE[:-2], "line 5"),
        (FILE + "more\n", "line 6"),
        (FILE.replace("siblings: 2", "siblings: 1"), "line 5"),
        (FILE.replace("siblings: 2", "siblings: " + "9" * 5000), "line 3"),
        (FILE.replace("[1]", "[0]"), "line 5"),
        (FILE.replace("c0\n", "c1\n"), "marks 3 siblings"),
        (b"key: \xff", "not text"),
        (None, "text"),
    ],
    ids=range(9),
)
def test_malformed_file(text, cause):
    with pytest.raises(MalformedProof, match=cause):
        import_proof(text, "hemera")
