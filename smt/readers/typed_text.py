"""Keys, values and weights as they are typed on the command line, read as they are in files."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, naming
from zkdict.field.base.strict_json import parse_json
from zkdict.smt.formats.upstream.pod2_values import from_pod2
from zkdict.smt.readers.fields.batch import Remarks
from zkdict.smt.readers.fields.conversions import Conversions, is_pod2_value
from zkdict.smt.readers.fields.numbers import NumberReader
from zkdict.smt.readers.formats.detect import looks_like_json
from zkdict.smt.readers.input_file import Source, source_name
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.stream import read_contents


def parse_key(text: str, options: ReadOptions, level: int = 0) -> Any:
    with naming("the key"):
        return Conversions(options).key(text, level)


def parse_keys(
    texts: Sequence[str], options: ReadOptions, container: Any = None
) -> tuple[Any, ...]:
    """A path of keys. Given the `container`, digits are a position wherever it has an array."""
    keys = []
    for level, text in enumerate(texts):
        key = parse_key(text, options, level)
        if getattr(container, "kind", None) == "array" and text.isascii() and text.isdigit():
            key = NumberReader(options, 0).integer(text)
        keys.append(key)
        if level + 1 < len(texts):
            container = nested_container(container, key)
    return tuple(keys)


def nested_container(container: Any, key: object) -> Any:
    """The container that is held under a key, or None."""
    if getattr(container, "kind", "set") == "set":
        return None
    with suppress(LookupError, InvalidInput):
        value = container[key]
        value = value[0] if isinstance(value, tuple) else value
        return value if hasattr(value, "root") else None
    return None


def parse_value(text: str | None, options: ReadOptions) -> Any:
    """A value in JSON, or bare text where values are bytes. None gives a sum tree's constant."""
    types = Conversions(options)
    if text is None:
        return types.constant_value
    with naming("the value"):
        if not types.scheme.holds_words or options.value_type == "raw":
            is_quoted = len(text) > 1 and text[0] == text[-1] == '"'
            return types.value(parse_json(text) if is_quoted else text, stored=False)
        data = _parse_typed_json(text)
        if options.upstream == "pod2" and isinstance(data, dict) and is_pod2_value(data):
            return from_pod2(data, scheme=options.scheme)
        return types.value(data)


def _parse_typed_json(text: str) -> Any:
    try:
        return parse_json(text)
    except InvalidInput as error:
        if text.lstrip().startswith(("{", "[", '"')):
            raise
        raise InvalidInput(
            "not JSON; a string needs its double quotes, inside the shell's, as in '\"FR\"'"
        ) from error


def read_keys(path: StrPath, options: ReadOptions) -> list[Any]:
    """The keys in a file of one a line, or in a JSON list, where a list is a nested path."""
    types = ",".join(options.key_types) or None
    listing = ReadOptions(options.scheme, kind="set", key_type=types, text=options.text)
    with naming(source_name(path)):
        source = Source(path)
        format = "json" if looks_like_json(source.preview()) else "list"
        contents = read_contents(source, format, listing, Remarks())
        keys = [key for batch in contents.batches for key in batch.keys]
        if not keys:
            raise InvalidInput("it holds no keys")
    return [tuple(key) if isinstance(key, list) else key for key in keys]
