"""From data files of any size to a new store, in one process."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from zkdict.field.errors import InvalidInput
from zkdict.smt.digest import Digest
from zkdict.smt.files import StrPath, file_error
from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.report import Report, combined
from zkdict.smt.readers.stream import EntryStream
from zkdict.smt.readers.whole import collector_paused, listed_paths, options_from, read_files
from zkdict.smt.schemes import Scheme, get_scheme
from zkdict.smt.store import versions
from zkdict.smt.store.assembling import SPLIT_BITS, Assembler, Subtree
from zkdict.smt.store.creating import new_file
from zkdict.smt.store.database import file_errors
from zkdict.smt.store.spilling import Chunk, chunks_of, split
from zkdict.smt.store.walking import Progress
from zkdict.smt.store.writing import Writer
from zkdict.smt.values import Layout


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

    def require_depth(self, deepest: int) -> None:
        if self.max_depth is not None and deepest > self.max_depth:
            raise InvalidInput(
                f"the deepest path is {deepest}, more than --max-depth {self.max_depth}"
            )


class Built(NamedTuple):
    root: Digest
    deepest: int
    report: Report


def build_file(plan: Plan, progress: Progress) -> Built:
    with collector_paused(), new_file(plan.path) as (writer, folder), file_errors(plan.path):
        if plan.options.upstream == "pod2":
            # This form is one document that holds ready-made containers.
            container, report = read_files(plan.files, plan.options, plan.salted)
            whole = Subtree(0, 0, writer.write(container._trie), container.depth)
        else:
            whole, report = _stream(plan, writer, folder, progress)
        plan.require_depth(writer.deepest)
        versions.append(writer.database, plan.scheme, whole.head, "")
    return Built(Digest(plan.scheme, whole.head.digest), whole.deepest, report)


def _stream(plan: Plan, writer: Writer, folder: str, progress: Progress) -> tuple[Subtree, Report]:
    kinds: list[str] = []
    reports: list[Report] = []
    read = built = 0

    def read_all() -> Iterator[Chunk]:
        nonlocal read
        for file in plan.files:
            stream = EntryStream(file, plan.options)
            kinds.append(stream.kind)
            plan.layout(kinds)
            for chunk in chunks_of(stream, read):
                read += len(chunk.keys)
                progress(read, None)
                yield chunk
            reports.append(stream.report)

    def advance(entries: int) -> None:
        nonlocal built
        built += entries
        progress(built, read)

    chunks = read_all()
    first = list(islice(chunks, 2))
    assembler = Assembler(writer, plan.scheme, plan.layout(kinds), folder, advance)
    if len(first) < 2:
        report = combined(reports, plan.options)
        return assembler.join([], first), report
    bits = min(SPLIT_BITS, plan.scheme.height)
    parts = split(plan.scheme, chain(first, chunks), folder, 0, 0, bits)
    report = combined(reports, plan.options)
    return assembler.build_all(parts), report


def build_from_python(
    path: str,
    files: StrPath | Sequence[StrPath],
    reading: Mapping[str, Any],
    client: Any,
    salted: bool,
    progress: Progress | None,
) -> None:
    names = [os.fspath(file) for file in listed_paths(files)]
    plan = Plan(path, names, options_from(**reading), salted)
    progress = progress or (lambda done, total: None)
    if client is None:
        built = build_file(plan, progress)
    else:
        from zkdict.smt.store.cluster import build_folder

        built = build_folder(plan, client, progress)
    for text in built.report.warnings:
        warnings.warn(text, stacklevel=3)
