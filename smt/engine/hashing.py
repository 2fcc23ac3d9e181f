"""Bringing an arena's stale digests up to date."""

from array import array

from zkdict.smt.base.flat_arrays import JOB, Rows, gather, new_rows, scatter
from zkdict.smt.base.parallel import in_parts
from zkdict.smt.engine import walks
from zkdict.smt.engine.arena import Arena
from zkdict.smt.engine.walks import LINK

_ROWS_AT_ONCE = 1 << 14
_LEAVES_AT_ONCE = 1 << 12


def hash_stale(arena: Arena, roots: Rows, most: int, top: int = 0) -> None:
    """Have the scheme hash the stale rows, about `most`, below `roots` at the depth `top`."""
    parts = most // _ROWS_AT_ONCE
    # Where leaves sink, nearly all the work is theirs, and row 0 stands for one depth at a time.
    if parts > 1 and not arena.scheme.sinks:
        # A subtree's rows stay in cache from its leaves to its top, on a thread of its own.
        tops, depth = _stale_level(arena.links, roots, parts)
        in_parts(
            lambda part: _hash_below(arena, tops[part], top + depth, _ROWS_AT_ONCE),
            len(tops),
            max(1, len(tops) // parts),
        )
        most = _ROWS_AT_ONCE
    _hash_below(arena, roots, top, most + 1)


def _stale_level(links: Rows, rows: Rows, wanted: int) -> tuple[Rows, int]:
    """The first level with so many stale rows, or else an empty one; and its depth."""
    depth = 0
    while 0 < len(rows) < wanted:
        branches = [LINK * row for row in rows if links[LINK * row] >= 0]
        children = [links[at + side] for at in branches for side in range(2)]
        rows = array("i", [row for row in children if links[LINK * row + 2]])
        depth += 1
    return rows, depth


def _hash_below(arena: Arena, roots: Rows, depth: int, room: int) -> None:
    while True:
        jobs, leaves = new_rows(JOB * room), new_rows(JOB * room)
        branch_count, leaf_count = walks.list_stale(arena.links, roots, depth, jobs, leaves)
        if branch_count >= 0:
            break
        room *= 4
    del jobs[JOB * branch_count :], leaves[JOB * leaf_count :]
    _hash_leaves(arena, leaves)
    arena.scheme.hash_branches(arena.digests, jobs)
    # Only now, so that after Ctrl-C no unfinished row passes for a fresh one.
    walks.mark_fresh(arena.links, jobs, leaves)


def _hash_leaves(arena: Arena, jobs: Rows) -> None:
    scheme = arena.scheme
    if scheme.hash_leaves(arena.digests, arena.keys, arena.fixed_payloads, jobs):
        return
    if len(jobs) == JOB and not scheme.sinks:
        row, entry = jobs[:2]
        digest = scheme.leaf(arena.key(entry), arena.payload(entry))
        arena.digests[arena.width * row : arena.width * (row + 1)] = array("q", digest)
        return

    def hash_some(part: slice) -> None:
        some = jobs[JOB * part.start : JOB * part.stop]
        rows, entries, depths = some[::JOB], some[1::JOB], some[3::JOB]
        digests = scheme.leaves(gather(arena.keys, 4, entries), arena.payloads(entries))
        if scheme.sinks:
            digests = scheme.lifts(digests, gather(arena.paths, 4, entries), depths)
        scatter(arena.digests, arena.width, rows, digests)

    in_parts(hash_some, len(jobs) // JOB, _LEAVES_AT_ONCE)
