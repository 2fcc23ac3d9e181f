"""Keys that a user probably meant, when the one asked for is absent."""

from collections.abc import Iterator, Sequence
from typing import Any
from unicodedata import category, normalize

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.text import plural, quoted
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.partial import Partial
from zkdict.smt.engine.trie import Trie
from zkdict.smt.model.words import Raw, raw_text
from zkdict.smt.readers.typed_text import held_twin, holds, nested_container

Paths = Sequence[Sequence[Any]]

_SEARCHED_IN_A_STORE = 200


def is_in_memory(container: Any) -> bool:
    """Whether every key is at hand, as in data that has been read whole."""
    return not isinstance(container, Partial) and not trie_of(container).arena.locators


def near_misses(container: Any, paths: Paths) -> list[str]:
    """For each path whose first absent key nearly equals one that is there, how they differ.

    A large store or a proof is not searched: it is asked for the likeliest spellings.
    """
    found = []
    for _, inner, keys in _absences(container, paths):
        is_small = not isinstance(container, Partial) and len(inner) <= _SEARCHED_IN_A_STORE
        whole = is_small or is_in_memory(container)
        wanted = {_loose(key) for key in keys}
        near = {form: key for key in (inner if whole else ()) if (form := _loose(key)) in wanted}
        for key in keys:
            held = held_twin(inner, key)
            if held is None:
                held = near.get(_loose(key)) if whole else _held_spelling(inner, key)
            if held is not None:
                found.append(_difference(key, held))
    return found


def refuse_listed_deeper(container: Any, paths: Paths) -> None:
    """A wrapped list, as in {"blocked": ["a"]}, is a dictionary from which "a" is absent."""
    for above, inner, keys in _absences(container, paths):
        if inner.kind == "set":
            continue
        wanted = {_loose(key): key for key in keys}
        places = {
            form: place
            for place, item in _listed_items(trie_of(inner), above, False)
            if (form := _loose(item)) in wanted
        }
        for form, place in places.items():
            field = ".".join(map(str, place))
            more = f" (and {plural(len(places) - 1, 'more key')})" * (len(places) > 1)
            raise InvalidInput(
                f"{quoted(wanted[form])}{more} is no key here, but stands in the list "
                f"{quoted(field)}; read that list with --select {quoted(field)} --as set (or, for "
                "records, --key-column), or give --as dictionary if this absence is what you mean"
            )


def _listed_items(
    trie: Trie, place: tuple[Any, ...], is_listed: bool
) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Every plain value that lies in a list, with the keys that lead to the outermost one."""
    is_listed = is_listed or trie.layout.kind in ("array", "set")
    for entry in trie.entries() if trie.scheme.holds_words else ():
        value = entry.plain_value
        value = value[0] if type(value) is tuple else value
        if isinstance(value, Trie):
            yield from _listed_items(
                value, place if is_listed else (*place, entry.plain_key), is_listed
            )
        elif is_listed:
            yield place, value


def _absences(container: Any, paths: Paths) -> list[tuple[tuple[Any, ...], Any, list[Any]]]:
    """Each container at which some paths end, with its own path and the keys that it lacks."""
    absent: dict[tuple[Any, ...], tuple[Any, list[Any]]] = {}
    for path in paths:
        inner = container
        for level, key in enumerate(path):
            if inner is None or inner.kind == "array" or holds(inner, key):
                inner = nested_container(inner, key)
            else:
                absent.setdefault(tuple(path[:level]), (inner, []))[1].append(key)
                break
    return [(above, inner, keys) for above, (inner, keys) in absent.items()]


def _held_spelling(container: Any, key: object) -> object:
    if not isinstance(key, str | bytes):
        return None
    text = _text(key)
    for other in (text.lower(), text.upper(), text.title(), normalize("NFD", text)):
        spelled = other.encode(errors="surrogateescape") if isinstance(key, bytes) else other
        if spelled != key and holds(container, spelled):
            return spelled
    return None


def _difference(key: object, held: object) -> str:
    differences = [] if type(key) is type(held) else ["type (see --key-type)"]
    # A kind of difference counts if the two still differ with every other kind evened out.
    if _loose(key) == _loose(held):
        differences += [name for name in _EVENINGS if _loose(key, name) != _loose(held, name)]
    asked, other = (quoted(_text(k) if isinstance(k, bytes) else k) for k in (key, held))
    if "Unicode form" in differences:
        asked, other = (
            text.encode("ascii", "backslashreplace").decode() for text in (asked, other)
        )
    return (
        f"{asked} is absent, but the data holds {other}, "
        f"which differs only in {' and '.join(differences) or 'type (see --key-type)'}"
    )


def _text(key: object) -> str:
    if isinstance(key, bytes):
        return key.decode(errors="surrogateescape")
    return raw_text(key) if isinstance(key, Raw) else str(key)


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
