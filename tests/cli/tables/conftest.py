import pytest

from mskl.cli.tables.reading import read_points
from mskl.cli.tables.table import Request


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    def read(content, kind="numbers", name="data.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(Request(str(tmp_path / name), kind, on_note=notes.append, **options))

    return read
