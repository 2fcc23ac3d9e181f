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
    numbers, read = [], Pages._read
    monkeypatch.setattr(Pages, "_read", lambda own, some: numbers.extend(some) or read(own, some))
    return numbers


@pytest.fixture
def tiny_parts(monkeypatch):
    """Make a few thousand entries split, and split again."""
    monkeypatch.setattr(assembling, "PART_SIZE", 600)
    monkeypatch.setattr(spilling, "_ENTRIES_AT_ONCE", 64)
    monkeypatch.setattr("zkdict.smt.readers.formats.table.BATCH_ROWS", 50)
