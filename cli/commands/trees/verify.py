"""`zkdict verify`: check a proof against the claim that the user states."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import click

from zkdict import smt
from zkdict.cli.common import console
from zkdict.cli.common.claims import StatedValue, parse_root, shown_keys, shown_value, value_options
from zkdict.cli.common.options import ENTRY_OPTIONS, reading_options
from zkdict.field.base.errors import Refuted
from zkdict.field.base.files import file_error
from zkdict.field.base.text import plural
from zkdict.smt.model.words import Raw, bytes_from_hex
from zkdict.smt.proofs import (
    OPERATIONS,
    Chain,
    ClosestProof,
    MultiProof,
    Proof,
    Transition,
    levels_of,
)
from zkdict.smt.readers.changes import read_changes
from zkdict.smt.readers.fields.numbers import format_weight, parse_weight
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.proof_files import read_proof
from zkdict.smt.readers.typed_text import parse_keys, read_keys
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme

_VALUE = {"value", "member", "weight"}
_CLAIMS = {
    "op": {"key", "new_root", "old_value", "old_weight", "trust_shape", *_VALUE},
    "changes": {"new_root", "trust_shape", "member"},
    "present_keys": {"absent_keys", "member"},
    "absent_keys": set(),
    "closest": set(),
    "absent": {"key"},
    "key": _VALUE,
}
"""The option that makes each kind of claim, and the options that may go with it."""


class _Claim(NamedTuple):
    """What the command line states about a proof."""

    key: tuple[str, ...]
    value: str | None
    member: bool
    weight: str | None
    absent: bool
    present_keys: str | None
    absent_keys: str | None
    closest: str | None
    op: str | None
    changes: str | None
    new_root: str | None
    old_value: str | None
    old_weight: str | None
    trust_shape: bool

    def kind(self) -> str:
        """The kind of claim. An option that it would ignore is an error, as it goes unchecked."""
        given = {name for name, value in self._asdict().items() if value not in (None, False, ())}
        kind = next((name for name in _CLAIMS if name in given), None)
        if kind is None or given == {"key"} or ("key" in _CLAIMS[kind] and not self.key):
            raise click.UsageError("state the claim: --key, with --value, --member or --absent")
        if kind == "key" and self.new_root is not None:
            raise click.UsageError("state the transition's operation with --op")
        if stray := sorted(given - {kind} - _CLAIMS[kind]):
            raise click.UsageError(f"{_flag(stray[0])} does not go with {_flag(kind)}")
        return kind

    @property
    def stated(self) -> StatedValue:
        return StatedValue(self.value, self.member, self.weight)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


@click.command(cls=console.Verdict)
@click.argument("proof", type=click.Path(allow_dash=True))
@click.option("--root", "--old-root", required=True, metavar="HEX", help="The root that you trust.")
@click.option("--key", multiple=True, help="The key; repeat it to go down nested containers.")
@value_options
@click.option("--absent", is_flag=True, help="The key is absent.")
@click.option("--total", metavar="AMOUNT", help="The total that a sum tree's root must hold.")
@click.option("--salted/--unsalted", default=None, help="Refuse the other kind of entry.")
@click.option("--present-keys", type=click.Path(), metavar="FILE", help="Many keys and values.")
@click.option("--absent-keys", type=click.Path(), metavar="FILE", help="Many absent keys.")
@click.option("--closest", metavar="HEX", help="The proof is of the leaf closest to this path.")
@click.option("--op", type=click.Choice(OPERATIONS), help="A transition.")
@click.option("--changes", type=click.Path(), metavar="FILE", help="A transition of many steps.")
@click.option("--new-root", metavar="HEX", help="The root after the transition.")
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
    root: str,
    total: str | None,
    salted: bool | None,
    options: ReadOptions,
    **stated: Any,
) -> None:
    """Check a proof against a claim that you state.

    Neither root, scheme, key nor value is taken from the proof.

    \b
    Example:
      zkdict verify age.proof --root $ROOT --key age --value 36
      zkdict verify pet.proof --root $ROOT --key pet --absent
      zkdict verify step.proof --root $OLD --new-root $NEW --op update --key age --value 37
    """
    claim = _Claim(**stated)
    kind = claim.kind()
    loaded = read_proof(proof, options.scheme, options.upstream)
    if not options.scheme_given and loaded.scheme != options.scheme:
        console.warn(f"the proof is for {loaded.scheme}, but no --scheme means {options.scheme}")
    if needed := _options_for(loaded, kind):
        console.warn(f"the claim for this kind of proof is stated with {needed}")
    trusted = parse_root(root, options.scheme)
    if total is not None and parse_weight(total, options) != trusted.total:
        raise Refuted(f"the root's total is {format_weight(trusted.total, options)}, not {total}")
    if kind in ("op", "changes"):
        text = _transition(loaded, trusted, claim, salted, options)
    elif kind in ("present_keys", "absent_keys"):
        text = _many(loaded, trusted, claim, salted, options)
    elif claim.closest is not None:
        text = _closest(loaded, trusted, claim.closest, options)
    else:
        text = _one(loaded, trusted, claim, salted, options)
    fields = {"ok": True, "claim": text, "root": trusted.hex(), "scheme": trusted.scheme}
    lines = [f"verified: {text}"]
    if get_scheme(trusted.scheme).weighted:
        fields["total"] = format_weight(trusted.total, options)
        lines.append(f"total: {fields['total']}")
    console.result("\n".join(lines), fields)


def _options_for(proof: Any, kind: str) -> str | None:
    """The options that a claim about this proof takes, if the user gave others."""
    if isinstance(proof, Chain) and kind != "changes":
        return "--new-root and --changes"
    if isinstance(proof, Transition) and kind not in ("op", "changes"):
        return "--new-root and --op"
    if isinstance(proof, MultiProof) and kind not in ("present_keys", "absent_keys"):
        return "--present-keys and --absent-keys"
    return "--closest" if isinstance(proof, ClosestProof) and kind != "closest" else None


def _one(proof: Any, root: Digest, claim: _Claim, salted: bool | None, options: ReadOptions) -> str:
    keys = parse_keys(claim.key, options)
    value = None if claim.absent else claim.stated.parse(keys, options)
    try:
        if claim.absent:
            smt.verify_absent(root, keys, proof)
            return f"{shown_keys(keys)} is absent"
        smt.verify(root, keys, value, proof, salted=salted)
    except smt.RootMismatch:
        if difference := _difference(levels_of(proof), keys, value, root.scheme):
            console.warn(f"the proof says that it is for {difference}")
        raise
    holding = "a member" if claim.member else shown_value(value, options)
    return f"{shown_keys(keys)} is {holding}"


def _difference(levels: Sequence[Proof], keys: Sequence[Any], value: Any, name: str) -> str | None:
    """Where a refused proof's own account departs from the claim: two roots alone say little."""
    scheme = get_scheme(name)
    for level, key in zip(levels, keys, strict=False):
        if level.key not in (None, scheme.key(key)):
            if not isinstance(level.plain_key, int | str | bytes | Raw):
                return "another key"
            advice = "" if type(level.plain_key) is type(key) else ": see --key-type"
            return f"{shown_keys([level.plain_key])}, not {shown_keys([key])}{advice}"
    if value is None or levels[-1].value in (None, scheme.payload(value)):
        return None
    return "another value or weight" if scheme.weighted else "another value"


def _many(
    proof: Any, root: Digest, claim: _Claim, salted: bool | None, options: ReadOptions
) -> str:
    present: dict[Any, Any] = {}
    if claim.present_keys is not None:
        reading = options._replace(kind="set" if claim.member else None, format=None)
        for entry in read_changes(claim.present_keys, reading):
            if entry.op != "set" or entry.keys in present:
                cause = f"{shown_keys(entry.keys)} must stand once, with no operation"
                raise file_error(claim.present_keys, cause)
            present[entry.keys] = entry.value
    absent = [] if claim.absent_keys is None else read_keys(claim.absent_keys, options)
    smt.verify_many(root, proof, present=present, absent=absent, salted=salted)
    return f"{len(present):,} present, {len(absent):,} absent"


def _closest(proof: Any, root: Digest, path: str, options: ReadOptions) -> str:
    leaf = smt.verify_closest(root, bytes_from_hex(path, 32, "the path of --closest"), proof)
    if leaf is None:
        return "the tree is empty"
    text = f"the closest leaf has the path {leaf.path.hex()}"
    if leaf.weight is not None:
        text += f" and the weight {format_weight(leaf.weight, options)}"
    return text


def _transition(
    proof: Any, old: Digest, claim: _Claim, salted: bool | None, options: ReadOptions
) -> str:
    if claim.new_root is None:
        raise click.UsageError("a transition needs its --new-root")
    new = parse_root(claim.new_root, old.scheme, "--new-root")
    rules: dict[str, Any] = {"canonical": not claim.trust_shape, "salted": salted}
    if claim.changes is not None:
        steps = proof.steps if isinstance(proof, Chain) else (proof,)
        changes = _changes(claim.changes, steps, claim.member, options)
        smt.verify_chain(old, new, steps, changes, **rules)
        return f"the new root follows in {plural(len(changes), 'step')}"
    keys = parse_keys(claim.key, options)
    text = f"{claim.op} {shown_keys(keys)}"
    before = StatedValue(claim.old_value, False, claim.old_weight)
    if claim.op != "delete":
        rules["value"] = claim.stated.parse(keys, options)
        text += f", now {shown_value(rules['value'], options)}"
    elif claim.stated.is_given:
        if before.is_given:
            raise click.UsageError("state the deleted value once")
        before = claim.stated
    if before.is_given:
        rules["old_value"] = before.parse(keys, options)
        text += f", formerly {shown_value(rules['old_value'], options)}"
    smt.verify_transition(old, new, proof, op=str(claim.op), key=keys, **rules)
    return text


def _changes(path: str, steps: Any, member: bool, options: ReadOptions) -> list[Any]:
    """The stated changes. "set" is the claim that a step is either an insert or an update."""
    inserts = {
        n for n, step in enumerate(steps) if isinstance(step, Transition) and step.op == "insert"
    }
    edits = read_changes(path, options._replace(kind="set" if member else None, format=None))
    return [
        (op if op != "set" else "insert" if n in inserts else "update", keys, value)
        for n, (op, keys, value, _) in enumerate(edits)
    ]
