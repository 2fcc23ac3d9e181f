"""A diff as a chain of single changes, each with its proof."""

from collections.abc import Iterable
from typing import NamedTuple

from zkdict.field.base.errors import InvalidInput
from zkdict.smt.containers.differences import Diff, Step, parts_of
from zkdict.smt.containers.patching import require_end, require_start, stepped
from zkdict.smt.engine.trie import Trie, spelled
from zkdict.smt.proofs import Operation, Transition, from_levels


class Link(NamedTuple):
    """One change of a chain, and the steps that make it."""

    step: Step
    """An "enter" stands for an update whose value the diff does not spell out."""
    steps: list[Step]


def links_of(steps: Iterable[Step], weighted: bool) -> list[Link]:
    """Deletes come first, so that no root on the way has a longer path than the two at the ends."""
    links: list[Link] = []
    entered: list[Step] = []
    for step in steps:
        entered = [outer for outer in entered if _lies_under(step, outer)]
        last = links[-1] if links else None
        if last and last.step.op == "enter" and _lies_under(step, last.step):
            if weighted:
                last.steps.append(step)
                continue
            links.pop()
        # No proof goes inside a sum tree's rows.
        is_row = weighted and len(step.keys) > 1
        links.append(Link(Step("enter", step.keys[:1]) if is_row else step, [*entered, step]))
        if step.op == "enter":
            entered.append(step)
    return sorted(links, key=lambda link: link.step.op != "delete")


def _lies_under(step: Step, outer: Step) -> bool:
    above = step.keys[: len(outer.keys)]
    is_same = above == outer.keys and list(map(type, above)) == list(map(type, outer.keys))
    return is_same and len(step.keys) > len(above)


def replayed(trie: Trie, diff: Diff) -> tuple[Trie, list[Transition]]:
    """What `patched` gives, and the proof of each change on the way."""
    parts = parts_of(diff)
    require_start(trie, parts)
    if parts.old.salted != parts.new.salted:
        raise InvalidInput("no chain of single changes turns salting on or off")
    transitions = []
    for link in links_of(parts.steps, trie.scheme.weighted):
        before, trie = trie, stepped(trie, link.steps, parts.new.salted)
        transitions.append(_transition(before, trie, link.step))
    require_end(trie, parts)
    return trie, transitions


def _transition(old: Trie, new: Trie, step: Step) -> Transition:
    op: Operation = "update" if step.op == "enter" else step.op
    roots = old.digest(), new.digest()
    levels, salts = [], []
    for depth, key in enumerate(step.keys, 1):
        word, is_last = old.scheme.key(key), depth == len(step.keys)
        levels.append(old.open(word, is_last and op == "delete", key))
        before, after = old.get(word), new.get(word)
        salts.append(after.salt if after else None)
        if before and after and not is_last:
            old, new = before.plain_value, after.plain_value
    return Transition(
        op,
        *roots,
        from_levels(levels),
        after.value if after else None,
        tuple(salts) if any(salts) else (),
        spelled(after.plain_value) if after else None,
    )
