"""Sections: the parts of a page that can be checked, and carried into a new page, on their own.

To change one entry, a commit must first hash everything else in its page. So a page with many
leaves keeps them in sections, each with its digest, and a batch opens only those on its paths.
A section is a page's body with neither links nor sections. In the page's shape it is a stub
whose tag is `SECTION` plus its count of leaves.
"""

from zkdict.smt.base.flat_arrays import Rows, Table, new_rows, walk
from zkdict.smt.proofs import LEAF, STUB

SECTION = 16
SECTION_LEAVES = 8
"""The most that a section is written with. Each takes some 44 bytes of the file."""

AS_STUBS = bytes(STUB if tag // SECTION == 1 else tag for tag in range(256))
"""For `bytes.translate`."""


def place_of(locator: int) -> int:
    """A negative locator has a section's place among those read into its arena, and its leaves."""
    return ~locator // SECTION


def leaves_of(locator: int) -> int:
    return ~locator % SECTION


def wanted_sections(locators: Table, reached: Rows) -> tuple[Rows, Rows]:
    """The places of the sections among stubs. If paths `reached` some: those, and which paths."""
    places, paths = new_rows(len(locators)), new_rows(len(reached))
    count = _list_wanted(locators, reached, places, paths)
    return places[:count], paths[:count]


@walk
def _list_wanted(locators: Table, reached: Rows, places: Rows, paths: Rows) -> int:
    count = 0
    for at in range(len(reached) or len(locators)):
        place = reached[at] if len(reached) else at
        if place >= 0 and locators[place] < 0:
            places[count] = place
            if len(reached):
                paths[count] = at
            count += 1
    return count


@walk
def tally(
    shapes: bytes, sizes: Rows, ends: Rows, leaves: Rows, stubs: Rows, sections: Rows
) -> None:
    """Find where each shape ends, and count its leaves, its stubs, and the sections among those."""
    start = 0
    for part in range(len(sizes)):
        leaf_count = link_count = section_count = 0
        for node in range(start, start + sizes[part]):
            leaf_count += shapes[node] == LEAF
            link_count += shapes[node] == STUB
            section_count += SECTION <= shapes[node] < 2 * SECTION
        leaves[part], sections[part] = leaf_count, section_count
        stubs[part] = link_count + section_count
        ends[part] = start = start + sizes[part]


@walk
def locate(shapes: bytes, links: Table, section: int, locators: Table) -> bool:
    """Give each stub its link, or the next place from `section` on. False if a link is negative."""
    stub = link = 0
    for tag in shapes:
        if tag == STUB:
            if links[link] < 0:
                return False
            locators[stub] = links[link]
            stub, link = stub + 1, link + 1
        elif SECTION <= tag < 2 * SECTION:
            locators[stub] = ~(SECTION * (section - 1) + tag)
            stub, section = stub + 1, section + 1
    return True
