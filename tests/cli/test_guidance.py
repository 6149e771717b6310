"""Picks, masks and marks, from the command line and in batches."""

import numpy as np
import pytest
from PIL import Image

from orka_video import load, separate
from orka_video.jobs.checking import check
from orka_video.media import read_frames
from tests.jobs.helpers import moving_square, read_json, snapshot, write_clip

ON_SQUARE = "16,24@3f"


@pytest.fixture
def clip(tmp_path):
    return write_clip(tmp_path / "clip.mp4", moving_square(count=20))


def write_mask(path, left=4):
    mask = np.zeros((48, 64), bool)
    mask[18:30, left : left + 12] = True
    path.parent.mkdir(exist_ok=True, parents=True)
    Image.fromarray(mask).save(path)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("1,2", ["1,2"]),
        ((1, 2.5), ["1,2.5"]),
        (np.array([[1, 2, 3, 4], [5, 6, 7, 8]]), ["1,2,3,4", "5,6,7,8"]),
        (["1", "2@0:03"], ["1,2@0:03"]),
        ([(1, 2), "3, 4 @ 5f"], ["1,2", "3, 4 @ 5f"]),
        ([], []),
    ],
)
def test_picks_are_taken_as_people_write_them(given, expected):
    assert list(check({"pick": given})["pick"]) == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--pick", "64,10"], "outside the frame, which is 64×48"),
        (["--pick", "50,40,60,45"], "a box is left,top,width,height"),
        (["--pick", "10,10@2"], "outside the clip, which runs from 0 s to 1.9 s"),
        (["--pick", "10,10@0.5", "--start", "1"], "outside the clip, which runs from 1 s"),
        (["--pick", "10"], "--pick must be a point X,Y or a box"),
        (["--pick", "10", "--pick", "20"], "--pick must be a point X,Y or a box"),
        (["--pick", "10,10", "--model", "additive"], "use --model cutout"),
        (["--given-masks", "nowhere"], "cannot read the masks in nowhere"),
        (["--marks", "nothing.yaml"], "cannot read nothing.yaml"),
        (["--marks", "clip.mp4"], "clip.mp4, line"),
    ],
)
def test_bad_guidance_gets_one_message_before_any_work(run, clip, tmp_path, flags, message):
    before = snapshot(tmp_path)
    answer = run("separate", clip, *flags)
    assert (answer.exit_code, answer.stderr.count("\n")) == (2, 1)
    assert message in answer.stderr
    assert snapshot(tmp_path) == before


def test_a_results_own_masks_give_its_labels_again_and_are_not_overwritten(run, clip, tmp_path):
    run("separate", clip, "--masks", "-o", "first")
    assert run("separate", clip, "--given-masks", "first/masks", "-o", "second").exit_code == 0
    first, second = (np.array(list(read_frames(tmp_path / name / "labels.mkv"))) for name in ("first", "second"))
    assert (first != second).sum() < 0.05 * first.sum()
    assert (
        "part of the result"
        in run("separate", clip, "--given-masks", "first/masks", "-o", "first", "--overwrite").stderr
    )


def test_a_result_keeps_its_marks_and_names_one_that_finds_nothing(clip, tmp_path):
    (marks := tmp_path / "mine.yaml").write_text("version: 1\nmarks:\n  - drop: 50,5@2f\n")
    result = separate(clip, marks=marks).save(tmp_path / "out")
    assert len(result.objects) == 1 and "50,5 in frame 2, and there is none" in result.warnings[0]
    assert "drop: 50,5@2f" in (tmp_path / "out" / read_json(tmp_path / "out" / "manifest.json")["marks"]).read_text()


def test_a_batch_redoes_the_job_whose_marks_or_masks_changed(run, clip, tmp_path):
    (home := tmp_path / "work").mkdir()
    (home / "jobs.yaml").write_text(
        "output: out\ndefaults: {network: off}\njobs:\n"
        "  - {input: ../clip.mp4, name: marked, marks: marks.yaml}\n"
        "  - {input: ../clip.mp4, name: masked, given_masks: masks}\n"
    )
    (home / "marks.yaml").write_text("version: 1\nmarks: []\n")
    write_mask(home / "masks" / "0.png")

    def statuses():
        run("batch", "work/jobs.yaml", "--workers", "1")
        return [job["status"] for job in read_json(home / "out" / "summary.json")["jobs"]]

    assert statuses() == ["done", "done"]
    (home / "marks.yaml").write_text(f"version: 1\nmarks:\n  - drop: {ON_SQUARE}\n")
    assert statuses() == ["done", "skipped"]
    assert not load(home / "out" / "marked").objects
    write_mask(home / "masks" / "0.png", left=5)
    assert statuses() == ["skipped", "done"]
