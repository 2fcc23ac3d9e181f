"""`zkdict verify`: check a proof against the claim that the user states."""

import os
from collections.abc import Sequence
from typing import Any

import click

from zkdict import smt
from zkdict.cli.commands.trees.signed_file import verify_signed_file
from zkdict.cli.commands.trees.stated_claim import StatedClaim, salting_option
from zkdict.cli.common import console
from zkdict.cli.common.claims import StatedValue, parse_root, shown_keys, shown_value, value_options
from zkdict.cli.common.options import ENTRY_OPTIONS, reading_options
from zkdict.field.base.errors import Refuted
from zkdict.field.base.files import file_error, naming
from zkdict.field.base.text import plural
from zkdict.smt.base.errors import InvalidProof, RootMismatch
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.formats.typed_text import spell_typed
from zkdict.smt.model.words import Scalar, bytes_from_hex
from zkdict.smt.proofs import (
    OPERATIONS,
    AppendOnlyProof,
    Chain,
    ClosestProof,
    MultiProof,
    Proof,
    Transition,
    levels_of,
)
from zkdict.smt.readers.changes import read_changes
from zkdict.smt.readers.fields.numbers import format_weight, parse_weight
from zkdict.smt.readers.formats.detect import looks_like_json
from zkdict.smt.readers.input_file import Source
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.proof_files import read_proof
from zkdict.smt.readers.typed_text import parse_keys, read_keys, refuse_doubtful_keys
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.verifying.append_only import verify_append_only
from zkdict.smt.verifying.salting import salting_advice

_CLAIMS_OF_PROOFS = {
    Chain: (("changes",), "--new-root and --changes"),
    Transition: (("op", "changes"), "--new-root and --op"),
    MultiProof: (("present_keys", "absent_keys"), "--present-keys and --absent-keys"),
    ClosestProof: (("closest",), "--closest"),
    AppendOnlyProof: (("append_only",), "--new-root and --append-only"),
}
"""The kinds of claim that each kind of proof can show, and the options that state them."""


@click.command()
@click.argument("proof", type=click.Path(allow_dash=True))
@click.option("--root", "--old-root", metavar="ROOT", help="The root that you trust.")
@click.option("--signer", metavar="PUBLIC_KEY", help="The key that you trust, for a signed file.")
@click.option("--key", multiple=True, help="The key; repeat it to go down nested containers.")
@value_options
@click.option("--absent", is_flag=True, help="The key is absent.")
@click.option("--total", metavar="AMOUNT", help="The total that a sum tree's root must hold.")
@click.option(
    "--salted/--unsalted", default=None, help="Every level is salted, or none is (the default)."
)
@click.option(
    "--salted-levels", metavar="yes|no,...", help="Which levels are salted, outermost first."
)
@click.option("--present-keys", type=click.Path(), metavar="FILE", help="Many keys and values.")
@click.option("--absent-keys", type=click.Path(), metavar="FILE", help="Many absent keys.")
@click.option("--closest", metavar="HEX", help="The proof is of the leaf closest to this path.")
@click.option("--op", type=click.Choice(OPERATIONS), help="A transition.")
@click.option("--changes", type=click.Path(), metavar="FILE", help="A transition of many steps.")
@click.option("--append-only", is_flag=True, help="The new root only adds keys to the old.")
@click.option("--new-root", metavar="ROOT", help="The root after the transition.")
@click.option("--old-value", metavar="JSON", help="The value before an update or a delete.")
@click.option("--old-weight", metavar="AMOUNT", help="The weight before an update or a delete.")
@click.option(
    "--trust-shape",
    is_flag=True,
    help="Accept a delete that does not show the new tree to be canonical, as in pod2's form.",
)
@reading_options(*ENTRY_OPTIONS, "format")
@console.json_option
def verify(
    proof: str,
    root: str | None,
    signer: str | None,
    total: str | None,
    options: ReadOptions,
    **stated: Any,
) -> None:
    """Check a proof, or a signed file, against a claim that you state.

    Neither root, signer, scheme, salting, key nor value is taken from the proof.

    \b
    Example:
      zkdict verify age.proof --root $ROOT --key age --value 36
      zkdict verify pet.proof --root $ROOT --key pet --absent
      zkdict verify step.proof --root $OLD --new-root $NEW --op update --key age --value 37
      zkdict verify passport.signed --signer $ISSUER
    """
    claim = StatedClaim(**stated)
    if signer is not None:
        if total is not None:
            raise click.UsageError("--total does not go with --signer")
        verify_signed_file(proof, signer, root, claim, options, _one)
        return
    if root is None:
        raise click.UsageError("Missing option '--root', or '--signer' for a signed file.")
    kind = claim.kind()
    claim.refuse_unused(options)
    loaded = read_proof(proof, options.scheme, options.upstream)
    try:
        if not options.scheme_given and loaded.scheme != options.scheme:
            raise Refuted(
                f"the proof is for {loaded.scheme}, but no --scheme means {options.scheme}"
            )
        trusted = parse_root(root, options.scheme)
        if total is not None and parse_weight(total, options) != trusted.total:
            held = format_weight(trusted.total, options)
            raise Refuted(f"the root's total is {held}, not {total}")
        text = _CHECKS[kind](loaded, trusted, claim, options)
    except InvalidProof as error:
        cause = salting_advice(error, salting_option) or str(error)
        kinds, needed = _CLAIMS_OF_PROOFS.get(type(loaded), ((kind,), ""))
        if kind not in kinds:
            cause += f"; the claim for this kind of proof is stated with {needed}"
        raise Refuted(cause) from None
    fields = {"ok": True, "claim": text, "root": str(trusted), "scheme": trusted.scheme}
    lines = [f"verified: {text}"]
    if get_scheme(trusted.scheme).weighted:
        fields["total"] = format_weight(trusted.total, options)
        lines.append(f"total: {fields['total']}")
    console.result("\n".join(lines), fields)


def _one(proof: Any, root: Digest, claim: StatedClaim, options: ReadOptions) -> str:
    keys = parse_keys(claim.key, options, sure=claim.absent)
    value: Any = None if claim.absent else claim.stated.parse(keys, options)
    salted = claim.salting(_levels(keys, value))
    try:
        if claim.absent:
            smt.verify_absent(root, keys, proof, salted=salted, as_typed=True)
            return f"{shown_keys(keys)} is absent"
        smt.verify(root, keys, value, proof, salted=salted)
    except RootMismatch as error:
        if difference := _difference(levels_of(proof), keys, value, options):
            raise Refuted(f"{error}; the proof says that it is for {difference}") from None
        raise
    holding = "a member" if claim.member else shown_value(value, options)
    return f"{shown_keys(keys)} is {holding}"


def _levels(keys: Any, value: Any) -> int:
    """The levels of nesting at which a claim opens an entry. An absent key has none of its own."""
    count = len(keys) if isinstance(keys, tuple) else 1
    if value is None:
        return count - 1
    value = value[0] if isinstance(value, tuple) else value
    return count if isinstance(value, Scalar) else MAX_NESTING


def _difference(
    levels: Sequence[Proof], keys: Sequence[Any], value: Any, options: ReadOptions
) -> str | None:
    """Where a refused proof's own account departs from the claim: two roots alone say little."""
    scheme = get_scheme(options.scheme)
    for level, key in zip(levels, keys, strict=False):
        if level.key not in (None, scheme.key(key)):
            if not isinstance(level.plain_key, Scalar):
                return "another key"
            advice = "" if type(level.plain_key) is type(key) else ": see --key-type"
            return f"{shown_keys([level.plain_key])}, not {shown_keys([key])}{advice}"
    if value is None or levels[-1].value in (None, scheme.payload(value)):
        return None
    held, said = (v[0] if isinstance(v, tuple) else v for v in (levels[-1].plain_value, value))
    if isinstance(held, Scalar) and isinstance(said, Scalar) and type(held) is not type(said):
        shown = f"{shown_value(held, options)}, not {shown_value(said, options)}"
        return f"another value, of another type: {shown}; that is --value {spell_typed(held)}"
    return "another value or weight" if scheme.weighted else "another value"


def _many(proof: Any, root: Digest, claim: StatedClaim, options: ReadOptions) -> str:
    present: dict[Any, Any] = {}
    entries = []
    if claim.present_keys is not None:
        reading = options._replace(kind="set" if claim.member else None, format=None)
        for entry in read_changes(claim.present_keys, reading):
            # An int and a wide amount of one size are equal, but are two keys.
            name = tuple(map(get_scheme(root.scheme).key, entry.keys))
            if entry.op != "set" or name in present:
                cause = f"{shown_keys(entry.keys)} must stand once, with no operation"
                raise file_error(claim.present_keys, cause)
            present[name] = entry
        entries = [(entry.keys, entry.value) for entry in present.values()]
    absent = [] if claim.absent_keys is None else read_keys(claim.absent_keys, options, sure=True)
    claims = [*entries, *((keys, None) for keys in absent)]
    salted = claim.salting(max((_levels(*pair) for pair in claims), default=0))
    smt.verify_many(root, proof, present=entries, absent=absent, salted=salted, as_typed=True)
    return f"{len(entries):,} present, {len(absent):,} absent"


def _closest(proof: Any, root: Digest, claim: StatedClaim, options: ReadOptions) -> str:
    path = bytes_from_hex(claim.closest, 32, "the path of --closest")
    leaf = smt.verify_closest(root, path, proof)
    if leaf is None:
        return "the tree is empty"
    text = f"the closest leaf has the path {leaf.path.hex()}"
    if leaf.weight is not None:
        text += f" and the weight {format_weight(leaf.weight, options)}"
    return text


def _append_only(proof: Any, old: Digest, claim: StatedClaim, options: ReadOptions) -> str:
    verify_append_only(old, _new_root(old, claim), proof)
    return f"the new root only adds {plural(sum(proof.added), 'key')}"


def _new_root(old: Digest, claim: StatedClaim) -> Digest:
    if claim.new_root is None:
        raise click.UsageError("this claim needs its --new-root")
    return parse_root(claim.new_root, old.scheme, "--new-root")


def _step(proof: Any, old: Digest, claim: StatedClaim, options: ReadOptions) -> str:
    new = _new_root(old, claim)
    keys = parse_keys(claim.key, options, sure=claim.op == "insert")
    text = f"{claim.op} {shown_keys(keys)}"
    values: dict[str, Any] = {}
    before = StatedValue(claim.old_value, False, claim.old_weight)
    if claim.op != "delete":
        values["value"] = claim.stated.parse(keys, options)
        text += f", now {shown_value(values['value'], options)}"
    elif claim.stated.is_given:
        if before.is_given:
            raise click.UsageError("state the deleted value once")
        before = claim.stated
    if before.is_given:
        values["old_value"] = before.parse(keys, options)
        text += f", formerly {shown_value(values['old_value'], options)}"
    salted = claim.salting(max([len(keys), *(_levels(keys, value) for value in values.values())]))
    canonical = not claim.trust_shape
    smt.verify_transition(
        old,
        new,
        proof,
        op=str(claim.op),
        key=keys,
        canonical=canonical,
        salted=salted,
        **values,
        as_typed=True,
    )
    return text


def _chain(proof: Any, old: Digest, claim: StatedClaim, options: ReadOptions) -> str:
    new, path = _new_root(old, claim), str(claim.changes)
    steps = proof.steps if isinstance(proof, Chain) else (proof,)
    inserts = {
        n for n, step in enumerate(steps) if isinstance(step, Transition) and step.op == "insert"
    }
    edits = read_changes(path, options._replace(kind="set" if claim.member else None, format=None))
    # "set" is the claim that a step is either an insert or an update.
    changes = [
        (edit.op if edit.op != "set" else "insert" if n in inserts else "update", *edit[1:3])
        for n, edit in enumerate(edits)
    ]
    with naming(path):
        fresh = [keys for op, keys, _ in changes if op == "insert"]
        refuse_doubtful_keys(fresh, options, sure=True, in_json=_is_json(path))
    salted = claim.salting(MAX_NESTING)
    smt.verify_chain(
        old, new, steps, changes, canonical=not claim.trust_shape, salted=salted, as_typed=True
    )
    return f"the new root follows in {plural(len(changes), 'step')}"


def _is_json(path: str) -> bool:
    """A pipe has been read already, so nothing shows that it told strings from ints."""
    return os.path.isfile(path) and looks_like_json(Source(path).preview())


_CHECKS = {
    "key": _one,
    "absent": _one,
    "present_keys": _many,
    "absent_keys": _many,
    "closest": _closest,
    "append_only": _append_only,
    "op": _step,
    "changes": _chain,
}
