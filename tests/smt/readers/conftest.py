import pytest

from support.shell import run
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


@pytest.fixture
def commit(saved, tmp_path, monkeypatch):
    """Run `zkdict commit` on files that it first saves: the root, or a refusal's message."""
    monkeypatch.chdir(tmp_path)

    def run_commit(files, options="", refused=False):
        for name, content in files.items():
            saved(content, name)
        result = run(f"commit {' '.join(files)} {options}", status=2 if refused else 0)
        return " ".join(result.stderr.split()) if refused else result.stdout.strip()

    return run_commit
