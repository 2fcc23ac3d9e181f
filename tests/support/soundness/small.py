"""The small worlds that the exhaustive tests go through."""

from typing import NamedTuple

import pytest

from support.soundness.model import all_contents
from support.statements import forms_of


class Size(NamedTuple):
    """Trees hold any of `keys`, and claims are also about one `outsider`."""

    name: str
    depth: int
    keys: tuple[str, ...]
    outsider: str

    @property
    def trees(self):
        return all_contents(self.keys)

    @property
    def asked(self):
        return (*self.keys, self.outsider)

    def endings(self, m):
        """No leaf, or that of any key, whether or not the tree holds it."""
        return [None, *map(m.opened, self.keys)]


TINY = Size("tiny", 2, ("00", "01"), "1")
SMALL = Size("small", 2, ("00", "01", "10"), "11")
WIDE = Size("wide", 3, ("000", "001", "010", "100"), "011")


def worlds(schemes, size, *forms, slow=False):
    """A test's parameters: each scheme at one size, and in each form if any is given."""
    marks = pytest.mark.slow if slow else ()
    return [
        pytest.param(scheme, size, *form, id="-".join([scheme, size.name, *form]), marks=marks)
        for scheme in schemes
        for form in [(form,) for form in forms if form in forms_of(scheme)] or [()] * (not forms)
    ]
