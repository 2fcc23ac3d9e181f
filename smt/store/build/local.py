"""From data files of any size to a new store, in one process."""

from collections.abc import Iterator
from itertools import chain

from zkdict.smt.base.collector import collector_paused
from zkdict.smt.base.progress import Progress
from zkdict.smt.containers.holder import trie_of
from zkdict.smt.readers.exports import is_export
from zkdict.smt.readers.read_data import read_files
from zkdict.smt.readers.report import Report
from zkdict.smt.readers.stream import EntryStream
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.store import versions
from zkdict.smt.store.build.assembling import SPLIT_BITS, Assembler, Subtree
from zkdict.smt.store.build.creating import new_file
from zkdict.smt.store.build.merging import counting_repeats
from zkdict.smt.store.build.plan import Built, Plan
from zkdict.smt.store.build.restoring import restore_file
from zkdict.smt.store.build.spilling import Chunk, chunks_of, first_chunks, split
from zkdict.smt.store.pages.writing import Writer
from zkdict.smt.store.sqlite.faults import file_errors


def build_file(plan: Plan, progress: Progress) -> Built:
    plan.check()
    if len(plan.files) == 1 and is_export(plan.files[0]):
        return restore_file(plan, progress)
    draft = new_file(plan.path, plan.settings, salted=plan.salted)
    with collector_paused(), draft as (writer, folder), file_errors(plan.path):
        if plan.options.upstream == "pod2":
            # This form is one document that holds ready-made containers.
            container, report = read_files(plan.files, plan.options, plan.salted)
            whole = Subtree(0, 0, writer.write(trie_of(container)), container.depth)
        else:
            whole, report = _stream(plan, writer, folder, progress)
        plan.settings.require_depth(writer.deepest)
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
    first, is_all = first_chunks(chunks)
    assembler = Assembler(writer, plan.options, plan.layout(kinds), folder, advance)
    if is_all:
        plan.require_expected(reports)
        whole = assembler.join([], first)
    else:
        bits = min(SPLIT_BITS, plan.scheme.height)
        parts = split(plan.scheme, chain(first, chunks), folder, 0, 0, bits)
        plan.require_expected(reports)
        with counting_repeats(plan.options, parts):
            whole = assembler.build_all(parts)
    return whole, plan.report(reports, whole.head)
