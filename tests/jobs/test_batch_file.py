import math
import re
from pathlib import Path

import pytest

from orka_video import SettingsError
from orka_video.jobs.batch_file import read_batch_file


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "jobs.yaml").write_text(text, encoding="utf-8")
        return read_batch_file(tmp_path / "jobs.yaml")

    return read


def test_the_example_reads_as_its_comments_say():
    path = Path(__file__).parents[2] / "configs" / "batch.yaml"
    batch = read_batch_file(path)
    clips, match = batch.entries
    assert batch.output == path.parent / "out"
    assert (clips.input, clips.name, clips.settings.objects) == ("clips/*", None, 2)
    assert (match.name, match.settings.start, match.settings.objects) == ("second-half", "45:00", 2)
    assert [layer.mu for layer in match.settings.model_options().layers] == [math.inf, 1]


def test_a_job_beats_the_defaults_and_may_be_a_bare_path(read, tmp_path):
    batch = read("defaults: {objects: 2, mot: yes}\njobs:\n- a.mp4\n- {input: b.mp4, objects: auto}\n")
    assert [(entry.settings.objects, entry.settings.mot) for entry in batch.entries] == [
        (2, True),
        (None, True),
    ]
    assert batch.output == tmp_path / "jobs-results"


@pytest.mark.parametrize("name", ["007", "no", "1e3", "2024-01-02", "後半"])
def test_a_name_stays_the_text_that_was_typed(read, name):
    assert read(f"jobs:\n- input: a.mp4\n  name: {name}\n").entries[0].name == name


@pytest.mark.parametrize("name", ["../up", "/top", "a/b", "a\\b", "..", ".hidden", " ", "x" * 300])
def test_a_name_cannot_leave_the_output_folder(read, name):
    with pytest.raises(SettingsError, match="line 3: name must be the name of one folder"):
        read(f"jobs:\n- input: a.mp4\n  name: '{name}'\n")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("ouput: out\njobs: [a.mp4]\n", 1, "did you mean 'output'?"),
        ("jobs:\n- a.mp4\n- imput: b.mp4\n", 3, "did you mean 'input'?"),
        ("jobs:\n- input: a.mp4\n  layers:\n  - {mu: 1}\n  - {lookbak: 1}\n", 5, "did you mean 'lookback'?"),
        ("defaults:\n  objects: many\njobs: [a.mp4]\n", 2, "objects must be"),
        ("jobs: [a.mp4]\nobjects: 2\n", 2, "move it under 'defaults:'"),
        ("jobs:\n- a.mp4\n- objects: 2\n", 3, "this job has no input"),
        ("jobs:\n- input: [a.mp4, [b.mp4]]\n", 2, "input must be one path"),
        ("jobs:\n- input: *.mp4\n", 2, "put a pattern in quotes"),
        ('jobs:\n- input: "C:\\clips\\a.mp4"\n', 2, "single quotes"),
        ("jobs:\n- {input: a, name: Half}\n- {input: b, name: half}\n", 3, "used by an earlier job"),
        ("jobs:\n- {input: a, name: Index.html}\n", 2, "the batch's own file"),
        ("output: out\njobs: []\n", 2, "jobs must be a list"),
        ("", 1, "jobs must be a list"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_anywhere_is_reported_with_its_line(read, text, line, message):
    with pytest.raises(SettingsError, match=rf"jobs\.yaml, line {line}: .*{re.escape(message)}"):
        read(text)
