import shutil

import pytest

from support.vectors import REPOSITORY


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Every test works in a scratch copy of the examples."""
    shutil.copytree(REPOSITORY / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path
