"""`zkdict witness --inputs`: a circuit's inputs, by name, in one JSON object."""

from typing import Any

from zkdict.circuits.advice.layouts import LAYOUT_KIND
from zkdict.circuits.compiled import codecs
from zkdict.circuits.compiled.kinds.structures import from_json, is_plain_string
from zkdict.circuits.compiled.statement import NamedPorts
from zkdict.circuits.core.ports import Port
from zkdict.cli.common.statement import InputText
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import naming, read_bytes
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import printable
from zkdict.smt.formats.typed_text import read_value
from zkdict.smt.model.amounts import Uint256

_LARGEST_FILE = 1 << 28


def read_inputs(path: str, ports: NamedPorts, text: InputText) -> dict[str, object]:
    data = read_bytes(path, _LARGEST_FILE)
    with naming(path):
        document = parse_json(data)
        if not isinstance(document, dict):
            raise InvalidInput('expected a JSON object of inputs by name, as in {"amount": 5}')
        given = {name: _input(ports[name], value, text) for name, value in document.items()}
        for name, value in given.items():
            if ports[name].kind != "root":
                codecs.encode(ports[name], value)
    return given


def _input(port: Port, value: Any, text: InputText) -> object:
    """JSON's own types say what they are. A string is text only for a type that JSON lacks."""
    declared = codecs.declared_type(port)
    with naming(printable(port.name)):
        if port.kind == LAYOUT_KIND:
            return from_json(port.parameters["layout"], value, port.field)
        if port.kind == "root":
            return _data(port, value)
        if declared == "uint256" and type(value) is int:
            return Uint256(value)
        if not isinstance(value, str):
            return value
        if port.kind in ("value", "key") and not declared and is_plain_string(value, port.field):
            return read_value(value, "str", sure=True, exact=text.options.text == "exact")
    return text.read(port, value)


def _data(port: Port, value: Any) -> object:
    if not isinstance(value, dict | list):
        raise InvalidInput(
            "expected the container's data, as an object or a list: for a file, a store, proofs "
            "or a root, use --input"
        )
    if port.parameters.get("container") == "tree" and isinstance(value, dict):
        return {key: tuple(each) if isinstance(each, list) else each for key, each in value.items()}
    return value
