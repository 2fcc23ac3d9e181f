"""A circuit's inputs, as the user types them and as they are printed."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from glob import escape, glob
from typing import Any

import click

from zkdict.circuits.compiled import codecs
from zkdict.circuits.compiled.statement import public_ports, stated_text
from zkdict.circuits.core.ports import Port
from zkdict.cli.common.options import stacked
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import naming
from zkdict.field.base.text import printable, quoted
from zkdict.field.fields import BN254, GOLDILOCKS
from zkdict.smt.formats.native.exact_json import CONTAINER_PREFIX
from zkdict.smt.formats.typed_text import names_its_type, read_key, read_value
from zkdict.smt.model.words import Raw
from zkdict.smt.readers.fields.numbers import parse_weight
from zkdict.smt.readers.options import NUMBER_TYPES, OPTIONS, ReadOptions
from zkdict.smt.readers.typed_text import parse_keys, parse_value
from zkdict.smt.schemes.encoded import UnspelledWord
from zkdict.smt.schemes.registry import get_scheme

_PRINTED_WORDS = {GOLDILOCKS: re.compile("raw:[0-9a-fA-F]{64}"), BN254: re.compile("raw:[0-9]+")}

public_option = click.option(
    "--public", multiple=True, metavar="NAME=VALUE", help="What a public input must be."
)


statement_options = stacked(
    click.option("--root", metavar="ROOT", help="The root, in a circuit that has just one."),
    public_option,
    click.option(
        "--any", "waived", multiple=True, metavar="NAME", help="Accept any value of this input."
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


def assignments(texts: Iterable[str], option: str) -> dict[str, str]:
    """The values of an option that takes each name once."""
    values: dict[str, str] = {}
    for name, value in (assignment(text, option) for text in texts):
        if name in values:
            raise click.UsageError(f"{option} {quoted(name)} is given twice")
        values[name] = value
    return values


class InputText:
    """Reads and spells the inputs of one circuit, and notes which options that took."""

    def __init__(self, ports: Sequence[Port], options: ReadOptions) -> None:
        self.options = options
        self.tree: object = None
        """A ready-made circuit's one container, where the command has it."""
        self._public = public_ports(ports)
        self._used = {"scheme"} if _confirms_scheme(ports, options) else set()
        # A verifying key has only the public ports, so these are told from the ports alone.
        self._is_ready_made = any(
            port.role == "public" and port.parameters.get("container") == "" for port in ports
        )
        kinds = {port.kind for port in ports if port.role != "output"}
        self._is_membership = self._is_ready_made and "value" in kinds and "operation" not in kinds

    def stated(self, public: Iterable[str]) -> dict[str, object]:
        """The values of `--public NAME=VALUE`."""
        texts = assignments(public, "--public")
        return {name: self.read(self._public[name], text) for name, text in texts.items()}

    def read(self, port: Port, text: str) -> object:
        options = self.options._replace(scheme=port.parameters.get("scheme", "hemera"))
        is_key = port.kind == "key" or (port.kind == "bytes" and port.name == "key")
        with naming(printable(port.name)):
            if is_key:
                return self._key(port, text, options)
            if port.kind == "value":
                return self._value(port, text, options)
            if port.kind == "bytes" and not is_key and options.value_type:
                self._use("value_type")
                with _discreet(port):
                    return parse_value(text, options)
            if port.kind == "weight" and (options.decimal_mark or "" in dict(options.decimals)):
                self._use("decimals", "decimal_mark")
                with _discreet(port):
                    return parse_weight(text, options._replace(scheme="poseidon-sum"))
        return codecs.parse(port, text)

    def refuse_unused_options(self, used_elsewhere: Collection[str] = ()) -> None:
        """An option that changed nothing was meant for something, which was then misread."""
        default = ReadOptions()
        for name, option in OPTIONS.items():
            is_given = getattr(self.options, name) != getattr(default, name)
            if name == "scheme":
                is_given = self.options.scheme_given
            if is_given and name not in self._used and name not in used_elsewhere:
                raise click.UsageError(
                    f"{option.flag} applies to nothing that is given here; leave it out. "
                    "An input's own text can name its type, as in NAME=int:7 or NAME=str:7"
                )

    def spelled(self, values: Mapping[str, Any], given: Mapping[str, object]) -> dict[str, str]:
        """Each public input as text that reads back, with no option, as the same value."""
        texts = {}
        for port in self._public:
            value = values[port.name]
            if port.kind == "value" and type(value) is int and not self._is_sure(port):
                texts[port.name] = str(value)
            else:
                typed = "type" in port.parameters and stated_text(port, given.get(port.name))
                texts[port.name] = typed or codecs.spell_result(port, value)
        return texts

    def lines(
        self, texts: Mapping[str, str], given: Mapping[str, object], waived: Collection[str] = ()
    ) -> list[str]:
        """The same for a person, who is shown a stated string in place of its hash."""
        free = set(waived)
        return [
            f"  {printable(name)} = {stated_text(self._public[name], given.get(name)) or text}"
            + " (any)" * (name in free)
            for name, text in texts.items()
        ]

    def _is_sure(self, port: Port) -> bool:
        """Whether absence or inequality could rest on the input, so that no reading is guessed."""
        if not self._is_ready_made:
            return True
        return port.kind == "key" and not self._is_membership

    @property
    def _is_exact(self) -> bool:
        return self.options.text == "exact"

    def _key(self, port: Port, text: str, options: ReadOptions) -> object:
        if len(options.key_types) == 1:
            self._use("key_type")
            self._use_for_type(options.key_types[0])
        sure = self._is_sure(port)
        if not (port.is_public or options.key_type or port.kind == "bytes"):
            # This never quotes the text.
            read_key(text, sure=sure, exact=options.text is not None, field=port.field)
        with _discreet(port):
            return self._noted(parse_keys([text], options, self.tree, sure=sure)[0])

    def _value(self, port: Port, text: str, options: ReadOptions) -> object:
        option, sure = options.value_type, self._is_sure(port)
        if declared := codecs.declared_type(port):
            return self._declared_value(port, declared, text, options)
        if option == "str" and names_its_type(text) and sure:
            raise InvalidInput(
                "this text names a type, and --value-type str would take that for part of a "
                "string: leave the option out, and write str:TEXT for each string"
            )
        if option:
            converts = option == "str" or text.startswith(f"{option}:") or not names_its_type(text)
        else:
            converts = self._is_ready_made and self._has_conversions(text)
        if converts or text.startswith(CONTAINER_PREFIX + "{"):
            return self._converted(port, text, options)
        return self._noted(read_value(text, sure=sure, exact=self._is_exact, field=port.field))

    def _declared_value(self, port: Port, declared: str, text: str, options: ReadOptions) -> object:
        option = options.value_type
        if declared in codecs.HASHED_TYPES and _PRINTED_WORDS[port.field].fullmatch(text):
            if declared != "str" or option == "raw":
                self._use("value_type", when=option == "raw")
                word = bytes(Raw(text.removeprefix("raw:"), port.field))
                return UnspelledWord(get_scheme(options.scheme), word)
            if option != "str":
                raise InvalidInput(
                    "this text could be the string itself, or the word of another: give "
                    "--value-type str or --value-type raw"
                )
        self._use("value_type", when=option == declared)
        return self._noted(
            read_value(text, declared, sure=True, exact=self._is_exact, field=port.field)
        )

    def _has_conversions(self, text: str) -> bool:
        has_fields = self.options.typed_columns and text.lstrip().startswith(("{", "["))
        return bool(has_fields or self._value_places)

    @property
    def _value_places(self) -> bool:
        """Whether a bare --decimals is for values: where there are weights, it is for those."""
        has_weights = any(port.kind == "weight" for port in self._public)
        return "" in dict(self.options.decimals) and not has_weights

    def _converted(self, port: Port, text: str, options: ReadOptions) -> object:
        """A value as the reading options make it of data."""
        if not self._value_places:
            options = options._replace(decimals=tuple(p for p in options.decimals if p[0]))
        if declared := options.declared_value_type:
            self._use("value_type")
            self._use("decimals", when=self._value_places)
            self._use_for_type(declared.name)
        with _discreet(port):
            value = parse_value(text, options)
        if isinstance(value, dict | list):
            self._use("types", "decimals", "decimal_mark", "date_order", "text")
        return self._noted(value)

    def _use_for_type(self, name: str) -> None:
        self._use("decimal_mark", when=name in NUMBER_TYPES)
        self._use("date_order", when=name == "date")

    def _noted(self, value: object) -> object:
        self._use("text", when=isinstance(value, str))
        return value

    def _use(self, *options: str, when: bool = True) -> None:
        if when:
            self._used.update(options)


@contextmanager
def _discreet(port: Port) -> Iterator[None]:
    """The readers of data quote what they refuse, and a private input must not be shown."""
    try:
        yield
    except InvalidInput:
        if port.is_public:
            raise
        raise InvalidInput(
            "this private text is not of the type that the options or the data give it; "
            "see --key-type, --value-type and --decimals"
        ) from None


def _confirms_scheme(ports: Sequence[Port], options: ReadOptions) -> bool:
    """A circuit fixes its schemes, so --scheme can only confirm one of them."""
    schemes = {str(port.parameters["scheme"]) for port in ports if "scheme" in port.parameters}
    named = options.scheme_given and options.scheme != options.upstream
    if named and schemes and get_scheme(options.scheme).name not in schemes:
        own = " and ".join(sorted(map(quoted, schemes)))
        raise InvalidInput(f"the circuit is for {own}, not for --scheme {options.scheme}")
    return bool(schemes)
