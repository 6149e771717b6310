import json

import imageio.v3 as iio
import msgspec
import numpy as np
import pytest

from orka_video.jobs.batch_file import read_batch_file
from orka_video.jobs.folders import list_jobs
from orka_video.jobs.names import input_name
from orka_video.jobs.record import make_record, read_record


@pytest.fixture
def jobs(tmp_path):
    def jobs(entries, files=(), output="out"):
        for name in files:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).touch()
        (tmp_path / "jobs.yaml").write_text(f"output: {output}\njobs: [{entries}]", encoding="utf-8")
        return list_jobs(read_batch_file(tmp_path / "jobs.yaml"), overwrite=False)

    return jobs


def folders(jobs):
    return [(job.label, job.folder.name) for job in jobs]


def finish(jobs):
    for job in jobs:
        job.folder.mkdir(parents=True)
        record = make_record(job.identity, [job.input], job.settings.describe())
        (job.folder / "manifest.json").write_text(json.dumps({"job": msgspec.to_builtins(record)}))


def test_a_result_from_before_a_setting_existed_still_counts_as_done(jobs):
    (job,) = jobs("a.mp4", ["a.mp4"])
    finish([job])
    manifest = json.loads((job.folder / "manifest.json").read_text())
    del manifest["job"]["settings"]["z"]
    (job.folder / "manifest.json").write_text(json.dumps(manifest))
    assert read_record(job.folder).covers([job.input], job.settings.describe())
    assert not read_record(job.folder).covers([job.input], job.settings.describe() | {"z": "max"})


def test_a_pattern_gives_its_matches_in_natural_order_without_litter(jobs):
    found = jobs("clips/*", ["clips/10.mp4", "clips/2.mp4", "clips/.DS_Store", "clips/Thumbs.db"])
    assert folders(found) == [("clips/2.mp4", "2"), ("clips/10.mp4", "10")]


def test_inputs_with_one_stem_never_share_a_folder_on_any_file_system(jobs):
    files = ["a/x.mp4", "b/x-2.mp4", "c/X.mov", "d/\u00e9.mp4", "e/e\u0301.mp4", "index.html.mp4"]
    names = [name for _, name in folders(jobs("'**/*.m*'", files))]
    assert names == ["x", "x-2", "X-3", "\u00e9", "e\u0301-2", "index.html-2"]


def test_a_name_beats_a_stem_and_prefixes_a_patterns_matches(jobs):
    found = jobs("a.mp4, {input: b.mp4, name: a}, {input: '?.mp4', name: slow}", ["a.mp4", "b.mp4"])
    assert [name for _, name in folders(found)] == ["a-2", "a", "slow-a", "slow-b"]


def test_folders_stay_with_their_inputs_when_others_come_and_go(jobs):
    finish(jobs("'*/x.mp4'", ["b/x.mp4", "c/x.mp4"]))
    assert folders(jobs("a/x.mp4, c/x.mp4", ["a/x.mp4"])) == [("a/x.mp4", "x-3"), ("c/x.mp4", "x-2")]


def test_one_input_listed_twice_keeps_each_result_with_its_settings(jobs):
    finish(jobs("{input: x.mp4, objects: 1}, {input: x.mp4, objects: 2}", ["x.mp4"]))
    found = jobs("{input: x.mp4, objects: 3}, {input: x.mp4, objects: 1}")
    assert [job.folder.name for job in found] == ["x-2", "x"]


@pytest.mark.parametrize("output", ["out", "."])
@pytest.mark.parametrize("pattern", ["'*'", "'**'"])
def test_a_wide_pattern_does_not_pick_up_the_batchs_own_files(jobs, output, pattern):
    finish(jobs(pattern, ["x.mp4", f"{output}/summary.json", f"{output}/index.html"], output))
    assert folders(jobs(pattern, output=output)) == [("x.mp4", "x")]


def test_single_images_are_one_clip_and_stacks_are_one_each(jobs, tmp_path):
    for folder, shape in (("frames", (8, 8)), ("stacks", (5, 8, 8))):
        (tmp_path / folder).mkdir()
        for name in "ab":
            iio.imwrite(tmp_path / folder / f"{name}.tif", np.zeros(shape, np.uint8))
    found = jobs("frames/*.tif, stacks/*.tif")
    assert folders(found) == [("frames/*.tif", "frames"), ("stacks/a.tif", "a"), ("stacks/b.tif", "b")]


def test_brackets_in_a_real_name_and_windows_separators_are_taken_as_meant(jobs):
    found = jobs(r"'take [1].mp4', 'clips\*.mp4'", ["take [1].mp4", "take 1.mp4", "clips/a.mp4"])
    assert [job.label for job in found] == ["take [1].mp4", "clips/a.mp4"]


@pytest.mark.parametrize(
    ("path", "name"),
    [("a.b.mp4", "a.b"), ("run/%04d.png", "run"), ("...mp4", "clip"), ("長" * 80 + ".mp4", "長" * 66)],
)
def test_an_input_gives_a_usable_folder_name(tmp_path, path, name):
    assert input_name(tmp_path / path) == name
