"""Making the changes that the user typed, or listed in a file."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from zkdict.cli.common.claims import shown_keys
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import file_error, naming
from zkdict.smt.containers.base import adopt, preload, put_many
from zkdict.smt.containers.differences import Diff
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.containers.patching import replayed
from zkdict.smt.formats.typed_text import readings
from zkdict.smt.proofs import Transition
from zkdict.smt.readers.changes import Edit, open_changes
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.typed_text import nested_container, refuse_other_type
from zkdict.smt.schemes.registry import get_scheme

_READ_AHEAD = 1 << 14
_BATCH = 1 << 16


def apply_file(tree: Any, path: str, options: ReadOptions) -> list[Transition]:
    """Make the changes in a file, with a proof of each."""
    changes = _open(tree, path, options)
    steps: list[Transition] = []
    if isinstance(changes, Diff):
        with naming(path):
            trie, steps = replayed(trie_of(tree), changes)
            adopt(tree, trie)
    else:
        for edit in changes:
            with naming(f"{path}: change {len(steps) + 1}"):
                steps.append(apply_edit(tree, edit))
    if not steps:
        raise file_error(path, "it holds no changes")
    return steps


def apply_unproved(tree: Any, path: str, options: ReadOptions) -> int:
    """Make the changes in a file, and count them."""
    changes = _open(tree, path, options)
    if not isinstance(changes, Diff):
        return _apply_in_batches(tree, path, changes)
    with naming(path):
        tree.apply(changes)
    return sum(1 for _ in changes)


def _open(tree: Any, path: str, options: ReadOptions) -> Diff | Iterator[Edit]:
    changes = open_changes(path, options._replace(kind="set" if tree.kind == "set" else None))
    return changes if isinstance(changes, Diff) else _checked(tree, path, changes, options)


def _checked(tree: Any, path: str, edits: Iterator[Edit], options: ReadOptions) -> Iterator[Edit]:
    count = 0
    while coming := list(islice(edits, _READ_AHEAD)):
        preload(tree, [edit.keys[0] for edit in coming])
        for edit in coming:
            count += 1
            try:
                _refuse_other_types(tree, edit, options)
            except InvalidInput as error:
                raise file_error(path, f"change {count}: {error}") from None
            yield from _by_row(tree, edit, len(options.key_columns))


def _by_row(holder: Any, edit: Edit, levels: int) -> Iterator[Edit]:
    """Under several key columns, a row sets its own entry and leaves those beside it."""
    has_rows = len(edit.keys) < levels and edit.op == "set" and type(edit.value) is dict
    if not has_rows or (inner := nested_container(holder, edit.keys[-1])) is None:
        yield edit
        return
    for key, value in edit.value.items():
        yield from _by_row(inner, edit._replace(keys=(*edit.keys, key), value=value), levels)


def apply_edit(tree: Any, edit: Edit) -> Transition:
    present = tree.prove(edit.keys).present
    if edit.op != "set" and present == (edit.op == "insert"):
        state = "present already" if present else "absent"
        raise InvalidInput(f"cannot {edit.op} {shown_keys(edit.keys)}: it is {state}")
    step: Transition = (
        tree.delete(edit.keys) if edit.op == "delete" else tree.set(edit.keys, edit.value)
    )
    return step


def _refuse_other_types(tree: Any, edit: Edit, options: ReadOptions) -> None:
    """A key that the tree holds as another type is neither called absent nor added beside it."""
    for level, key in enumerate(edit.keys):
        is_last = level + 1 == len(edit.keys)
        is_added = is_last and edit.op in ("set", "insert")
        if not is_added or (
            not options.declared_key_type(level) and _has_other_readings(key, options)
        ):
            refuse_other_type(tree, key)
        if is_last or (tree := nested_container(tree, key)) is None:
            return


def _has_other_readings(key: object, options: ReadOptions) -> bool:
    if isinstance(key, bytes):
        return bool(readings(key.decode(errors="replace"), in_bytes=True))
    return isinstance(key, str) and bool(readings(key, field=get_scheme(options.scheme).word_field))


def _apply_in_batches(tree: Any, path: str, edits: Iterable[Edit]) -> int:
    """With no proofs to make, a run of plain assignments hashes each node only once."""
    keys: list[Any] = []
    values: list[Any] = []
    count = 0

    def catch_up() -> None:
        with naming(path):
            put_many(tree, keys.copy(), values.copy())
        del keys[:], values[:]

    for count, edit in enumerate(edits, 1):
        is_plain = edit.op == "set" and len(edit.keys) == 1
        if is_plain and (tree.kind != "set" or edit.value is edit.keys[0]):
            keys.append(edit.keys[0])
            values.append(edit.value)
            if len(keys) >= _BATCH:
                catch_up()
            continue
        catch_up()
        try:
            apply_edit(tree, edit)
        except InvalidInput as error:
            raise file_error(path, f"change {count}: {error}") from None
    catch_up()
    return count
