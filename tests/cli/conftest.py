import signal

import pytest
from click.testing import CliRunner

from orka_video.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The command, in this process and in an empty folder. Only tests of signals need another process."""
    monkeypatch.chdir(tmp_path)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
    yield lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    for number, handler in handlers.items():
        signal.signal(number, handler)
