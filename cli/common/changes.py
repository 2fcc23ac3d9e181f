"""Making the changes that the user typed, or listed in a file."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from zkdict.cli.common.claims import shown_keys
from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import file_error, naming
from zkdict.smt.containers.base import preload, put_many
from zkdict.smt.proofs import Transition
from zkdict.smt.readers.changes import Edit, read_changes
from zkdict.smt.readers.options import ReadOptions

_READ_AHEAD = 1 << 14
_BATCH = 1 << 16


def changes_for(tree: Any, path: str, options: ReadOptions) -> Iterator[Edit]:
    edits = read_changes(path, options._replace(kind="set" if tree.kind == "set" else None))
    while coming := list(islice(edits, _READ_AHEAD)):
        preload(tree, [edit.keys[0] for edit in coming])
        yield from coming


def apply_file(tree: Any, path: str, options: ReadOptions) -> list[Transition]:
    steps = []
    for edit in changes_for(tree, path, options):
        try:
            steps.append(apply_edit(tree, edit))
        except InvalidInput as error:
            raise file_error(path, f"change {len(steps) + 1}: {error}") from None
    if not steps:
        raise file_error(path, "it holds no changes")
    return steps


def apply_edit(tree: Any, edit: Edit) -> Transition:
    present = tree.prove(edit.keys).present
    if edit.op != "set" and present == (edit.op == "insert"):
        state = "present already" if present else "absent"
        raise InvalidInput(f"cannot {edit.op} {shown_keys(edit.keys)}: it is {state}")
    step: Transition = (
        tree.delete(edit.keys) if edit.op == "delete" else tree.set(edit.keys, edit.value)
    )
    return step


def apply_in_batches(tree: Any, path: str, edits: Iterable[Edit]) -> int:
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
