"""Keys that a user probably meant, when the one asked for is absent."""

from collections.abc import Sequence
from typing import Any
from unicodedata import category, normalize

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import quoted
from zkdict.smt.model.words import Raw
from zkdict.smt.readers.typed_text import nested_container


def near_misses(container: Any, paths: Sequence[Sequence[Any]]) -> list[str]:
    """A warning for each path whose first absent key nearly equals one that is there."""
    absent: dict[tuple[Any, ...], tuple[Any, list[Any]]] = {}
    for path in paths:
        inner = container
        for level, key in enumerate(path):
            if inner is None or inner.kind == "array" or _holds(inner, key):
                inner = nested_container(inner, key)
            else:
                absent.setdefault(tuple(path[:level]), (inner, []))[1].append(key)
                break
    return [text for inner, keys in absent.values() for text in _warnings(inner, keys)]


def _holds(container: Any, key: object) -> bool:
    try:
        return key in container
    except InvalidInput:
        return False


def _warnings(container: Any, absent: list[Any]) -> list[str]:
    wanted = {_loose(key) for key in absent}
    near = {form: key for key in container if (form := _loose(key)) in wanted}
    return [_warning(key, near[_loose(key)]) for key in absent if _loose(key) in near]


def _warning(key: object, held: object) -> str:
    differences = [] if type(key) is type(held) else ["type (see --key-type)"]
    # A kind of difference counts if the two still differ with every other kind evened out.
    differences += [name for name in _EVENINGS if _loose(key, name) != _loose(held, name)]
    asked, other = (quoted(_text(k) if isinstance(k, bytes) else k) for k in (key, held))
    if "Unicode form" in differences:
        asked, other = (
            text.encode("ascii", "backslashreplace").decode() for text in (asked, other)
        )
    return (
        f"{asked} is absent, but the data holds {other}, "
        f"which differs only in {' and '.join(differences) or 'spacing'}"
    )


def _text(key: object) -> str:
    if isinstance(key, bytes):
        return key.decode(errors="surrogateescape")
    return key.hex() if isinstance(key, Raw) else str(key)


def _even_form(text: str) -> str:
    return text if text.isascii() else normalize("NFKC", text)


def _even_case(text: str) -> str:
    return text.casefold()


def _even_spaces(text: str) -> str:
    """This takes in invisible characters, and the underscores that column names get."""
    if not text.isascii():
        text = "".join(char for char in text if category(char) != "Cf")
    return " ".join(text.replace("_", " ").split())


def _even_zeros(text: str) -> str:
    """A spreadsheet drops the zeros in front of what it takes for a number."""
    return (text.lstrip("0") or "0") if text.isdigit() else text


_EVENINGS = {
    "Unicode form": _even_form,
    "letter case": _even_case,
    "spaces": _even_spaces,
    "leading zeros": _even_zeros,
}


def _loose(key: object, keep: str | None = None) -> str:
    text = _text(key)
    for name, even in _EVENINGS.items():
        if name != keep:
            text = even(text)
    return text
