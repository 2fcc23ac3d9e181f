import pytest

from zkdict.field.base.switch import forced
from zkdict.smt.store.build import assembling, spilling
from zkdict.smt.store.pages.reading import Pages


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with forced(kernels=True):
        yield


@pytest.fixture
def pages_read(monkeypatch):
    """The number of each page that is fetched, as often as it is."""
    numbers, read = [], Pages.read
    monkeypatch.setattr(Pages, "read", lambda own, some: numbers.extend(some) or read(own, some))
    return numbers


@pytest.fixture(params=["sections", "none"])
def either_format(request, monkeypatch):
    """Also write pages as format 2 did."""
    if request.param == "none":
        monkeypatch.setattr("zkdict.smt.store.pages.paginate.SECTION_LEAVES", 32)


@pytest.fixture
def tiny_parts(monkeypatch):
    """Make a few thousand entries split, and split again."""
    monkeypatch.setattr(assembling, "PART_SIZE", 600)
    monkeypatch.setattr(spilling, "_ENTRIES_AT_ONCE", 64)
    monkeypatch.setattr("zkdict.smt.readers.formats.table.BATCH_ROWS", 50)
