"""A long run goes on from its last finished section, and reports its progress."""

import subprocess
import sys
from itertools import pairwise

import pytest

from orka_video import _progress, separate
from orka_video._progress import counted, part, show_progress, watch_progress
from orka_video.jobs.journal import RunJournal
from tests.jobs.helpers import read_json, write_clip
from tests.models.cutout.laboratory.dishes import Thing, line, recorded

COMMAND = """
import os, sys
from orka_video.cli import main
from orka_video.models.cutout import analysis
from orka_video.models.cutout.shots import reading

reading.SECTION_FRAMES = 30
analyse, fatal = analysis.track_section, int(sys.argv.pop(1))

def watched(context, prepared, *rest):
    section = prepared.section
    if section.first == fatal:
        os._exit(9)
    print("section", section.first, flush=True)
    return analyse(context, prepared, *rest)

analysis.track_section = watched
main()
"""


def run(folder, result, fatal=-1, *flags):
    """Returns the sections that were analysed. The process dies, as if killed, at the one that starts at `fatal`."""
    command = sys.executable, "-c", COMMAND, str(fatal), "separate", "clip.mp4", "-q", "-o", result, *flags
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == (9 if fatal >= 0 else 0), done.stderr
    return [int(each.split()[1]) for each in done.stdout.splitlines()]


def contents(folder):
    files = (each for each in folder.rglob("*") if each.is_file() and each.name not in ("manifest.json", "report.html"))
    return {each.relative_to(folder): each.read_bytes() for each in files}


def test_a_killed_run_goes_on_to_the_same_result_unless_its_settings_have_changed(tmp_path):
    things = [Thing(line((0, 20, 80), (89, 220, 100))), Thing(line((0, 220, 80), (89, 20, 100)), colour=90)]
    write_clip(tmp_path / "clip.mp4", recorded(things)[0])
    sections = run(tmp_path, "whole")
    assert run(tmp_path, "resumed", sections[2]) == sections[:2] and not (tmp_path / "resumed").exists()
    assert run(tmp_path, "resumed") == sections[2:]
    assert contents(tmp_path / "resumed") == contents(tmp_path / "whole")
    assert (
        read_json(tmp_path / "resumed/manifest.json")["objects"]
        == read_json(tmp_path / "whole/manifest.json")["objects"]
    )
    run(tmp_path, "other", sections[1])
    assert run(tmp_path, "other", -1, "--population", "2") == sections
    assert not [*tmp_path.glob(".*")]


@pytest.mark.parametrize("damaged", ["0", "1", "state"])
def test_a_damaged_journal_counts_as_none(tmp_path, damaged):
    journal = RunJournal(tmp_path / "out", b"mark")
    journal.add(b"first", b"early")
    journal.add(b"second", b"late")
    again = RunJournal(tmp_path / "out", b"mark")
    assert ([*again.entries()], again.state()) == ([b"first", b"second"], b"late")
    (journal.folder / damaged).write_bytes((journal.folder / damaged).read_bytes()[:-1])
    assert not [*RunJournal(tmp_path / "out", b"mark").entries()]


def test_one_measure_of_progress_rises_through_all_the_stages(tmp_path, monkeypatch):
    monkeypatch.setattr("orka_video.jobs.api.show_progress", lambda _: part(0.7))
    seen = []
    with watch_progress(lambda *report: seen.append(report)):
        separate(recorded([Thing(line((0, 20, 80), (19, 220, 100)))])[0]).save(tmp_path / "out")
    assert {"reading", "outlines", "tracking", "writing"} <= {stage for stage, _ in seen}
    assert all(one[1] <= other[1] for one, other in pairwise(seen)) and 0.9 < seen[-1][1] <= 1


def test_progress_is_plain_lines_where_there_is_no_terminal(capsys, monkeypatch):
    clock = iter(range(0, 1000, 4))
    monkeypatch.setattr(_progress, "time", type("Time", (), {"monotonic": lambda: next(clock)}))
    with show_progress():
        list(counted(range(10), "reading", 10, share=1))
    assert capsys.readouterr().err.splitlines() == [
        "20%: reading, about 00:32 left",
        "50%: reading, about 00:20 left",
        "80%: reading, about 00:08 left",
    ]
