"""The options of `zkdict verify` as one claim. An option that would go unchecked is an error."""

from collections.abc import Iterable
from typing import NamedTuple

import click

from zkdict.cli.common.claims import StatedValue
from zkdict.field.base.text import plural
from zkdict.smt.readers.options import FILE_FORMATS, OPTIONS, ReadOptions, column_name
from zkdict.smt.schemes.registry import get_scheme

_VALUE = {"value", "member", "weight"}
_SALTING = {"salted", "salted_levels"}
_CLAIMS = {
    "op": {"key", "new_root", "old_value", "old_weight", "trust_shape", *_VALUE, *_SALTING},
    "changes": {"new_root", "trust_shape", "member", *_SALTING},
    "append_only": {"new_root"},
    "present_keys": {"absent_keys", "member", *_SALTING},
    "absent_keys": _SALTING,
    "closest": set(),
    "absent": {"key", *_SALTING},
    "key": {*_VALUE, *_SALTING},
}
"""The option that makes each kind of claim, and the options that may go with it."""
_ANSWERS = {"yes": True, "no": False}


class StatedClaim(NamedTuple):
    """What the command line states about a proof."""

    key: tuple[str, ...]
    value: str | None
    member: bool
    weight: str | None
    absent: bool
    salted: bool | None
    salted_levels: str | None
    present_keys: str | None
    absent_keys: str | None
    closest: str | None
    op: str | None
    changes: str | None
    append_only: bool
    new_root: str | None
    old_value: str | None
    old_weight: str | None
    trust_shape: bool

    @property
    def stated(self) -> StatedValue:
        return StatedValue(self.value, self.member, self.weight)

    def given(self) -> set[str]:
        names = {name for name, value in self._asdict().items() if value not in (None, False, ())}
        return names | {"salted"} if self.salted is False else names

    def kind(self) -> str:
        given = self.given()
        kind = next((name for name in _CLAIMS if name in given), None)
        if kind in (None, "key") and self.new_root is not None:
            raise click.UsageError(
                "state what leads to --new-root: --op, --changes or --append-only"
            )
        is_bare = given - _SALTING == {"key"}
        if kind is None or is_bare or ("key" in _CLAIMS[kind] and not self.key):
            raise click.UsageError("state the claim: --key, with --value, --member or --absent")
        if stray := sorted(given - {kind} - _CLAIMS[kind]):
            name = "unsalted" if stray[0] == "salted" and not self.salted else stray[0]
            raise click.UsageError(f"{_flag(name)} does not go with {_flag(kind)}")
        if self.trust_shape and self.op not in (None, "delete"):
            raise click.UsageError("--trust-shape is for a delete")
        if self.op == "insert" and given & {"old_value", "old_weight"}:
            raise click.UsageError("before an insert there is no --old-value or --old-weight")
        return kind

    def refuse_unused(self, options: ReadOptions) -> None:
        """Refuse the reading options that would read nothing in this claim."""
        in_files = self.changes is not None or self.present_keys is not None
        has_keys = in_files or bool(self.key) or self.absent_keys is not None
        has_values = (in_files and not self.member) or {self.value, self.old_value} != {None}
        types = {options.value_type, *options.key_types, *dict(options.types).values()}
        is_weighted = get_scheme(options.scheme).weighted  # its total is printed
        has_numbers = is_weighted or options.decimals or types & {"int", "uint256"}
        places = filter(None, dict(options.decimals))
        uses = {
            "key_type": has_keys,
            "text": has_keys,
            "extra_rows": in_files or self.absent_keys is not None,
            "value_type": has_values,
            "types": has_values and (in_files or self._has_fields(dict(options.types))),
            "decimals": is_weighted or (has_values and (in_files or self._has_fields(places))),
            "decimal_mark": has_numbers,
            "date_order": "date" in types,
            "date_system": "date" in types,
            "format": options.format not in FILE_FORMATS,
        }
        for name, is_used in uses.items():
            if getattr(options, name) and not is_used:
                raise click.UsageError(f"{OPTIONS[name].flag} applies to nothing in this claim")

    def _has_fields(self, names: Iterable[str]) -> bool:
        """Whether each of these columns is named by an inner key or in a value."""
        stated = column_name(" ".join([*self.key[1:], self.value or "", self.old_value or ""]))
        return all(column_name(name) in stated for name in names)

    def salting(self, levels: int) -> tuple[bool, ...]:
        """The setting of each level, for a claim that opens entries at so many."""
        if self.salted_levels is None:
            settings: tuple[bool, ...] = (bool(self.salted),)
        elif self.salted is not None:
            raise click.UsageError("give one of --salted, --unsalted and --salted-levels")
        elif set(answers := self.salted_levels.split(",")) <= _ANSWERS.keys():
            settings = tuple(_ANSWERS[answer] for answer in answers)
        else:
            raise click.UsageError("--salted-levels takes yes or no for each level, as in no,yes")
        if not levels and (self.salted or self.salted_levels):
            raise click.UsageError(
                "an absent key has no salt, and is proved alike in salted and unsalted trees: "
                "leave out --salted"
            )
        if len(settings) > max(levels, 1):
            raise click.UsageError(
                f"--salted-levels names {len(settings)} levels, but the claim opens "
                f"{plural(levels, 'level')}"
            )
        return settings


def salting_option(settings: tuple[bool, ...]) -> str:
    """How the command line states these settings."""
    if len(settings) == 1:
        return "--salted" if settings[0] else "--unsalted"
    return "--salted-levels " + ",".join("yes" if setting else "no" for setting in settings)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
