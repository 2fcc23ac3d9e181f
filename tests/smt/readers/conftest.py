import pytest

from zkdict.smt.readers.options import ReadOptions
from zkdict.smt.readers.read_data import read_files


@pytest.fixture
def saved(tmp_path):
    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved):
    """Read text or bytes as a file of some name, giving the container and the report."""
    return lambda content, name="data.csv", **options: read_files(
        saved(content, name), ReadOptions(**options)
    )
