"""From an export of any size to a new store with the same root, types and depth limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from zkdict.field.base.errors import InvalidInput
from zkdict.field.base.files import naming
from zkdict.field.base.text import printable
from zkdict.smt.base.progress import Progress
from zkdict.smt.containers.patching import stepped
from zkdict.smt.engine.nodes import ALL_LEVELS
from zkdict.smt.readers.exports import open_export, require_whole
from zkdict.smt.readers.fields.conversions import Conversions
from zkdict.smt.readers.remembered import recalled, remembered
from zkdict.smt.readers.report import Report, combined
from zkdict.smt.store import versions
from zkdict.smt.store.build.creating import new_file
from zkdict.smt.store.build.plan import Built, Plan
from zkdict.smt.store.pages.reading import Pages
from zkdict.smt.store.pages.writing import Writer
from zkdict.smt.store.settings import checked_settings

_STEPS_AT_ONCE = 1 << 16


def restore_file(plan: Plan, progress: Progress) -> Built:
    """An export is in the order of its paths, so each part rewrites few pages of the last."""
    (export,) = plan.files
    with naming(export):
        trie, parts, kept = open_export(export, plan.options, plan.salted)
        scheme, options = trie.scheme, plan.options._replace(scheme=trie.scheme.name)
        with _suspecting_settings():
            Conversions(options := recalled(kept.reading or {}, options))
            reading = remembered(options)
    max_depth = kept.max_depth if plan.max_depth is None else plan.max_depth
    settings = checked_settings(reading, max_depth)
    with new_file(plan.path, settings, salted=parts.new.salted) as (first, _):
        pages = Pages(first.database, sharded=False)
        writer = Writer(first.database, pages)
        head, deepest = writer.write(trie), 0
        while True:
            with naming(export):
                if not (steps := list(islice(parts.steps, _STEPS_AT_ONCE))):
                    require_whole(trie, parts)
                    break
                trie = stepped(trie, steps, parts.new.salted)
            deepest = max(deepest, trie.top().trace(ALL_LEVELS).depths[-1])
            head = writer.write(trie)
            trie = pages.trie(scheme, head)
            progress(head.entries, None)
        settings.require_depth(writer.deepest)
        total = trie.root.total if scheme.weighted else None
        report = Report(head.entries, total, [f"read {printable(export)} as an export"])
        report = combined([report], options)
        versions.append(writer.database, scheme, head, "")
    return Built(trie.root, deepest, report)


@contextmanager
def _suspecting_settings() -> Iterator[None]:
    try:
        yield
    except InvalidInput:
        raise
    except (TypeError, ValueError, AttributeError, LookupError):
        raise InvalidInput("the heading: its reading options make no sense") from None
