import shlex
import shutil
from typing import NamedTuple

import pytest

from pefp.cli import main
from tests.support import ROOT, dense


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return sorted(line.split("\t") for line in self.out.splitlines())


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Runs a command line in a folder that holds the examples, and a dense graph."""
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    dense(50).save(tmp_path / "dense.pefp")
    monkeypatch.chdir(tmp_path)

    def run(command):
        try:
            status = main(shlex.split(command))
        except SystemExit as stop:
            status = stop.code
        return Result(status, *capfd.readouterr())

    return run
