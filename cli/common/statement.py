"""A circuit's public inputs, as the user states them and as they are printed."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from glob import escape, glob
from typing import TYPE_CHECKING

import click

from zkdict.circuits.compiled import codecs
from zkdict.circuits.compiled.statement import public_ports, stated_text
from zkdict.cli.common.options import stacked
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import naming
from zkdict.field.base.text import quoted
from zkdict.smt.readers.fields.numbers import parse_weight
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.typed_text import parse_key, parse_value
from zkdict.smt.schemes.registry import get_scheme

if TYPE_CHECKING:
    from zkdict.circuits.core.ports import Port


public_option = click.option(
    "--public", multiple=True, metavar="NAME=VALUE", help="What a public input must be."
)


statement_options = stacked(
    click.option("--root", metavar="HEX", help="The root, in a circuit that has just one."),
    public_option,
    click.option(
        "--any",
        "waived",
        multiple=True,
        metavar="NAME",
        help="Accept any value of this public input.",
    ),
    click.option(
        "--circuit", "fingerprint", metavar="FINGERPRINT", help="Refuse any other circuit."
    ),
)
"""Adds `root`, `public`, `waived` and `fingerprint`."""


def circuit_files(path: str) -> list[str]:
    """The files that a circuit given by its folder, or by one file, is read from."""
    folder = path if os.path.isdir(path) else os.path.dirname(path)
    return [path, *glob(os.path.join(escape(folder), "circuit.*"))]


def assignment(text: str, option: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise click.UsageError(f"{option} takes NAME=VALUE")
    return name, value


def require_scheme_of(ports: Sequence["Port"], options: ReadOptions) -> None:
    """A circuit fixes its schemes, so --scheme can only confirm one of them."""
    schemes = {port.parameters["scheme"] for port in ports if "scheme" in port.parameters}
    named = options.scheme_given and options.scheme != options.upstream
    if named and schemes and get_scheme(options.scheme).name not in schemes:
        own = " and ".join(sorted(map(quoted, schemes)))
        raise InvalidInput(f"the circuit is for {own}, not for --scheme {options.scheme}")


def stated(
    ports: Sequence["Port"], public: Iterable[str], options: ReadOptions
) -> dict[str, object]:
    """The values of `--public NAME=VALUE`, each read in the type of its input."""
    require_scheme_of(ports, options)
    named, values = public_ports(ports), dict[str, object]()
    for name, text in (assignment(given, "--public") for given in public):
        if name in values:
            raise click.UsageError(f"--public {quoted(name)} is given twice")
        values[name] = parse_input(named[name], text, options)
    return values


def parse_input(port: "Port", text: str, options: ReadOptions) -> object:
    """Keys, bytes and weights are read as the other commands read them."""
    options = options._replace(scheme=port.parameters.get("scheme", "hemera"))
    with naming(quoted(port.name)):
        if port.kind == "key" and re.fullmatch("raw:[0-9a-fA-F]{64}", text):
            if not options.key_type:
                raise InvalidInput("give --key-type raw for that word, or --key-type str for text")
            text = text if options.key_types[0] == "str" else text.removeprefix("raw:")
        if port.kind == "key" and options.key_type:
            return parse_key(text, options)
        if port.kind == "weight" and options.decimals:
            return parse_weight(text, options)
        if port.kind in ("bytes", "value") and options.value_type and port.name != "key":
            return parse_value(text, options)
    return codecs.parse(port, text)


def spelled(ports: Iterable["Port"], values: Mapping[str, object]) -> dict[str, str]:
    """Each public input as the text that `--public` reads back."""
    return {
        port.name: codecs.show(port, codecs.encode(port, values[port.name]))
        for port in public_ports(ports)
    }


def as_stated(
    public: Mapping[str, str], ports: Iterable["Port"], given: Mapping[str, object]
) -> dict[str, str]:
    """The public inputs, with the user's own text in place of its hash."""
    texts = {port.name: stated_text(port, given.get(port.name)) for port in ports}
    return {name: texts[name] or shown for name, shown in public.items()}


def shown_inputs(public: Mapping[str, str]) -> list[str]:
    return [f"  {name} = {value}" for name, value in public.items()]
