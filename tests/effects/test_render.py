"""A render as a job: what it keeps of the source, what it refuses, and older results."""

import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

from orka_video import InputError, OutputError, SettingsError, load, separate
from orka_video.cli import main
from orka_video.jobs.rendering.choosing import choose
from orka_video.jobs.rendering.effects import check_effects
from orka_video.models.cutout import analysis
from tests.effects.helpers import miss, near, rendered, save_masks
from tests.export.test_read_back import AWKWARD
from tests.media.clips import encode, needs_ffmpeg, probe, times_of


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("orka_video.cli.stop_on_termination", lambda: None)
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@needs_ffmpeg
def test_it_keeps_the_sound_the_times_and_the_colour_tags(still, tmp_path):
    source = encode(tmp_path / "clip.mkv", AWKWARD, still.frame)
    result = separate(source, given_masks=still.folder / "masks", network="off").save(tmp_path / "out", format="none")
    for suffix, codec in {".mp4": "h264", ".mov": "prores", ".webm": "vp9"}.items():
        path = result.render(tmp_path / f"shot{suffix}", follow=1, aspect="1:1")
        assert np.abs(times_of(path) - times_of(source)).max() <= 1e-3
        assert probe(path, "stream=index", "a")["streams"]
        (stream,) = probe(path, "stream=codec_name,color_space,sample_aspect_ratio,width,height")["streams"]
        assert (stream["codec_name"], stream["color_space"], stream["sample_aspect_ratio"]) == (codec, "bt709", "4:3")
        assert (stream["width"], stream["height"]) == (102, 136), "square as it is shown"


def test_a_result_without_layers_is_not_analysed_again(still, tmp_path, monkeypatch):
    monkeypatch.delattr(analysis, "track_section")
    assert miss(rendered(still.none, tmp_path, remove="all"), still.background) < 0.5


@pytest.mark.parametrize("format", ["mp4", "none"])
def test_a_result_of_an_earlier_release_renders(still, tmp_path, format):
    """Those had no alpha, no camera table, no digest and no classes, and their analysis is another program's."""
    folder = shutil.copytree(getattr(still, format).folder, tmp_path / "old")
    manifest = json.loads((folder / "manifest.json").read_text())
    for name in "alpha.mkv", "camera.csv", "analysis.bin":
        (folder / name).unlink(missing_ok=True)
    del manifest["alpha"], manifest["camera"], manifest["input"]["digest"], manifest["settings"]["soft_masks"]
    for entry in manifest["objects"]:
        del entry["class"]
    (folder / "manifest.json").write_text(json.dumps(manifest))
    found = rendered(load(folder), tmp_path, keep=1, behind="red", strobe=100)
    assert miss(found, still.frame, still.labels == 1) < 3
    assert (found[0][~near(still.labels == 1, 6)[0]] == (255, 0, 0)).all()


@pytest.mark.parametrize("format", ["png", "none"])
def test_a_range_of_a_deep_grey_clip_renders_its_own_frames(still, tmp_path, format):
    np.save(tmp_path / "deep.npy", still.frame[..., 0].astype(np.uint16) * 257)
    result = separate(tmp_path / "deep.npy", given_masks=still.folder / "masks", network="off", range="4f-9f")
    found = rendered(result.save(tmp_path / "out", format=format), tmp_path, remove=1)[..., 0] / 257
    wanted = np.where(still.labels == 2, still.frame[..., 0], still.background[..., 0])[4:9]
    assert found.shape == wanted.shape and miss(found, wanted, still.labels[4:9] > 0) < 3


def test_a_result_renders_before_it_is_saved_even_from_an_array(still, tmp_path):
    result = separate(still.frame[:8], given_masks=save_masks(tmp_path, still.labels[:8]), network="off")
    assert miss(rendered(result, tmp_path, remove="all"), still.frame[:8], still.labels[:8] > 0) > 30
    with pytest.raises(SettingsError, match="--keep names '7'"):
        result.render(tmp_path / "other.mp4", keep=7)


def test_objects_are_known_by_number_name_or_class():
    objects = [{"number": 1, "name": "Ann, left", "class": "person"}, {"number": 3, "class": "person"}]
    objects.append({"number": 4, "name": "person", "class": "sports ball"})

    def removed(**given):
        return choose(check_effects(given), objects).removed

    assert removed(keep="1,004") == {3} and removed(remove=["ann, LEFT", 3]) == {1, 3}
    assert removed(remove="sports_ball") == removed(remove="person") == {4}
    with pytest.raises(SettingsError, match=r"'2'.*has 1 \(Ann, left, person\), 3 \(person\), 4"):
        removed(keep="1,2")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--keep 9", "--keep names '9', which is no object's number, name or class; this result has 1, 2"),
        ("--keep 1 --remove 1", "takes away every object"),
        ("--remove 1 --follow 1", "names only objects that are removed"),
        ("--behind wall.jpg", "--behind wall.jpg is no file, no colour"),
        ("--behind #12", "--behind must be a colour"),
        ("--behind transparent", ".mp4 has no alpha"),
        ("--hide smudge", "--hide must be blur or pixelate"),
        ("--strobe 0", "--strobe must be a whole number"),
        ("--aspect 9:0", "--aspect must be a width and a height"),
        ("--spare 1", "add --hide or --strobe"),
        ("-o out.avi", "must end in one of .mp4"),
        ("-o out.png", "is for --strobe"),
        ("--clip gone.npy", "gone.npy"),
    ],
)
def test_a_bad_request_is_refused_and_nothing_is_written(run, still, tmp_path, flags, words):
    outcome = run("render", still.mp4.folder, *flags.split())
    assert outcome.exit_code == 2 and words in outcome.output
    assert not list(tmp_path.iterdir())


def test_nothing_is_replaced_unasked_and_never_an_input(run, still, tmp_path):
    assert "mp4-render.mp4" in run("render", still.mp4.folder).output
    before = (tmp_path / "mp4-render.mp4").read_bytes()
    assert "already exists; add --overwrite" in run("render", still.mp4.folder, "--remove", 1).output
    assert (tmp_path / "mp4-render.mp4").read_bytes() == before
    assert run("render", still.mp4.folder, "--remove", 1, "--overwrite", "-q").output == ""
    assert [path.read_bytes() != before for path in tmp_path.iterdir()] == [True]
    with pytest.raises(OutputError, match="own inputs"):
        still.mp4.render(still.mp4.folder / "background.mp4", overwrite=True)


def test_a_source_that_is_missing_or_changed_is_refused_and_a_moved_one_can_be_named(still, tmp_path):
    source = tmp_path / "clip.npy"
    np.save(source, still.frame[:4])
    result = separate(source, objects=0, network="off").save(tmp_path / "out", format="none")
    moved = source.rename(tmp_path / "moved.npy")
    with pytest.raises(InputError, match=r"cannot find .*clip\.npy.*--clip"):
        result.render(tmp_path / "a.mp4")
    np.save(source, still.frame[1:5])
    with pytest.raises(InputError, match="has changed since"):
        result.render(tmp_path / "a.mp4")
    assert (rendered(result, tmp_path, clip=moved, behind="white") == 255).all()


def test_a_render_that_fails_leaves_no_file(still, tmp_path):
    folder = shutil.copytree(still.mp4.folder, tmp_path / "result")
    (folder / "alpha.mkv").write_bytes((folder / "alpha.mkv").read_bytes()[:4000])
    with pytest.raises(InputError, match=r"alpha\.mkv is (cut short|damaged)"):
        load(folder).render(tmp_path / "out.mp4", behind="red")
    assert [path.name for path in tmp_path.iterdir()] == ["result"]


@pytest.mark.parametrize("format", ["mp4", "none"])
def test_separate_refuses_a_result_and_points_to_render(run, still, format):
    outcome = run("separate", getattr(still, format).folder)
    assert outcome.exit_code == 2 and "`orka-video render`" in outcome.output


def test_a_batch_renders_into_each_jobs_folder_and_redoes_only_what_changed(run, still, tmp_path):
    def batch(second):
        job = {"input": str(still.folder / "clip.npy"), "given_masks": str(still.folder / "masks"), "network": "off"}
        job["render"] = [{"output": "clean.mp4", "remove": [1, 2]}, {"output": "wall.mkv", **second}]
        (tmp_path / "jobs.yaml").write_text(json.dumps({"output": "out", "jobs": [job]}))
        outcome = run("batch", "jobs.yaml")
        return outcome, {path.name: path.stat().st_mtime_ns for path in (tmp_path / "out").glob("clip/[cwm]*.*")}

    first, again, changed = batch({"behind": "red"}), batch({"behind": "red"}), batch({"behind": "blue"})
    assert "1 done" in first[0].output and "1 skipped" in again[0].output and again[1] == first[1]
    assert {name for name, time in changed[1].items() if time != first[1][name]} == {"wall.mkv"}
    assert {"clean.mp4", "manifest.json"} < set(first[1])
    for entry, words in ({"output": "overlay.mp4"}, "a name of its own"), ({"hid": "blur"}, "did you mean 'hide'"):
        outcome = batch(entry)[0]
        assert outcome.exit_code == 2 and words in outcome.output and "jobs.yaml" in outcome.output
