"""The engine's loops. They touch only flat arrays, so each runs as written or compiled.

A row of `links` is three numbers. A branch has its left row, its right row, and whether its
digest is out of date. A leaf has LEAF_ROW and its entry; a stub has STUB_ROW and its locator.
Row 0 is every empty subtree. A shared prefix is a run of branches with one empty child, and a
leaf hangs as high as it can lie alone. Rows below `frozen` may belong to a snapshot,
so they are copied rather than changed.
"""

from zkdict.smt.base.flat_arrays import JOB, Rows, Table, walk
from zkdict.smt.proofs import BRANCH, EMPTY, LEAF, STUB

LINK = 3
EMPTY_ROW, LEAF_ROW, STUB_ROW = ~EMPTY, ~LEAF, ~STUB

DONE, NEEDS_ROOM, NEEDS_STUB, SLOT_TAKEN, TOO_DEEP = range(5)
"""Why `insert` stopped."""

_LOOK_AHEAD, _LOOK_DOWN = 32, 24
_CACHED_ROWS = 1 << 17

TRACED = 4
"""The numbers that `trace` keeps for a node: its row, its depth, and its range of keys."""


@walk
def descend(links: Rows, row: int, path: bytes, sides: Rows) -> tuple[int, int]:
    """Follow a path to the first row that is no branch. Note the siblings; return row and depth."""
    depth = 0
    while links[LINK * row] >= 0:
        bit = path[depth >> 3] >> (depth & 7) & 1
        sides[depth] = links[LINK * row + 1 - bit]
        row = links[LINK * row + bit]
        depth += 1
    return row, depth


@walk
def collect(
    links: Rows, digests: Table, width: int, row: int, path: bytes, packed: Table
) -> tuple[int, int]:
    """`descend`, but pack the siblings' digests while they fit. Returns the row and their cells."""
    depth = 0
    while links[LINK * row] >= 0 and width * (depth + 1) <= len(packed):
        bit = path[depth >> 3] >> (depth & 7) & 1
        sibling = links[LINK * row + 1 - bit]
        for cell in range(width):
            packed[width * depth + cell] = digests[width * sibling + cell]
        row = links[LINK * row + bit]
        depth += 1
    return row, width * depth


@walk
def deepest(links: Rows, row: int, waiting: Rows) -> int:
    """The depth of the lowest row, or -1 if there is a stub. `waiting` has two cells a level."""
    depth = most = at = 0
    while True:
        while links[LINK * row] >= 0:
            depth += 1
            waiting[at], waiting[at + 1] = links[LINK * row + 1], depth
            row, at = links[LINK * row], at + 2
        if links[LINK * row] == STUB_ROW:
            return -1
        most = depth if depth > most else most
        if not at:
            return most
        at -= 2
        row, depth = waiting[at], waiting[at + 1]


@walk
def insert(
    links: Rows,
    paths: Table,
    keys: Table,
    height: int,
    max_depth: int,
    sinks: bool,
    used: int,
    frozen: int,
    root: int,
    order: Rows,
    start: int,
    replaced: Rows,
) -> tuple[int, int, int, int, int]:
    """Link the entries `order[start:]`, noting in `replaced` the entry that each ousts, or -1.

    Returns why it stopped and at which position, the new root, the rows now used, and how many
    rows went out of date. The entry that it stops at has changed nothing.
    """
    marked = 0
    is_large = used > _CACHED_ROWS + 3 * start
    for position in range(start, len(order)):
        if position % _LOOK_AHEAD == 0:
            # Only for speed: going down the next paths together lets their cache misses overlap.
            coming = range(position, min(position + _LOOK_AHEAD, len(order)))
            for level in range(_LOOK_DOWN if is_large and len(coming) > 1 else 1):
                for ahead in coming:
                    row = replaced[ahead] if level else root
                    below = links[LINK * row + (paths[4 * order[ahead]] >> level & 1)]
                    replaced[ahead] = below if links[LINK * row] >= 0 else row
            for ahead in coming:
                at = LINK * replaced[ahead]
                replaced[ahead] = keys[4 * links[at + 1] * (links[at] == LEAF_ROW)] & 1
        entry = order[position]
        parent, end, depth = root, root, 0
        while links[LINK * end] >= 0:
            parent = end
            end = links[LINK * end + (paths[4 * entry + (depth >> 6)] >> (depth & 63) & 1)]
            depth += 1
        if links[LINK * end] == STUB_ROW:
            return NEEDS_STUB, position, root, used, marked

        replaced[position] = -1
        bottom = depth
        if end:
            other = links[LINK * end + 1]
            split = depth
            while split < height:
                difference = paths[4 * entry + (split >> 6)] ^ paths[4 * other + (split >> 6)]
                if difference >> (split & 63) & 1:
                    break
                split += 1 if difference else 64 - (split & 63)
            if split < height:
                bottom = split + 1
            else:
                replaced[position] = other
                for cell in range(4):
                    if keys[4 * entry + cell] != keys[4 * other + cell]:
                        return SLOT_TAKEN, position, root, used, marked
        # A neighbour that the entry pushes down ends beside it, so one check serves both.
        if bottom > max_depth and replaced[position] < 0:
            return TOO_DEEP, position, root, used, marked
        if LINK * (used + bottom + 2) > len(links):
            return NEEDS_ROOM, position, root, used, marked

        if sinks and bottom > depth:
            # Where leaves sink, a leaf's digest depends on the depth that it hangs at.
            links[LINK * used], links[LINK * used + 1] = LEAF_ROW, links[LINK * end + 1]
            links[LINK * used + 2] = 1
            end, used, marked = used, used + 1, marked + 1

        row, slot, top = root, -1, 0
        if depth and parent >= frozen and links[LINK * parent + 2]:
            row, top = parent, depth - 1  # then everything above is ours and stale already
        for level in range(top, bottom + 1):
            bit = paths[4 * entry + (level >> 6)] >> (level & 63) & 1 if level < bottom else 0
            if level >= depth or row < frozen:
                if level < depth:
                    left, right = links[LINK * row], links[LINK * row + 1]
                elif level == bottom:
                    left, right = LEAF_ROW, entry
                else:
                    # Both sides for now: the key's own is overwritten at the next level.
                    left = right = end if level == bottom - 1 else 0
                row, used = used, used + 1
                links[LINK * row], links[LINK * row + 1], links[LINK * row + 2] = left, right, 0
                if slot < 0:
                    root = row
                else:
                    links[slot] = row
            marked += 1 - links[LINK * row + 2]
            links[LINK * row + 2] = 1
            slot = LINK * row + bit
            row = links[slot]
    return DONE, len(order), root, used, marked


@walk
def inherit_ranks(ranks: Rows, order: Rows, replaced: Rows) -> int:
    """Give each new entry the rank of the one it ousted. Move those to the front; count them."""
    count = 0
    for position in range(len(order)):
        if replaced[position] >= 0:
            ranks[order[position]] = ranks[replaced[position]]
            replaced[count] = replaced[position]
            count += 1
    return count


@walk
def list_stale(links: Rows, roots: Rows, top: int, jobs: Rows, leaves: Rows) -> tuple[int, int]:
    """List the rows that are out of date, level by level from the depth `top`.

    Branches become `jobs`; a leaf's job is its row, its entry twice, and its depth. Returns the
    counts of both kinds, or -1 if the lists, which have one length, are too short.
    """
    branch_count = leaf_count = source = 0
    while source < len(roots) + 2 * branch_count:
        if JOB * branch_count == len(jobs) or JOB * leaf_count == len(jobs):
            return -1, -1
        job, side = (source - len(roots)) >> 1, (source - len(roots)) & 1
        row = roots[source] if job < 0 else jobs[JOB * job + 1 + side]
        depth = top if job < 0 else jobs[JOB * job + 3] + 1
        left, right, stale = links[LINK * row], links[LINK * row + 1], links[LINK * row + 2]
        # Written to both lists and counted in at most one, since no processor can guess which.
        at = JOB * branch_count
        jobs[at], jobs[at + 1], jobs[at + 2], jobs[at + 3] = row, left, right, depth
        at = JOB * leaf_count
        leaves[at], leaves[at + 1], leaves[at + 2], leaves[at + 3] = row, right, right, depth
        branch_count += stale & (left >= 0)
        leaf_count += stale & (left < 0)
        source += 1
    return branch_count, leaf_count


@walk
def mark_fresh(links: Rows, jobs: Rows, leaves: Rows) -> None:
    """Children go first, so that every row above a stale one is always stale."""
    for at in range(0, len(leaves), JOB):
        links[LINK * leaves[at] + 2] = 0
    for at in range(len(jobs) - JOB, -1, -JOB):
        links[LINK * jobs[at] + 2] = 0


@walk
def trace(
    links: Rows,
    root: int,
    levels: int,
    paths: bytes,
    order: Rows,
    opened: Rows,
    nodes: Rows,
    shape: bytearray,
) -> int:
    """List nodes level by level, and return their count, or -1 if `shape` is too short.

    It shows the first `levels` levels with their leaves, everything on the given `paths`, and
    the rows in `opened`, which come in the order that they are met. The rest become stubs.
    """
    nodes[0], nodes[1], nodes[2], nodes[3] = root, 0, 0, len(order)
    node, count, next_opened = 0, 1, 0
    while node < count:
        at = TRACED * node
        row, depth, start, stop = nodes[at], nodes[at + 1], nodes[at + 2], nodes[at + 3]
        mark = links[LINK * row]
        shown = start < stop or depth < levels or (levels > 0 and mark < 0) or row == 0
        if next_opened < len(opened) and opened[next_opened] == row:
            shown, next_opened = True, next_opened + 1
        shape[node] = STUB if not shown else BRANCH if mark >= 0 else ~mark
        if shape[node] == BRANCH:
            if count + 2 > len(shape):
                return -1
            middle = start
            for position in range(start, stop):
                key = order[position]
                order[position], order[middle] = order[middle], key
                middle += 1 - (paths[32 * key + (depth >> 3)] >> (depth & 7) & 1)
            for side in range(2):
                at = TRACED * (count + side)
                nodes[at], nodes[at + 1] = links[LINK * row + side], depth + 1
                nodes[at + 2], nodes[at + 3] = (middle, stop) if side else (start, middle)
            count += 2
        node += 1
    return count


@walk
def sort_traced(links: Rows, nodes: Rows, shape: bytes, stubs: Rows, entries: Rows) -> None:
    """Pick the stubs' nodes and the leaves' entries out of a trace."""
    stub_count = leaf_count = 0
    for node in range(len(shape)):
        if shape[node] == STUB:
            stubs[stub_count] = node
            stub_count += 1
        elif shape[node] == LEAF:
            entries[leaf_count] = links[LINK * nodes[TRACED * node] + 1]
            leaf_count += 1


@walk
def overlay(links: Rows, used: int, shape: bytes, entry: int, locator: int, rows: Rows) -> int:
    """Lay a fragment over the row `rows[0]`, which has the same digest, and keep what is known.

    Leaves and stubs are numbered from `entry` and `locator`. `rows` gets each node's row, or -1
    where the node was not needed. Returns the rows now used.
    """
    child = 1
    for node in range(len(shape)):
        row, tag = rows[node], shape[node]
        if row == 0:
            row = rows[node] = -1
        known = links[LINK * row] if row > 0 else EMPTY_ROW
        open_to_more = known >= 0 or known == STUB_ROW
        if tag == LEAF and open_to_more:
            links[LINK * row], links[LINK * row + 1] = LEAF_ROW, entry
        elif tag == BRANCH:
            for side in range(2):
                if known == STUB_ROW:
                    below = 0
                    if shape[child] != EMPTY:
                        below, used = used, used + 1
                        links[LINK * below], links[LINK * below + 1] = STUB_ROW, -1
                    links[LINK * row + side] = below
                rows[child] = links[LINK * row + side] if open_to_more else -1
                child += 1
        elif tag == STUB and known == STUB_ROW and links[LINK * row + 1] < 0:
            links[LINK * row + 1] = locator
        entry += tag == LEAF
        locator += tag == STUB
    return used
