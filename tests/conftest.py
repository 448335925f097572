import json
import signal
from pathlib import Path
from typing import NamedTuple

import pytest

from mdco.cli.app import run
from tests.samples import BOX


def pytest_configure():
    """A shell starts a background job with Ctrl-C ignored, and a launcher may block signals."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_SETMASK, [])


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder, but for box.mdco."""
    monkeypatch.chdir(tmp_path)
    Path("box.mdco").write_text(BOX)
    return tmp_path


@pytest.fixture
def cli(folder, capfd):
    """Runs a command line in this process."""

    def call(line, *more):
        status = run([*line.split(), *more])
        return Outcome(status, *capfd.readouterr())

    return call
