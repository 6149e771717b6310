"""What other systems and other versions do differently, as far as a stand-in can show it here."""

import errno
import os
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import click
import pytest

from orka_video import OutputError, _lazy, cli
from orka_video._locks import locked
from orka_video.export.destination import check_destination, staged
from orka_video.jobs.failures import explain


@pytest.fixture(params=[errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP], ids=errno.errorcode.get)
def no_locks(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)


def test_without_locks_a_result_is_saved_and_another_runs_work_is_left_alone(tmp_path, no_locks):
    with staged(tmp_path / "out", (), overwrite=False) as slow:
        (slow / "slow.txt").touch()
        with staged(tmp_path / "out", (), overwrite=False) as quick:
            (quick / "quick.txt").touch()
    assert {path.name for path in tmp_path.rglob("*")} == {"out", "slow.txt", "quick.txt"}


def test_a_lock_has_one_holder_at_a_time(tmp_path):
    with locked(tmp_path / "lock") as first, locked(tmp_path / "lock", wait=False) as second:
        assert (first, second) == (True, False)
    with locked(tmp_path / "lock", wait=False) as later:
        assert later


@pytest.mark.parametrize(("number", "about_space"), [(errno.ENOSPC, True), (errno.EACCES, False)])
def test_only_a_full_disk_gets_advice_about_space(tmp_path, number, about_space):
    with pytest.raises(OutputError) as caught, staged(tmp_path / "out", (), overwrite=False):
        raise OSError(number, os.strerror(number))
    assert ("free some space" in str(caught.value)) == about_space


def test_a_result_is_not_made_inside_a_folder_for_its_owner_alone(tmp_path):
    """On Windows it would inherit that folder's permissions, and keep them when it is moved out."""
    (tmp_path / "ordinary").mkdir()
    with staged(tmp_path / "out", (), overwrite=False) as partial:
        assert partial.parent.stat().st_mode == (tmp_path / "ordinary").stat().st_mode


def test_a_forbidden_folder_is_tried_once(tmp_path, monkeypatch):
    attempts = []

    def refuse(path, *_):
        attempts.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "mkdir", refuse)
    with pytest.raises(OutputError, match="Access is denied; choose another folder"):
        check_destination(tmp_path / "out", (), overwrite=False)
    assert len(attempts) == 1


def test_on_windows_a_pattern_stays_one_input(tmp_path, monkeypatch):
    for name in ("1.png", "2.png"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", words := ["orka-video", "separate", "*.png", "-o", "~/out"])
    monkeypatch.setattr(cli, "sys", SimpleNamespace(platform="win32", argv=words))
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(cli.separate, "callback", lambda input, output, **_: (input, Path(output)))
    assert cli.main(standalone_mode=False) == ("*.png", Path.home() / "out")


def test_a_library_of_the_wrong_version_is_not_hidden_by_a_lazy_import(tmp_path, monkeypatch):
    (tmp_path / "uses_old_library.py").write_text("import math\nmath.ACCURATE_RND\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match="ACCURATE_RND") as caught:
        _lazy.imported("uses_old_library", "anything")
    assert "pip install --upgrade" in explain(caught.value)


def test_the_launcher_prefers_wheels(tmp_path):
    install = runpy.run_path(str(Path(__file__).parents[1] / "scripts" / "_launch.py"))["install"]
    commands = []
    (tmp_path / "pip").touch()
    install.__globals__.update(ENVIRONMENT=tmp_path, PROGRAMS=tmp_path, run=lambda *words, **_: commands.append(words))
    install()
    assert [{"install", "--prefer-binary"} <= set(words) for words in commands] == [True]
