"""What other tools get from a result, as the ffmpeg command reads it."""

import csv

import numpy as np
import pytest
from PIL import Image

from orka_video import load, separate
from orka_video.export import missing_files
from orka_video.scenes import Actor, Camera, Scene, balloon
from tests.media.clips import COLOURS, decode, encode, flat_colours, needs_ffmpeg, probe, quarters, times_of

pytestmark = needs_ffmpeg

SUFFIXES = {"mp4": "mp4", "prores": "mov", "webm": "webm", "ffv1": "mkv"}
AWKWARD = (
    "-f lavfi -i sine=d=3 -vf settb=1/1000,setpts=N*40+floor(N/4)*73,setsar=4/3,scale=out_color_matrix=bt709 "
    "-fps_mode vfr -enc_time_base:v 1/1000 -colorspace bt709 -c:v ffv1 -pix_fmt yuv444p -c:a flac"
)
"""Uneven times, wide pixels, BT.709 and sound."""


@pytest.fixture(scope="module", params=[(128, 72), (127, 71)], ids=["even", "odd"])
def source(request, tmp_path_factory):
    """A balloon that enters at frame 5."""
    actor = Actor(balloon, np.linspace((20, 36), (108, 36), 15), 20, first=5)
    frames = np.array(list(Scene(request.param, 24, [actor])))
    path = encode(tmp_path_factory.mktemp("source") / "clip.mkv", AWKWARD, frames)
    return path, separate(path)


@pytest.mark.parametrize("format", SUFFIXES)
def test_every_video_has_the_inputs_times_size_and_aspect(tmp_path, source, format):
    path, result = source
    result.save(tmp_path, format=format, stabilised=True)
    entries, suffix, times = "stream=width,height,sample_aspect_ratio", SUFFIXES[format], times_of(path)
    for name in f"background.{suffix}", f"objects/001.{suffix}", "overlay.mp4", "labels.mkv", "stabilised.mp4":
        expected = times[5:20] - times[5] if name.startswith("objects") else times
        assert np.abs(times_of(tmp_path / name) - expected).max() <= 1e-3, name
        assert probe(tmp_path / name, entries)["streams"] == probe(path, entries)["streams"], name
    for name in f"background.{suffix}", "overlay.mp4":
        assert probe(tmp_path / name, "stream=index", "a")["streams"], name


@pytest.mark.parametrize(("format", "tolerance"), [("prores", 2), ("webm", 2), ("ffv1", 0), ("png", 0), ("npy", 0)])
def test_alpha_survives_and_the_layers_give_back_the_source(tmp_path, source, format, tolerance):
    path, result = source
    saved, made = result.save(tmp_path, format=format, pad_layers=True), np.array(result.objects[0])
    stored = np.array(saved.objects[0])
    if format in SUFFIXES:
        padded = decode(tmp_path / f"objects/001.{SUFFIXES[format]}", made.shape[1:])
        assert len(padded) == 24 and padded[:5, ..., 3].max() <= tolerance
        assert np.abs(padded[5:20, ..., 3].astype(int) - made[..., 3]).max() <= tolerance
    assert np.abs(stored[..., 3].astype(int) - made[..., 3]).max() <= tolerance
    alpha = stored[..., 3:] / 255
    rebuilt = alpha * stored[..., :3] + (1 - alpha) * np.array(saved.background)[5:20]
    assert np.abs(rebuilt - decode(path, rebuilt.shape[1:])[5:20]).mean() < (4 if tolerance else 0.8)


@pytest.mark.parametrize("format", SUFFIXES)
@pytest.mark.parametrize(
    "options",
    [
        "-vf scale=out_color_matrix=bt709 -colorspace bt709",
        "-vf scale=out_color_matrix=bt601 -colorspace smpte170m",
        "-vf scale=out_range=pc -color_range pc",
    ],
    ids=["bt709", "bt601", "full range"],
)
@pytest.mark.parametrize("model", ["cutout", "additive"])
def test_flat_colours_come_back_within_three_levels(tmp_path, model, options, format):
    path = encode(tmp_path / "clip.mp4", f"-c:v libx264 -crf 0 -pix_fmt yuv420p {options}", quarters(1).repeat(3, 0))
    separate(path, model=model, objects=0, quality="quick").save(tmp_path / "out", format=format)
    wanted = flat_colours(decode(path, (48, 64, 3))[1])
    assert np.abs(wanted - COLOURS).max() <= 3
    for name in f"background.{SUFFIXES[format]}", "overlay.mp4":
        assert np.abs(flat_colours(decode(tmp_path / "out" / name, (48, 64, 3))[1]) - wanted).max() <= 3, name


@pytest.mark.parametrize("format", ["ffv1", "png", "npy"])
def test_lossless_formats_keep_sixteen_bits(tmp_path, rng, format):
    frames = rng.integers(100, 4000, (1, 20, 24), np.uint16).repeat(4, 0)
    saved = separate(frames, quality="quick").save(tmp_path, format=format)
    assert np.array_equal(saved.background, frames) and np.array_equal(saved.plate, frames[0])


def test_masks_and_both_tables_agree_with_the_layer(tmp_path, source):
    source[1].save(tmp_path, masks=True, mot=True)
    mask = Image.open(tmp_path / "masks" / "000010.png")
    assert mask.mode == "P" and mask.getpalette()[3:6] == [128, 0, 0]
    assert np.array_equal(mask, source[1].objects[0][5][..., 3] >= 128)
    left, top, right, bottom = mask.getbbox()
    rows = {(row["frame"], row["object"]): row for row in csv.DictReader((tmp_path / "tracks.csv").read_text().split())}
    box = [int(rows["10", "1"][key]) for key in ("left", "top", "width", "height")]
    assert box == [left, top, right - left, bottom - top]
    assert float(rows["19", "1"]["shift_x"]) == pytest.approx(88, abs=1.5)
    mot = np.loadtxt(tmp_path / "tracks-mot.txt", delimiter=",")
    (row,) = mot[mot[:, 0] == 11].tolist()
    assert row == [11, 1, left + 1, top + 1, box[2], box[3], pytest.approx(0.9, abs=0.1), -1, -1, -1]


def test_masks_can_be_named_as_the_davis_evaluator_reads_them(tmp_path, source):
    source[1].save(tmp_path, masks=True, mask_digits=5)
    assert sorted(path.name for path in (tmp_path / "masks").iterdir()) == [f"{n:05d}.png" for n in range(24)]
    assert not missing_files(tmp_path)
    source[1].save(tmp_path, masks=True, overwrite=True)
    assert sorted(path.name for path in (tmp_path / "masks").iterdir()) == [f"{n:06d}.png" for n in range(24)]


def test_the_stabilised_video_holds_still(tmp_path):
    frames = np.array(list(Scene((160, 90), 12, camera=Camera(shake=2))))
    separate(frames, quality="quick").save(tmp_path, stabilised=True)
    steady = decode(tmp_path / "stabilised.mp4", (90, 160, 3))
    assert steady[:, 12:-12, 12:-12].std(0).mean() < frames[:, 12:-12, 12:-12].std(0).mean() / 3


def test_a_format_without_sound_says_so(tmp_path, source):
    source[1].save(tmp_path, format="png")
    assert any("audio" in warning for warning in load(tmp_path).warnings)
