"""What a build from data files is asked to do, and what it reports."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import file_error
from zkdict.smt.containers.depths import checked_max_depth
from zkdict.smt.model.words import Layout
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.remembered import remembered
from zkdict.smt.readers.repeats import merges_rows
from zkdict.smt.readers.report import Report, check_file_count, combined
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.schemes.registry import get_scheme
from zkdict.smt.schemes.scheme import Scheme
from zkdict.smt.store.pages.heads import Head
from zkdict.smt.store.settings import Settings, checked_settings


class Plan(NamedTuple):
    """What to build, as plain data."""

    path: str
    files: list[str]
    options: ReadOptions
    salted: bool = False
    max_depth: int | None = None

    @property
    def scheme(self) -> Scheme:
        return get_scheme(self.options.scheme)

    def layout(self, kinds: Sequence[Any]) -> Layout:
        """From what the first files were found to hold."""
        for name, kind in zip(self.files, kinds, strict=False):
            if kind != kinds[0]:
                raise file_error(name, f"a {kind}, unlike the file before it")
        scheme = self.scheme
        if self.salted and (kinds[0] == "set" or not scheme.holds_words):
            raise InvalidInput(f"a {'set' if scheme.holds_words else scheme.name} cannot be salted")
        return Layout(
            kinds[0] if scheme.holds_words and not scheme.weighted else "tree", self.salted
        )

    def check(self) -> None:
        """Refuse what is wrong whatever the files hold."""
        self.options.check()
        check_file_count(len(self.files), self.options)
        checked_max_depth(self.max_depth)

    def require_expected(self, reports: Sequence[Report]) -> None:
        """Refuse a wrong count or total before building, unless merging may still change them."""
        if not merges_rows(self.options):
            combined(reports, self.options)

    def report(self, reports: Sequence[Report], head: Head) -> Report:
        scheme = self.scheme
        total = Digest(scheme, head.digest).total if scheme.weighted else None
        merged = (head.entries, total) if merges_rows(self.options) else None
        return combined(reports, self.options, merged)

    @property
    def settings(self) -> Settings:
        return checked_settings(remembered(self.options), self.max_depth)


class Built(NamedTuple):
    root: Digest
    deepest: int
    report: Report
