"""Where an operation or a constraint comes from, in its author's terms."""

from typing import NamedTuple

from zkdict.field.base.text import printable


class Site(NamedTuple):
    """`label` is the kind of rule; `part` tells apart the constraints of one operation.

    `watches` numbers the values that its line had in hand, among those of its circuit.
    """

    scope: str = ""
    file: str = ""
    line: int = 0
    text: str = ""
    label: str = ""
    part: str = ""
    watches: int = 0

    @property
    def rule(self) -> str:
        return f"{self.label} ({self.part})" if self.part else self.label

    @property
    def path(self) -> str:
        return f"{self.scope}/{self.label}" if self.scope else self.label

    @property
    def source(self) -> str:
        """`file:line: text`, or nothing for a constraint from someone else's file."""
        place = f"{self.file}:{self.line}" if self.file else ""
        return printable(f"{place}: {self.text}" if self.text else place)


class SiteTable:
    """Numbers each distinct site in order of first use."""

    def __init__(self, sites: tuple[Site, ...] = ()) -> None:
        self.sites = list(sites)
        self._numbers = {site: number for number, site in enumerate(sites)}

    def number(self, site: Site) -> int:
        number = self._numbers.setdefault(site, len(self.sites))
        if number == len(self.sites):
            self.sites.append(site)
        return number

    def part(self, number: int, part: str) -> int:
        """The site of one named part of the operation at site `number`."""
        return self.number(self.sites[number]._replace(part=part)) if part else number
