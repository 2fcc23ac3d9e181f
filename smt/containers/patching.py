"""Making the steps of a diff, with the salts and the layouts that they state."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

from zkdict.field.base.errors import InvalidInput, Refuted
from zkdict.smt.base.limits import MAX_NESTING
from zkdict.smt.base.packed import pieces
from zkdict.smt.containers.depths import limited, tighter
from zkdict.smt.containers.differences import Diff, DiffParts, Step, parts_of
from zkdict.smt.engine.arena import Arena, Batch
from zkdict.smt.engine.opening import spelled
from zkdict.smt.engine.trie import Trie, link_many
from zkdict.smt.model.words import WORD_SIZE
from zkdict.smt.proofs import Operation, Secret, Transition, from_levels
from zkdict.smt.schemes.word_scheme import WordScheme
from zkdict.smt.verifying.claims import is_index


class Exact(NamedTuple):
    """Entries for one trie, just as it is to keep them."""

    trie: Trie
    keys: list[Any]
    values: list[Any]
    salts: list[bytes | None]


@dataclass(slots=True)
class _Edits:
    """The steps within one container, and the entry that holds it."""

    key: Any = None
    entered: Step | None = None
    steps: list[Step] = field(default_factory=list)
    below: dict[tuple[type, Any], "_Edits"] = field(default_factory=dict)


def patched(trie: Trie, diff: Diff, room: int = MAX_NESTING - 1) -> Trie:
    """A new trie with a diff's new root, or an error. Its values may nest `room` deep."""
    parts = parts_of(diff)
    require_start(trie, parts)
    result = stepped(trie, parts.steps, parts.new.salted)
    require_end(result, parts, room)
    return result


def require_start(trie: Trie, parts: DiffParts) -> None:
    start = parts.old.root
    if start.scheme != trie.scheme.name:
        raise InvalidInput(f"the diff is for the scheme {start.scheme}, not {trie.scheme.name}")
    if trie.root != start:
        if trie.root == parts.new.root:
            raise Refuted(f"the root is already the diff's new one, {trie.root}")
        raise Refuted(f"the diff starts from the root {start}, but this one is {trie.root}")
    if trie.layout != parts.old_layout:
        wanted, found = (
            f"{'a salted' if layout.salted else 'an unsalted'} {layout.kind}"
            for layout in (parts.old_layout, trie.layout)
        )
        raise InvalidInput(f"the diff is for {wanted}, but this is {found}")


def require_end(trie: Trie, parts: DiffParts, room: int = MAX_NESTING - 1) -> None:
    if trie.root != parts.new.root:
        raise Refuted(
            f"the diff's changes lead to the root {trie.root}, not to the {parts.new.root} that it "
            "states: it is cut short or has been altered"
        )
    if trie.nesting - 1 > room:
        raise InvalidInput(f"containers may be nested at most {MAX_NESTING} deep")


def stepped(trie: Trie, steps: Iterable[Step], salted: bool) -> Trie:
    """A new trie in which these steps have been made together."""
    top = _Edits()
    for step in steps:
        edits = top
        for key in step.keys if step.op == "enter" else step.keys[:-1]:
            if (name := (type(key), key)) not in edits.below:
                edits.below[name] = _Edits(key)
            edits = edits.below[name]
        if step.op == "enter":
            edits.entered = step
        else:
            edits.steps.append(step)
    return _edited(trie, top, salted)


def _edited(trie: Trie, edits: _Edits, salted: bool) -> Trie:
    scheme, draft = trie.scheme, trie.copy()
    keys = [step.keys[-1] for step in edits.steps] + [below.key for below in edits.below.values()]
    packed = scheme.keys(keys) if keys else b""
    words = pieces(packed, WORD_SIZE)
    if len(set(words)) != len(words):
        raise InvalidInput("the diff changes one key twice")
    draft.load_paths(scheme.paths(packed))
    is_resalted = salted != trie.layout.salted
    exact = Exact(draft, [], [], [])
    # Removals come first, since they free the slots and the weight that the rest may need.
    for step, word in zip(edits.steps, words, strict=False):
        is_removed = step.op == "delete" or (is_resalted and step.op == "update")
        is_present = draft.remove(word) if is_removed else draft.get(word) is not None
        if is_present == (step.op == "insert"):
            state = "there already" if is_present else "absent"
            raise InvalidInput(f"the diff cannot {step.op} a key that is {state}")
        if step.op != "delete":
            _note(exact, _taken_in(step, draft))
    if is_resalted:
        if not draft.is_empty:
            raise InvalidInput("the diff changes the salting of only some entries")
        draft.layout = draft.layout._replace(salted=salted)
    for below, word in zip(edits.below.values(), words[len(edits.steps) :], strict=True):
        _note(exact, _entered(draft, word, below))
    put_exactly([exact])
    draft.tidy()
    draft.digest()
    return draft


def _entered(trie: Trie, word: bytes, edits: _Edits) -> Step:
    """The update of an entry whose container is edited."""
    entry = trie.get(word)
    inner, weight = entry and entry.plain_value, None
    if entry and trie.scheme.weighted:
        inner, weight = entry.plain_value
    if entry is None or type(inner) is not Trie or trie.layout.kind == "set":
        raise InvalidInput("the diff goes down a key that holds no container here")
    salt = None
    if edits.entered:
        salt = edits.entered.salt
        weight = weight if edits.entered.weight is None else edits.entered.weight
    inner = inner.copy()
    inner.max_depth = tighter(inner.max_depth, trie.max_depth)
    inner = _edited(inner, edits, inner.layout.salted)
    return Step("update", (entry.plain_key,), inner, weight, salt)


def _taken_in(step: Step, holder: Trie) -> Step:
    """A whole container takes on the depth limit of the one that it goes into."""

    def taken(inner: Trie) -> Trie:
        return limited(inner if holder.arena.source else _in_memory(inner), holder.max_depth)

    if type(step.value) is Trie:
        return step._replace(value=taken(step.value))
    if type(step.keys[-1]) is Trie:
        return step._replace(keys=(taken(step.keys[-1]),))
    return step


def _in_memory(plain: Any) -> Any:
    """A replica in memory must not keep open the store that its diff came from."""
    if type(plain) is not Trie or not plain.arena.source:
        return plain
    entries, trie = plain.entries(), Trie(Arena(plain.scheme), plain.layout)
    values = [_in_memory(entry.plain_value) for entry in entries]
    keys = values if plain.layout.kind == "set" else [entry.plain_key for entry in entries]
    put_exactly([Exact(trie, keys, values, [entry.salt for entry in entries])])
    trie.digest()
    return trie


def _note(exact: Exact, step: Step) -> None:
    key, value = step.keys[-1], step.value
    if (step.weight is None) == exact.trie.scheme.weighted:
        raise InvalidInput("each entry of a sum tree has a weight, and no other entry has")
    if value is None and exact.trie.layout.kind == "set":
        value = key
    exact.keys.append(key)
    exact.values.append(value if step.weight is None else (value, step.weight))
    exact.salts.append(step.salt)


def put_exactly(parts: Sequence[Exact]) -> None:
    """Fill tries of one arena in one batch. After an error, drop them."""
    arena = parts[0].trie.arena
    scheme = arena.scheme
    for part in parts:
        _require_fit(part)
    keys = [key for part in parts for key in part.keys]
    values = [value for part in parts for value in part.values]
    salts = [salt for part in parts for salt in part.salts]
    if not keys:
        return
    words, payloads = scheme.keys(keys), list(scheme.payloads(values))
    if scheme.erasing_payload in payloads:
        raise InvalidInput(f"a value is empty, which in {scheme.name} means absent")
    secrets: list[Secret | None] = [None] * len(keys)
    if given := {at: salt for at, salt in enumerate(salts) if salt}:
        assert isinstance(scheme, WordScheme)
        hidden = scheme.all_salted([payloads[at] for at in given], b"".join(given.values()))
        for (at, salt), payload in zip(given.items(), hidden, strict=True):
            secrets[at], payloads[at] = Secret(payloads[at], salt), payload
    with arena.lock:
        start = arena.add_entries(Batch(words, payloads, secrets, keys, values))
        ends = list(accumulate((len(part.keys) for part in parts), initial=0))
        link_many([part.trie for part in parts], start, ends)


def _require_fit(part: Exact) -> None:
    """Refuse what no container of this layout could hold, and note how deep it now nests."""
    trie, keys, values, salts = part
    kind, salted = trie.layout.kind, trie.layout.salted
    if any((salt is None) == salted for salt in salts):
        raise InvalidInput("each entry of a salted container has a salt, and no other entry has")
    if kind == "set":
        if any(key is not value for key, value in zip(keys, values, strict=True)):
            raise InvalidInput("a set's member is its own value")
    elif kind == "array" and not all(map(is_index, keys)):
        raise InvalidInput("an array's keys are ints from 0 up")
    elif Trie in map(type, keys):
        raise InvalidInput("only a set has containers for keys")
    for value in values:
        held = value[0] if trie.scheme.weighted else value
        if held is None:
            raise InvalidInput("an entry has no value")
        if type(held) is Trie:
            trie.nesting = max(trie.nesting, held.nesting + 1)


# A diff as a chain of single changes, each with its proof.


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
