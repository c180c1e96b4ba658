import shlex

import pytest

from interpkit import io
from interpkit.cli import main
from tests.reference import noise


@pytest.fixture
def photo(tmp_path, monkeypatch):
    """The pixels of in.png, in a working folder of its own."""
    monkeypatch.chdir(tmp_path)
    pixels = noise((40, 60, 3), "u1")
    io.write("in.png", pixels)
    return pixels


@pytest.fixture
def run(photo, capsys):
    """Run a command, check its status, and return its lines of errors and warnings."""

    def run(command, status=0):
        assert main(shlex.split(command)) == status
        run.printed, errors = capsys.readouterr()
        return errors.splitlines()

    return run
