import csv
import io
import sys

import pytest

from mskl.cli import main


@pytest.fixture
def run(capsys, monkeypatch):
    """The rows below the header. ``run.header`` and ``run.errors`` have the rest of the output."""

    def run(command, stdin="", status=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        try:
            assert main(command.split()) == status
        except SystemExit as stop:
            assert stop.code == status
        run.output, run.errors = capsys.readouterr()
        run.header, *rows = list(csv.reader(io.StringIO(run.output))) or [None]
        return rows

    return run
