"""`zkdict witness`: fill in every wire of a saved circuit."""

import os
import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import click

from zkdict.circuits import FalseStatement, check, load_circuit
from zkdict.circuits.compiled import codecs
from zkdict.circuits.compiled.statement import NamedPorts, public_ports, root_port
from zkdict.cli.commands.circuits.inputs_file import read_inputs
from zkdict.cli.common import console
from zkdict.cli.common.claims import StatedValue, value_options
from zkdict.cli.common.open_tree import expected_root_option, is_store, open_with_options
from zkdict.cli.common.options import ENTRY_OPTIONS, KEY_OPTIONS, reading_options
from zkdict.cli.common.overwriting import guard_files
from zkdict.cli.common.statement import (
    InputText,
    assignment,
    assignments,
    circuit_files,
    public_option,
)
from zkdict.field.base.errors import InvalidInput, Refuted
from zkdict.field.base.files import file_error, read_bytes
from zkdict.field.base.text import plural, quoted
from zkdict.smt.base.limits import MAX_VALUE_BYTES
from zkdict.smt.formats.upstream.exchange import upstream_form
from zkdict.smt.readers.options import FILE_FORMATS, KINDS, OPTIONS, ReadOptions
from zkdict.smt.readers.proof_files import is_proof_file, read_proof, read_signed_file
from zkdict.smt.readers.typed_text import parse_keys
from zkdict.smt.verifying.paths import with_claim

if TYPE_CHECKING:
    from zkdict.circuits.core.ports import Port
    from zkdict.circuits.system import System

_LARGEST_UPSTREAM_PROOF = 1 << 18
_ROOT = re.compile(r"(raw:)?([0-9A-Za-z]{64,}|[0-9]+)")
_FILE_NAME = re.compile(r"(?i).*\.(txt|json|csv|hex|key|pem|secret)")
_STORE_OPTIONS = (*ENTRY_OPTIONS, "int_columns")
"""A store checks these against how it was built."""


@click.command()
@click.argument("circuit", metavar="DIR", type=click.Path())
@click.argument("proofs", metavar="[PROOF]...", nargs=-1, type=click.Path(allow_dash=True))
@click.option("-o", "--output", required=True, type=click.Path(), metavar="FILE.wtns")
@click.option(
    "--input",
    "inputs",
    multiple=True,
    metavar="NAME=...",
    help="An input of your own circuit: data, a store, proofs or a signed file for a container, "
    "and otherwise a value, or @FILE to read one.",
)
@click.option(
    "--inputs",
    "inputs_file",
    type=click.Path(),
    metavar="FILE.json",
    help="A JSON object of inputs by name: values, lists, records, and data for containers.",
)
@expected_root_option
@public_option
@click.option("--key", help="The key, if the proof is in upstream's form.")
@value_options
@click.option("--salts", multiple=True, metavar="NAME=FILE", help="The salts of an input's data.")
@click.option(
    "--show-private",
    is_flag=True,
    help="If the statement is false, show the values in the failing line.",
)
@reading_options()
@console.json_option
def witness(
    circuit: str,
    proofs: tuple[str, ...],
    output: str,
    inputs: tuple[str, ...],
    inputs_file: str | None,
    root: str | None,
    public: tuple[str, ...],
    key: str | None,
    value: str | None,
    member: bool,
    weight: str | None,
    salts: tuple[str, ...],
    show_private: bool,
    options: ReadOptions,
) -> None:
    """Make the witness for a circuit, and print its public inputs.

    A ready-made circuit takes the output of `prove` or `transition`. A witness holds every
    secret: it is for a prover, not for a verifier.

    \b
    Example:
      zkdict witness membership age.proof -o age.wtns
      zkdict witness adult --input passport=passport.json --input min_age=18 -o adult.wtns
      zkdict witness ledger --input bank=bank.json --inputs batch.json -o ledger.wtns
    """
    held = StatedValue(value, member, weight)
    if proofs and (inputs or salts or inputs_file is not None):
        raise click.UsageError("give either proofs or --input and --inputs")
    if (key is not None and len(proofs) != 1) or (held.is_given and key is None):
        raise click.UsageError("--key, with its value, completes one PROOF")
    named = [assignment(text, "--input") for text in inputs]
    salt_files = assignments(salts, "--salts")
    files = [*proofs, *salt_files.values(), *(text.removeprefix("@") for _, text in named)]
    guard_files([*circuit_files(circuit), *files, *filter(None, [inputs_file])], [output])
    system = load_circuit(circuit)
    text = InputText(system.ports, options)
    from_file = {} if inputs_file is None else read_inputs(inputs_file, _input_ports(system), text)
    if twice := from_file.keys() & {name for name, _ in named}:
        raise click.UsageError(f"{quoted(min(twice))} is given by both --input and --inputs")
    if proofs:
        given = _from_proofs(system, proofs, key, held, options)
        used: Collection[str] = [
            "format",
            *(KEY_OPTIONS if key is not None else ()),
            *(ENTRY_OPTIONS if held.is_given else ()),
        ]
    else:
        given, used = _from_names(system, named, salt_files, text)
        given |= from_file
    expected = text.stated(public)
    text.refuse_unused_options(used)
    try:
        made = system.witness(**given)
    except FalseStatement as error:
        raise Refuted(error.explain(show_private=show_private)) from None
    if root is not None or expected:
        # The maker has given all the other inputs, and the outputs follow from them.
        compared = {*expected, *([] if root is None else [root_port(system.ports).name])}
        rest = [port.name for port in public_ports(system.ports) if port.name not in compared]
        check(system, made, root=root, public=expected, waived=rest)
    made.save(output)
    heading = f"wrote {output}: {plural(len(made), 'wire')}"
    shown = text.spelled(system.public(made), given | expected)
    fields = {"witness": output, "wires": len(made), "public": shown}
    console.result("\n".join([heading, *text.lines(shown, given | expected)]), fields)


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
        keys = parse_keys([key], options, sure=not held.is_given)
        value = held.parse(keys, options) if held.is_given else None
        proofs = [with_claim(proofs[0], keys[0], value)]
    elif any(getattr(proof, "key", b"") is None for proof in proofs):
        raise click.UsageError(
            "this form of proof holds no key: give --key, and --value if present"
        )
    return proof_inputs(system, proofs)


def _input_ports(system: "System") -> NamedPorts:
    roles = ("public", "private", "argument")
    return NamedPorts((port for port in system.ports if port.role in roles), "input")


def _from_names(
    system: "System", named: list[tuple[str, str]], salts: dict[str, str], text: InputText
) -> tuple[dict[str, object], set[str]]:
    """The inputs, and the options that reading their containers took."""
    ports = _input_ports(system)
    texts: dict[str, list[str]] = {}
    for name, typed in named:
        texts.setdefault(name, []).append(typed)
    containers = [name for name in texts if ports[name].kind == "root"]
    if stray := salts.keys() - containers:
        raise click.UsageError(f"--salts names {quoted(min(stray))}, which is no --input of data")
    given: dict[str, object] = {}
    used: set[str] = set()
    for name in containers:
        given[name] = _container(ports[name], texts.pop(name), salts.get(name), text, used)
    for name, repeats in texts.items():
        if len(repeats) > 1:
            raise click.UsageError(f"--input {quoted(name)} is given twice")
        given[name] = _value(ports[name], repeats[0], text)
    return given, used


def _container(
    port: "Port", paths: list[str], salts: str | None, text: InputText, used: set[str]
) -> Any:
    """A signed file, proofs, one tree read as the circuit declares it, or a bare root."""
    options, path = text.options, paths[0]
    scheme, kind = port.parameters.get("scheme", options.scheme), port.parameters.get("container")
    if port.parameters.get("signed"):
        if len(paths) > 1 or salts is not None:
            raise click.UsageError(
                f"--input {quoted(port.name)} takes one signed file, and no more"
            )
        return read_signed_file(path)
    are_proofs = all(map(is_proof_file, paths))
    is_root = not os.path.exists(path) and _ROOT.fullmatch(path)
    if salts is not None and (are_proofs or is_root):
        raise click.UsageError(f"--salts is for data, and --input {quoted(port.name)} gives none")
    if are_proofs:
        return [read_proof(path, scheme) for path in paths]
    for each in paths:
        _refuse_upstream_proof(each, scheme, options)
    if len(paths) > 1:
        raise click.UsageError(f"only proofs can be repeated for --input {quoted(port.name)}")
    if is_root:
        return codecs.parse(port, path)
    if options.named_columns and path.lower().endswith(".txt"):
        # The column options are for the tables among the inputs.
        options = ReadOptions(
            key_type=options.key_type, text=options.text, encoding=options.encoding
        )
        used.update(("key_type", "text", "encoding"))
    else:
        used.update(_STORE_OPTIONS if is_store(path) else OPTIONS.keys() - {"kind"})
    kind = kind if kind in KINDS else options.kind
    if kind == text.options.kind:
        used.add("kind")
    options = options._replace(scheme=scheme, scheme_given=True, kind=kind)
    tree, own = open_with_options(path, options, salts)
    if port.parameters.get("container") == "" and port.role == "public":
        # A ready-made circuit's key and value are this tree's, of the types that a store keeps.
        if is_store(path):
            used.update(name for name in OPTIONS if getattr(own, name) != getattr(options, name))
            text.options = own._replace(scheme_given=text.options.scheme_given)
        text.tree = tree
    return tree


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


def _value(port: "Port", typed: str, text: InputText) -> object:
    if typed.startswith("@"):
        try:
            typed = read_bytes(typed[1:], MAX_VALUE_BYTES).decode("utf-8-sig").rstrip("\r\n")
        except UnicodeError:
            raise file_error(typed[1:], "not UTF-8 text") from None
        return text.read(port, typed)
    value = text.read(port, typed)
    is_file = os.path.exists(typed) and not os.path.isdir(typed)
    # A secret whose file is missing would be as easy to guess as one whose file is there.
    is_like_file = not port.is_public and _FILE_NAME.fullmatch(typed)
    is_itself = port.kind != "operation" and value in (typed, typed.encode(errors="replace"))
    if is_itself and (is_file or is_like_file):
        literal = "put it in a file" if "type" in port.parameters else "write str:TEXT"
        raise InvalidInput(
            f"{quoted(port.name)} takes a value, and this is the name of a file: write @FILE "
            f"to read that file. To mean the text itself, {literal}"
        )
    return value
