"""Every parser that we wrote, as a target for fuzzing, with valid samples to start from."""

import json
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from hashlib import sha256
from pathlib import Path

from support.upstream import make_tree
from support.vectors import SAMPLES, VECTORS
from zkdict import smt
from zkdict.circuits import Circuit, Witness, check, load_circuit
from zkdict.circuits.compiled import codecs
from zkdict.circuits.compiled.names import decode_sym
from zkdict.circuits.compiled.storage import LAYOUT_FILE, PROGRAM_FILE, decode_constraints
from zkdict.circuits.draw import circuit_page
from zkdict.circuits.program.witness import decode_witness
from zkdict.circuits.snark.envelope import decode_envelope
from zkdict.circuits.snark.keys import decode_key
from zkdict.field.base.strict_json import decode_text, parse_json
from zkdict.smt import Dictionary, InvalidInput, MalformedProof, Raw, Set, SumTree, ZkdictError
from zkdict.smt.draw import draw
from zkdict.smt.formats.native.salts import read_salts, write_salts
from zkdict.smt.formats.native.signing import parse_signed
from zkdict.smt.formats.upstream import pokt
from zkdict.smt.readers.proof_files import proof_bytes
from zkdict.smt.schemes.registry import get_scheme

SCRATCH = tempfile.TemporaryDirectory(prefix="zkdict-fuzz-")
FOLDER = Path(SCRATCH.name)
KEYS = [bytes([17 * n]) * 32 for n in range(5)]


@dataclass
class Target:
    """`decode` may raise only `error`. What it returns goes to `use`, which may only refuse."""

    samples: list[bytes]
    decode: Callable
    use: Callable = repr
    error: type = InvalidInput
    has_valid_prefixes: bool = False

    def accepts(self, data):
        try:
            decoded = self.decode(data)
        except self.error as error:
            assert str(error).replace("\n", "").isprintable(), ascii(str(error))
            return False
        with suppress(ZkdictError):
            self.use(decoded)
        return True


def sample_tree(scheme):
    """A tree, a key that it holds, one that it lacks, and a value that it holds nowhere."""
    if scheme == "pod2":
        return Dictionary({"a": 1, "b": {"c": "text"}, "d": True}), "a", "z", 99
    if scheme == "iden3":
        data = {1: smt.Address(bytes(20)), 2**64 - 1: Raw([2**64 - 1]), 2: {3: 2**200}}
        return Dictionary(data, scheme=scheme), 1, 7, 99
    if scheme == "poseidon-sum":
        return SumTree(scheme, {"a": (1, 5), "b": (2, 7)}, salted=True), "a", "z", (1, 6)

    def value(text):
        return (text, 3) if get_scheme(scheme).weighted else text

    tree = make_tree(scheme, {key: value(b"value") for key in KEYS[:3]})
    return tree, KEYS[0], KEYS[4], value(b"false")


def proofs_about(tree, held, lacked):
    return [tree.prove(held), tree.prove(lacked)]


def never_shows_a_false_claim(scheme):
    tree, held, lacked, false = sample_tree(scheme)
    root, salted, emptied = tree.root, tree.salted, tree.copy()
    del emptied[held]
    false_claims = [
        partial(smt.verify, root, held, false, salted=salted),
        partial(smt.verify, root, lacked, false, salted=salted),
        partial(smt.verify_append_only, root, emptied.root),
        partial(smt.verify_absent, root, held),
        partial(smt.verify_many, root, present={held: false}, absent=[lacked], salted=salted),
        partial(
            smt.verify_transition, root, root, op="update", key=held, value=false, salted=salted
        ),
        lambda proof: smt.verify_chain(root, root, proof, [("delete", held)], salted=salted),
    ]
    uses = [
        smt.dump_proof,
        partial(smt.dump_proof, binary=True),
        smt.export_proof,
        draw,
        lambda proof: smt.Partial(root, proof, salted=salted)[held],
        lambda proof: smt.verify(root, held, tree[held], proof, salted=salted),
        partial(smt.verify_append_only, emptied.root, root),
        lambda proof: smt.Partial(root, salted=salted).apply(proof, new_root=emptied.root),
        lambda proof: smt.verify_closest(root, KEYS[4], proof),
    ]

    def use(proof):
        for claim in false_claims:
            with suppress(ZkdictError):
                claim(proof)
                raise AssertionError("a false claim was accepted")
        for other in uses:
            with suppress(ZkdictError):
                other(proof)

    return use


def own_proofs(scheme, binary):
    tree, held, lacked, false = sample_tree(scheme)
    proofs = [*proofs_about(tree, held, lacked), tree.prove_many([held, lacked], deletable=True)]
    if scheme == "pod2":
        proofs += [tree.prove(("b", "c")), tree.prove_many([("b", "c"), "d"])]
        proofs.append(tree.prove("b", contents=True))
    if scheme == "smst":
        proofs.append(tree.prove_closest(KEYS[4]))
    full = tree.copy()
    steps = tree.set(held, false), tree.delete(held)
    proofs.append(full.prove_append_only(tree))
    samples = [proof_bytes(proof, binary=binary) for proof in (*proofs, smt.Chain(steps))]
    return Target(samples, smt.load_proof, never_shows_a_false_claim(scheme), MalformedProof)


def upstream_proofs(scheme, form, parse):
    tree, held, lacked, false = sample_tree(scheme)
    proofs = proofs_about(tree, held, lacked)
    if form == "pod2":
        proofs += [tree.set(lacked, false), tree.set(held, false), tree.delete(held)]
    if form == "warg":
        proofs.append(tree.prove_many([held, lacked]))
    if form == "pokt":
        proofs.append(tree.prove_closest(KEYS[4]))
    samples = [proof_bytes(proof, form) for proof in proofs]
    if form == "pokt":
        samples += [json.dumps(pokt.export_proof(proof, True)).encode() for proof in proofs]

    def decode(data):
        try:
            parsed = parse(data)
        except InvalidInput as error:
            raise MalformedProof("format", str(error)) from None
        return smt.import_proof(parsed, scheme)

    use = never_shows_a_false_claim(scheme)
    return Target(
        samples, decode, use, MalformedProof, has_valid_prefixes=form in ("warg", "hemera")
    )


def pod2_values():
    values = [Dictionary({"a": [1, "x"], "b": Set([True]), 7: Raw((1, 2, 3, 4))})]
    documents = [smt.to_pod2(value) for value in values]
    documents += [item for item in json_objects(VECTORS / "pod2.json") if is_opaque(item)][:4]
    samples = [json.dumps(document).encode() for document in documents]
    return Target(samples, lambda data: smt.from_pod2(parse_json(data)), smt.to_pod2)


def json_objects(path):
    found = []
    json.loads(path.read_bytes(), object_hook=lambda item: found.append(item) or item)
    return found


def is_opaque(item):
    return list(item) in (["PublicKey"], ["SecretKey"])


def written(path, data):
    path.write_bytes(data)
    return path


def salts():
    path, data = FOLDER / "salts.json", {"a": 1, "b": {"c": 2}}
    path.unlink(missing_ok=True)
    write_salts(path, Dictionary(data, salted=True))
    return Target(
        [path.read_bytes()],
        lambda data: read_salts(written(path, data)),
        lambda saved: Dictionary(data, salts=saved.salts).root,
    )


def signed_files():
    def use(signed):
        smt.verify_signed(signed.public_key, signed)
        assert signed.container["age"] == 36

    names = ["signed-v1-pod2.json", "signed-v1-iden3.json"]
    return Target([(SAMPLES / name).read_bytes() for name in names], parse_signed, use)


def secret_key():
    sample = (SAMPLES / "secret-key-v1-iden3.json").read_bytes()
    return Target([sample], lambda data: smt.read_key(written(FOLDER / "key.json", data)))


def small_circuit():
    c = Circuit("small")
    x = c.public("x")
    c.output("y", c.select(c.to_bits(x, 2)[0], x * x, c.is_zero(c.private("z"))))
    return c, {"x": 3, "z": 5}


def dictionary_circuit():
    c = Circuit("lookup")
    c.require(c.dictionary("d", depth=1)["age"] >= c.public_int("least"))
    return c, {"d": Dictionary({"age": 36}), "least": 18}


def evaluate(constraints):
    rows = constraints.failing_rows(Witness([1] * constraints.wires).values)
    return constraints.counts(), [constraints.equations(int(row)) for row in rows[:3]]


def constraints_file(form, name):
    folder = FOLDER / name
    small_circuit()[0].compile(form).save(folder)
    return Target([(folder / name).read_bytes()], decode_constraints, evaluate)


def folder_file(name, make, form):
    """One file of a circuit's folder, damaged by someone who also mends the checksum."""
    folder, (circuit, inputs) = FOLDER / f"{make.__name__}-{name}", make()
    circuit.compile(form).save(folder)
    sample, layout = (folder / name).read_bytes(), (folder / LAYOUT_FILE).read_text()

    def decode(data):
        if name == PROGRAM_FILE:
            mended = layout.replace(sha256(sample).hexdigest(), sha256(data).hexdigest())
            (folder / LAYOUT_FILE).write_text(mended)
        return load_circuit(written(folder / name, data).parent)

    def use(system):
        circuit_page(system)
        check(system, system.witness(**inputs))

    return Target([sample], decode, use)


def circom(suffix):
    return [(VECTORS / "circom" / f"tiny.{suffix}").read_bytes()]


def verifying_key():
    def use(key):
        return [codecs.show(port, [0] * port.size) for port in key.ports]

    return Target([(SAMPLES / "verifying-key-v1.json").read_bytes()], decode_key, use)


def snark_header():
    sample = (SAMPLES / "snark-v1.bin").read_bytes()[:64]
    return Target([sample], decode_envelope, has_valid_prefixes=True)


MAKERS = {
    **{
        f"{scheme}-{form}": partial(own_proofs, scheme, form == "binary")
        for scheme in ("pod2", "poseidon-sum", "iden3", "warg", "smst", "hemera-8")
        for form in ("json", "binary")
    },
    "pod2-proofs": partial(upstream_proofs, "pod2", "pod2", parse_json),
    "pod2-values": pod2_values,
    "iden3-proofs": partial(upstream_proofs, "iden3", "iden3", parse_json),
    "warg-protobuf": partial(upstream_proofs, "warg", "warg", bytes),
    "pokt-fields": partial(upstream_proofs, "smst", "pokt", parse_json),
    "hemera-text": partial(upstream_proofs, "hemera-8", "hemera", decode_text),
    "salts": salts,
    "signed": signed_files,
    "secret-key": secret_key,
    "r1cs": partial(constraints_file, "r1cs", "circuit.r1cs"),
    "plonk": partial(constraints_file, "plonk", "circuit.plonk.json"),
    "plonky2": partial(constraints_file, "plonky2", "circuit.plonky2.json"),
    "sym": lambda: Target(circom("sym"), partial(decode_sym, wires=34), has_valid_prefixes=True),
    "wtns": lambda: Target(circom("wtns"), decode_witness),
    "program": partial(folder_file, PROGRAM_FILE, small_circuit, "r1cs"),
    "layout": partial(folder_file, LAYOUT_FILE, small_circuit, "r1cs"),
    "verifying-key": verifying_key,
    "snark-header": snark_header,
}
# These run routines and resolvers, which takes too long for every run of the tests.
SLOW_MAKERS = {
    "dictionary-program": partial(folder_file, PROGRAM_FILE, dictionary_circuit, "plonky2"),
    "dictionary-layout": partial(folder_file, LAYOUT_FILE, dictionary_circuit, "plonky2"),
}


@cache
def target(name):
    return (MAKERS | SLOW_MAKERS)[name]()
