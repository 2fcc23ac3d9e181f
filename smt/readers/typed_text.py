"""Typed keys and values under the reading options: a declared type is read as it is in files."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import StrPath, naming
from zkdict.field.base.strict_json import parse_json
from zkdict.field.base.text import plural, quoted
from zkdict.field.fields import BN254
from zkdict.smt.base.errors import DoubtfulAbsence, MissingNode
from zkdict.smt.formats.native.exact_json import CONTAINER_PREFIX, typed_container
from zkdict.smt.formats.typed_text import (
    DoubtfulText,
    names_its_type,
    read_key,
    read_value,
    readings,
    spell,
    spell_typed,
)
from zkdict.smt.formats.upstream.pod2_values import from_pod2
from zkdict.smt.model.addresses import Address
from zkdict.smt.model.amounts import Uint256
from zkdict.smt.model.clean_text import cleaned
from zkdict.smt.model.words import Raw, int_refusal, raw_text, word_from_hex
from zkdict.smt.readers.fields.batch import Remarks
from zkdict.smt.readers.fields.conversions import Conversions, is_pod2_value
from zkdict.smt.readers.formats.detect import looks_like_json, refuse_disguised_table
from zkdict.smt.readers.input_file import Source, source_name
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.stream import read_contents
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme

_PRINTED_AS = {"date": "int", "address": "hex", "uint256": "hex", "hex": "raw", "raw": "hex"}
"""The other name that a key or value of a declared type may be printed with."""


def parse_key(text: str, options: ReadOptions, level: int = 0, *, sure: bool = False) -> Any:
    """`sure` says that a claim of absence rests on the key, so that its type is never guessed."""
    scheme = get_scheme(options.scheme)
    text = cleaned(text) if options.text == "clean" else text
    with naming(f"the key {quoted(text)}"):
        if declared := _declared(text, options, level):
            key = Conversions(options).key(_without_name(text, declared), level)
            # Below the top level, text that is not of the type is as good as undeclared.
            if not level or declared == "str" or key != text:
                return key
        exact, in_bytes = options.text == "exact", not scheme.holds_words
        try:
            key = read_key(text, sure=sure, exact=exact, in_bytes=in_bytes, field=scheme.word_field)
        except DoubtfulText as error:
            advice = str(error).replace("TEXT", text[:80])
            raise InvalidInput(f"{advice}, or with --key-type") from None
        return _held(key, options)


def parse_keys(
    texts: Sequence[str],
    options: ReadOptions,
    container: Any = None,
    *,
    sure: bool = False,
    as_typed: bool = False,
) -> tuple[Any, ...]:
    """A path of keys.

    Given the `container`, digits are a position wherever it has an array, and a key that it holds
    only as another type is refused, unless the text names its type or is to be taken `as_typed`.
    """
    keys = []
    for level, text in enumerate(texts):
        if getattr(container, "kind", None) == "array" and text.removeprefix("int:").isdigit():
            with naming(f"the position {quoted(text)}"):
                key: Any = read_key(text, "int")
        else:
            key = parse_key(text, options, level, sure=sure)
            if container is not None and not as_typed:
                _refuse_misreading(container, text, key, options, level)
        keys.append(key)
        if level + 1 < len(texts):
            container = nested_container(container, key)
    return tuple(keys)


def is_spelled_out(text: str, options: ReadOptions, level: int) -> bool:
    """Whether the text itself says what key it is."""
    return names_its_type(text) and not _declared(text, options, level)


def _declared(text: str, options: ReadOptions, level: int) -> str | None:
    """A lone --key-type reaches deeper levels, but not text that names another type there."""
    if options.scheme.startswith("hemera"):
        return options.declared_key_type(level) or "hex"
    is_inherited = level >= len(options.declared_key_types)
    return None if is_inherited and names_its_type(text) else options.declared_key_type(level)


def _without_name(text: str, declared: str) -> str:
    """Text of a declared type, without the name that it is printed with."""
    name, _, body = text.partition(":")
    if not body or declared == "str" or name not in (declared, _PRINTED_AS.get(declared)):
        return text
    return "0x" + body.removeprefix("0x") if name == "hex" else body


def _held(item: Any, options: ReadOptions) -> Any:
    """What the scheme holds for something typed."""
    scheme = get_scheme(options.scheme)
    if scheme.holds_words:
        if isinstance(item, bytes):
            return scheme.raw(word_from_hex(item.hex(), "a raw word", scheme.word_field))
        return str(item) if isinstance(item, Address) and scheme.address_is_text else item
    if isinstance(item, int | Raw):
        raise InvalidInput(f"the scheme {scheme.name} holds bytes: write str:TEXT or hex:DIGITS")
    try:
        return item.encode() if isinstance(item, str) else bytes(item)
    except UnicodeError:
        raise InvalidInput("the text is not valid Unicode; write its bytes as hex:DIGITS") from None


def _refuse_misreading(
    container: Any, text: str, key: Any, options: ReadOptions, level: int
) -> None:
    if holds(container, key) is not False:
        return
    if is_spelled_out(text, options, level):
        if holds(container, _held(text, options)):
            raise InvalidInput(
                f"{quoted(text)} names a type, but the data holds that very text; for that, write "
                f"{spell(text)}"
            )
        return
    refuse_other_type(container, key)
    if get_scheme(options.scheme).misspells_address(text) and not _declared(text, options, level):
        parse_key(text, options, level, sure=True)


def refuse_other_type(container: Any, key: Any) -> None:
    """Refuse a key that the container lacks, if it holds the same text as another type."""
    if (twin := held_twin(container, key)) is not None:
        asked, held = (spell_typed(item) for item in (key, twin))
        raise InvalidInput(
            f"{asked} is absent, but the data holds {held}; write one of these as the KEY, with "
            "no --key-type, or give the --key-type that the data was read with"
        )


def held_twin(container: Any, key: Any) -> Any:
    """The key that an absent one would be under another --key-type, if that is held; or None."""
    if container.kind == "array" or holds(container, key) is not False:
        return None
    options, field = ReadOptions(container.scheme), get_scheme(container.scheme).word_field
    for text in dict.fromkeys(_texts_of(key)):
        in_bytes = isinstance(key, bytes)
        for name in ("str", *readings(text, in_bytes=in_bytes, field=field)):
            with suppress(InvalidInput):
                twin = _held(read_key(text, name, exact=True, field=field), options)
                if (type(twin), twin) != (type(key), key) and holds(container, twin):
                    return twin
    return None


def _texts_of(key: Any) -> Iterator[str]:
    """The ways in which a file may have spelled a key."""
    text = ""
    if isinstance(key, Raw | bytes):
        digits = key.hex()
        yield from (digits, f"0x{digits}", digits.upper(), f"0x{digits.upper()}")
        if isinstance(key, Raw):
            yield raw_text(key)
        text = f"0x{digits}"
        with suppress(UnicodeError):
            if isinstance(key, bytes):
                yield (own := key.decode())
                text = text if len(key) == 20 else own
    elif isinstance(key, str | int | Uint256 | Address):
        yield (text := str(key).lower() if isinstance(key, bool) else str(key))
        if type(key) is int and len(text) == 8:
            yield f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if len(text) in (40, 42):
        with suppress(InvalidInput):
            address = Address(text.lower())
            for digits in (str(address)[2:], address.checksummed()[2:], text[-40:].upper()):
                yield from (f"0x{digits}", digits)


def holds(container: Any, key: object) -> bool | None:
    """None if the proofs at hand do not say, or if the container can hold no such key."""
    try:
        return key in container
    except DoubtfulAbsence:
        return False
    except (InvalidInput, MissingNode):
        return None


def nested_container(container: Any, key: object) -> Any:
    """The container that is held under a key, or None."""
    if getattr(container, "kind", "set") == "set":
        return None
    with suppress(LookupError, InvalidInput):
        value = container[key]
        value = value[0] if isinstance(value, tuple) else value
        return value if hasattr(value, "root") else None
    return None


def parse_value(text: str | None, options: ReadOptions, keys: Sequence[Any] = ()) -> Any:
    """A value in JSON, or bare text where values are bytes. None gives a sum tree's constant.

    `keys` is its path, in which a key may be a field or a column that has a type.
    """
    types = Conversions(options)
    if text is None:
        return types.constant_value
    typed = (key for key in reversed(keys) if isinstance(key, str) and options.column_type(key))
    field = next(typed, None)
    declared = options.column_type(field) if field else options.declared_value_type
    name, holds_words = declared and declared.name, types.scheme.holds_words
    with naming("the value"):
        if holds_words and name != "str" and text.startswith(CONTAINER_PREFIX + "{"):
            return typed_container(text, types.scheme)
        is_quoted = len(text) > 1 and text[0] == text[-1] == '"'
        # Named text is what the tree holds, so no decimal places are applied to it.
        if name != "str" and names_its_type(text) and not is_quoted:
            if name and text.partition(":")[0] not in (name, _PRINTED_AS.get(name)):
                raise InvalidInput(f"it names another type than the declared {name}")
            return _held(read_value(text, field=types.scheme.word_field), options)
        if is_quoted or (holds_words and (not name or text.startswith(("{", "[")))):
            item = _parse_typed_json(text, types.scheme)
        else:
            item = text
        if options.upstream == "pod2" and isinstance(item, dict) and is_pod2_value(item):
            return from_pod2(item, scheme=options.scheme)
        if len(keys) > 1 and name != "raw":
            return types.nested(item, len(keys), field)
        return types.value(item, stored=False, field=field)


def _parse_typed_json(text: str, scheme: Scheme) -> Any:
    """Bare text is no value here: `store set` would take a path's last key for one."""
    try:
        data = parse_json(text)
    except InvalidInput as error:
        if text.lstrip().startswith(("{", "[", '"')):
            raise
        others = "".join(
            f", or {name}:{text[:80]}" for name in readings(text, field=scheme.word_field)
        )
        raise InvalidInput(
            "not JSON; a string needs its double quotes, inside the shell's, as in '\"FR\"', "
            f"or its type, as in str:FR{others}"
        ) from error
    if type(data) is int and data not in scheme.ints:
        if scheme.field is BN254:
            raise int_refusal(BN254)
        raise InvalidInput(
            "too large for an int; if the data has it as text, quote it, as in "
            f"'\"{text[:80]}\"', and if as a wide amount, write uint256:{text[:80]}"
        )
    return data


def read_keys(path: StrPath, options: ReadOptions, *, sure: bool = False) -> list[Any]:
    """The keys in a file of one a line, or in a JSON list, where a list is a nested path.

    A file's text is read as data is, so it never names its own type.
    """
    with naming(source_name(path)):
        source = Source(path)
        is_json = looks_like_json(source.preview())
        paths = _json_paths(source) if is_json else _listed_paths(source, options)
        if not paths:
            raise InvalidInput("it holds no keys")
        refuse_doubtful_keys(paths, options, sure=sure, in_json=is_json)
        types = Conversions(options)
        keys = [
            tuple(_file_key(step, level, types) for level, step in enumerate(steps))
            for steps in paths
        ]
    return [steps if len(steps) > 1 else steps[0] for steps in keys]


def _listed_paths(source: Source, options: ReadOptions) -> list[list[Any]]:
    if options.text != "exact":
        refuse_disguised_table(source.preview(), "a file of the keys alone", "--text exact")
    # Any stated count waives the doubts about a list's length, which bear on data only.
    listing = ReadOptions(
        kind="set", key_type="str", text=options.text, extra_rows=options.extra_rows, expect_count=0
    )
    batches = read_contents(source, "list", listing, Remarks()).batches
    return [[key] for batch in batches for key in batch.keys]


def _json_paths(source: Source) -> list[list[Any]]:
    document = parse_json(source.read_text())
    if not isinstance(document, list):
        raise InvalidInput("a file of keys is a JSON list, or has one key a line")
    paths = [item if isinstance(item, list) else [item] for item in document]
    for number, steps in enumerate(paths, 1):
        if not steps or not all(isinstance(step, str | int) for step in steps):
            raise InvalidInput(
                f"item {number}: a key is a string or an integer, or a list of them for a path"
            )
    return paths


def _file_key(step: str | int, level: int, types: Conversions) -> Any:
    if not isinstance(step, str):
        return step if level else types.member(step)
    return types.key(_without_name(step, types.key_type(level)), level)


def refuse_doubtful_keys(
    paths: Sequence[Sequence[Any]], options: ReadOptions, *, sure: bool, in_json: bool
) -> None:
    """Refuse undeclared text in a file of keys that may be meant as another type.

    JSON tells its strings from its ints and bools, but has no other way to write a word.
    """
    scheme = get_scheme(options.scheme)
    in_bytes = not scheme.holds_words
    settled = {"int", "uint256", "bool"} if in_json else set()
    doubts: list[tuple[str, str]] = []
    for steps in paths:
        for level, step in enumerate(steps):
            text = step.decode(errors="replace") if isinstance(step, bytes) else step
            if not isinstance(text, str) or _declared("", options, level):
                continue
            names = readings(text, in_bytes=in_bytes, field=scheme.word_field) if sure else []
            if names_its_type(text) and not text.startswith('"'):
                names = [text.partition(":")[0]]
            elif scheme.misspells_address(text):
                names = ["address"]
            elif names and names[0] in settled:
                continue
            doubts += [(text, ",".join([""] * level + [name])) for name in names[:1]]
    if doubts:
        text, name = doubts[0]
        other = ",".join(part or "str" for part in name.split(","))
        ways = " or ".join(f"--key-type {types}" for types in dict.fromkeys(("str", other)))
        raise InvalidInput(
            f"{plural(len(doubts), 'key')}, such as {quoted(text)}, could be of more than one "
            f"type, and the wrong one would pass as absent; give {ways}"
        )
