"""`zkdict witness`: fill in every wire of a saved circuit."""

import os
from typing import TYPE_CHECKING, Any

import click

from zkdict.circuits import check, load_circuit
from zkdict.circuits.compiled import codecs
from zkdict.circuits.compiled.statement import NamedPorts, public_ports, root_port
from zkdict.cli.common import console
from zkdict.cli.common.claims import StatedValue, value_options
from zkdict.cli.common.open_tree import expected_root_option, open_tree
from zkdict.cli.common.options import reading_options
from zkdict.cli.common.overwriting import refuse_overwriting
from zkdict.cli.common.statement import (
    as_stated,
    assignment,
    circuit_files,
    parse_input,
    public_option,
    shown_inputs,
    spelled,
    stated,
)
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import file_error, read_bytes
from zkdict.field.base.text import plural, quoted
from zkdict.smt.base.limits import MAX_VALUE_BYTES
from zkdict.smt.formats.upstream.exchange import upstream_form
from zkdict.smt.readers.options import FILE_FORMATS, KINDS, ReadOptions
from zkdict.smt.readers.proof_files import is_proof_file, read_proof
from zkdict.smt.readers.typed_text import parse_keys
from zkdict.smt.verifying.paths import with_claim

if TYPE_CHECKING:
    from zkdict.circuits.core.ports import Port
    from zkdict.circuits.system import System

_LARGEST_UPSTREAM_PROOF = 1 << 18


@click.command()
@click.argument("circuit", metavar="DIR", type=click.Path())
@click.argument("proofs", metavar="[PROOF]...", nargs=-1, type=click.Path(allow_dash=True))
@click.option("-o", "--output", required=True, type=click.Path(), metavar="FILE.wtns")
@click.option(
    "--input",
    "inputs",
    multiple=True,
    metavar="NAME=...",
    help="An input of your own circuit: data, a store or proofs for a container, and otherwise a "
    "value, or @FILE to read one.",
)
@expected_root_option
@public_option
@click.option("--key", help="The key, if the proof is in upstream's form.")
@value_options
@click.option("--salts", multiple=True, metavar="NAME=FILE", help="The salts of an input's data.")
@reading_options()
@console.json_option
def witness(
    circuit: str,
    proofs: tuple[str, ...],
    output: str,
    inputs: tuple[str, ...],
    root: str | None,
    public: tuple[str, ...],
    key: str | None,
    value: str | None,
    member: bool,
    weight: str | None,
    salts: tuple[str, ...],
    options: ReadOptions,
) -> None:
    """Make the witness for a circuit, and print its public inputs.

    A ready-made circuit takes the output of `prove` or `transition`. A witness holds every
    secret: it is for a prover, not for a verifier.

    \b
    Example:
      zkdict witness membership age.proof -o age.wtns
      zkdict witness adult --input passport=passport.json --input min_age=18 -o adult.wtns
    """
    held = StatedValue(value, member, weight)
    if proofs and (inputs or salts):
        raise click.UsageError("give either proofs or --input")
    if (key is not None and len(proofs) != 1) or (held.is_given and key is None):
        raise click.UsageError("--key, with its value, completes one PROOF")
    named = [assignment(text, "--input") for text in inputs]
    salt_files = dict(assignment(text, "--salts") for text in salts)
    files = [*proofs, *salt_files.values(), *(text.removeprefix("@") for _, text in named)]
    refuse_overwriting(output, [*circuit_files(circuit), *files])
    system = load_circuit(circuit)
    expected = stated(system.ports, public, options)
    if proofs:
        given = _from_proofs(system, proofs, key, held, options)
    else:
        given = _from_names(system, named, salt_files, options)
    made = system.witness(**given)
    if root is not None or expected:
        named_ports = {*expected, *([] if root is None else [root_port(system.ports).name])}
        rest = [port.name for port in public_ports(system.ports) if port.name not in named_ports]
        check(system, made, root=root, public=expected, waived=rest)
    made.save(output)
    heading = f"wrote {output}: {plural(len(made), 'wire')}"
    shown = spelled(system.ports, system.public(made))
    lines = shown_inputs(as_stated(shown, system.ports, given | expected))
    fields = {"witness": output, "wires": len(made), "public": shown}
    console.result("\n".join([heading, *lines]), fields)


def _from_proofs(
    system: "System",
    paths: tuple[str, ...],
    key: str | None,
    held: StatedValue,
    options: ReadOptions,
) -> dict[str, object]:
    from zkdict.circuits.gadgets.from_proofs import proof_inputs

    schemes = (port.parameters.get("scheme") for port in system.ports if port.kind == "root")
    options = options._replace(scheme=next(filter(None, schemes), options.scheme))
    proofs = [read_proof(path, options.scheme, options.upstream) for path in paths]
    if key is not None:
        keys = parse_keys([key], options)
        value = held.parse(keys, options) if held.is_given else None
        proofs = [with_claim(proofs[0], keys[0], value)]
    elif any(getattr(proof, "key", b"") is None for proof in proofs):
        raise click.UsageError(
            "this form of proof holds no key: give --key, and --value if present"
        )
    return proof_inputs(system, proofs)


def _from_names(
    system: "System", named: list[tuple[str, str]], salts: dict[str, str], options: ReadOptions
) -> dict[str, object]:
    ports = [port for port in system.ports if port.role in ("public", "private", "argument")]
    texts: dict[str, list[str]] = {}
    for name, text in named:
        texts.setdefault(name, []).append(text)
    if stray := salts.keys() - texts.keys():
        raise click.UsageError(f"--salts names {quoted(min(stray))}, which is no --input")
    given: dict[str, object] = {}
    for name, repeats in texts.items():
        port = NamedPorts(ports, "input")[name]
        if port.kind == "root":
            given[name] = _container(port, repeats, salts.get(name), options)
        elif len(repeats) > 1:
            raise click.UsageError(f"--input {quoted(name)} is given twice")
        else:
            given[name] = parse_input(port, _value_text(name, repeats[0]), options)
    return given


def _container(port: "Port", paths: list[str], salts: str | None, options: ReadOptions) -> Any:
    """Proofs, or one tree read as the circuit declares it, or a bare root."""
    scheme, kind = port.parameters.get("scheme", options.scheme), port.parameters.get("container")
    if all(map(is_proof_file, paths)):
        return [read_proof(path, scheme) for path in paths]
    for path in paths:
        _refuse_upstream_proof(path, scheme, options)
    if len(paths) > 1:
        raise click.UsageError(f"only proofs can be repeated for --input {quoted(port.name)}")
    if not os.path.exists(paths[0]) and len(paths[0]) >= 64 and paths[0].isalnum():
        return codecs.parse(port, paths[0])
    if options.named_columns and paths[0].lower().endswith(".txt"):
        # The column options are for the tables among the inputs.
        options = ReadOptions(spaces=options.spaces, encoding=options.encoding)
    kind = kind if kind in KINDS else options.kind
    return open_tree(paths[0], options._replace(scheme=scheme, scheme_given=True, kind=kind), salts)


def _refuse_upstream_proof(path: str, scheme: str, options: ReadOptions) -> None:
    is_small = os.path.isfile(path) and os.path.getsize(path) <= _LARGEST_UPSTREAM_PROOF
    if not is_small or options.format in FILE_FORMATS:
        return
    try:
        form = upstream_form(scheme)
        read_proof(path, scheme, form)
    except InvalidInput:
        return
    raise file_error(
        path,
        f"this is a proof in the {form} form, and --input takes only zkdict's own, which holds the "
        "whole claim: give the data, or a proof written without --to. A ready-made circuit takes "
        f"this file as PROOF, with --from {form} and the --key and --value that it lacks",
    )


def _value_text(name: str, text: str) -> str:
    if not text.startswith("@"):
        if os.path.isfile(text):
            console.warn(f"{quoted(name)} takes a value, not a file; write @ first to read one")
        return text
    try:
        return read_bytes(text[1:], MAX_VALUE_BYTES).decode("utf-8-sig").rstrip("\r\n")
    except UnicodeError:
        raise file_error(text[1:], "not UTF-8 text") from None
