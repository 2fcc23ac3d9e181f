"""`zkdict transition`: a proof that changes lead from one root to the next."""

import click

from zkdict.cli.common import console
from zkdict.cli.common.changes import apply_edit, apply_file
from zkdict.cli.common.claims import StatedValue, shown_keys, value_options
from zkdict.cli.common.open_tree import (
    expected_root_option,
    is_store,
    open_with_options,
    report_root,
    salts_option,
)
from zkdict.cli.common.options import reading_options
from zkdict.cli.common.overwriting import guard_files
from zkdict.cli.common.writing import ProofOutput, output_options, save_salts
from zkdict.field.base.files import file_error
from zkdict.field.base.text import plural
from zkdict.smt.proofs import Chain, holds_salt
from zkdict.smt.readers.changes import OPERATIONS, Edit
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.typed_text import parse_keys


@click.command()
@click.argument("data", type=click.Path(allow_dash=True))
@click.argument("key", nargs=-1)
@value_options
@click.option(
    "--op",
    type=click.Choice(OPERATIONS),
    default="set",
    help="The operation. The default, set, is an insert or an update.",
)
@click.option("--changes", type=click.Path(), metavar="FILE", help="Many steps, from a file.")
@output_options
@expected_root_option
@salts_option
@click.option("--new-salts", type=click.Path(), metavar="FILE", help="Save the new tree's salts.")
@reading_options()
@console.json_option
def transition(
    data: str,
    key: tuple[str, ...],
    value: str | None,
    member: bool,
    weight: str | None,
    op: str,
    changes: str | None,
    output: str,
    to: str | None,
    levels: int | None,
    binary: bool,
    root: str | None,
    salts: str | None,
    new_salts: str | None,
    options: ReadOptions,
) -> None:
    """Prove an insert, update or delete, and print the new root.

    DATA itself is left as it is. It may also be an unsalted store, or a proof that covers the key.

    \b
    Example:
      zkdict transition passport.json age --value 37 -o birthday.proof
      zkdict transition passport.json name --op delete -o erased.proof
      zkdict transition passport.json --changes changes.jsonl -o steps.proof
    """
    stated = StatedValue(value, member, weight)
    if bool(key) == (changes is not None):
        raise click.UsageError("give either KEY or --changes FILE")
    if stated.is_given and (changes is not None or op == "delete"):
        raise click.UsageError("neither a delete nor --changes takes a value")
    if changes is not None and op != "set":
        raise click.UsageError('each of the --changes has its own "op", so there is no --op')
    if (salts is None) != (new_salts is None):
        raise click.UsageError(
            "changed values get new salts, so --salts and --new-salts go together"
        )
    guard_files([data, changes, salts], [output], new=[new_salts])
    tree, options = open_with_options(data, options, salts)
    if tree.salted:
        _refuse_salted_store(data)
    old_root = tree.root
    report_root(old_root, root)
    if changes is None:
        keys = parse_keys(key, options, tree)
        new_value = None if op == "delete" else stated.parse(keys, options)
        steps = [apply_edit(tree, Edit(op, keys, new_value, 0))]
        console.remark(f"{steps[0].op}: {shown_keys(keys)}")
    else:
        # --from has described DATA, unless that is a store.
        reading = options if is_store(data) else options._replace(format=None)
        steps = apply_file(tree, changes, reading)
        console.remark(plural(len(steps), "step"))
    proof = steps[0] if len(steps) == 1 else Chain(tuple(steps))
    if holds_salt(proof):  # as a container inside an unsalted one may
        _refuse_salted_store(data)
    written = ProofOutput(output, to, binary, levels)
    encoded = written.encode(proof)
    if new_salts is not None:
        save_salts(new_salts, tree)
    fields = {"old_root": str(old_root), "new_root": str(tree.root), "steps": len(steps)}
    written.write(proof, str(tree.root), fields, encoded)


def _refuse_salted_store(data: str) -> None:
    if is_store(data):
        raise file_error(
            data,
            "it is salted, so it could never reach a root that is made outside it; `zkdict store "
            "set`, `store delete` and `store apply` change it, and write this proof with -o",
        )
