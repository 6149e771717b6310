"""One recording in several files is one clip on one clock."""

import numpy as np
import pytest
import tifffile

from orka_video.errors import InputError
from orka_video.media import open_clip
from orka_video.media.moment import Moment
from tests.media.clips import encode, needs_ffmpeg, quarters
from tests.media.test_timeline import BEEP_FRAME, FPS, Recording, beeps, encoded, number_of, numbered

SUFFIXES = {"mpegts": "ts", "matroska": "mkv"}


def write_parts(folder, format, recordings):
    first, paths = 0, []
    for number, recording in enumerate(recordings, 9):  # 10 must follow 9
        paths.append(folder / f"rec{number}.{SUFFIXES[format]}")
        paths[-1].write_bytes(encoded(recording, first, format))
        first += recording.frames
    return paths


@pytest.mark.parametrize("format", SUFFIXES)
@pytest.mark.parametrize("given", ["folder", "pattern", "list"])
def test_picture_and_sound_run_on_across_the_files(tmp_path, format, given):
    (folder := tmp_path / "parts").mkdir()
    paths = write_parts(folder, format, [Recording(1, 20, sound=0.6), Recording(1, 30), Recording(400, 10)])
    (folder / "rec9.jpg").write_bytes(b"a thumbnail")
    clip = open_clip({"folder": folder, "pattern": folder / "rec*", "list": paths}[given])
    assert [number_of(frame) for frame in clip] == list(range(60))
    assert clip.times == pytest.approx(np.arange(60) / FPS, abs=1e-3) and clip.files == tuple(paths)
    heard, warnings = beeps(clip, tmp_path / "out.mkv")
    assert heard == pytest.approx((np.array([0, 20, 50]) + BEEP_FRAME) / FPS, abs=0.01)
    assert not warnings and not clip.warnings and "3 files" in clip.notes[0]


@pytest.mark.parametrize("start_in_frames", [True, False])
@pytest.mark.parametrize("end_in_frames", [True, False])
@pytest.mark.parametrize(("first", "stop"), [(15, 25), (20, 55), (22, 50)])
def test_a_part_may_begin_and_end_in_any_file(tmp_path, first, stop, start_in_frames, end_in_frames):
    paths = write_parts(tmp_path, "matroska", [Recording(0, 20), Recording(0, 30), Recording(0, 10)])
    start = Moment(first, True) if start_in_frames else Moment(first / FPS)
    clip = open_clip(paths, start=start, end=Moment(stop, True) if end_in_frames else Moment(stop / FPS))
    for _ in range(2):
        assert [number_of(frame) for frame in clip] == list(range(first, stop))
    assert beeps(clip, tmp_path / "out.mkv")[0][0] == pytest.approx((20 + BEEP_FRAME - first) / FPS, abs=0.01)


@needs_ffmpeg
@pytest.mark.parametrize("name", ["a.mp4", "a.avi", "a.webm", "a.h264"])
def test_the_joins_keep_an_even_rate_in_any_container(tmp_path, name):
    frames = np.array([numbered(number, (64, 48)) for number in range(21)])
    options = "-vf settb=1001/30000,setpts=N -r 30000/1001 -pix_fmt yuv420p"
    for at in range(3):
        encode(tmp_path / f"{at}{name}", options, frames[7 * at :][:7])
    clip = open_clip(tmp_path)
    assert [number_of(frame) for frame in clip] == list(range(21))
    assert clip.spec.times is None and clip.fps == pytest.approx(29.97, abs=0.01)


@pytest.mark.parametrize("kind", ["npy", "named", "plain"])
def test_stacks_and_arrays_are_joined_too(tmp_path, rng, kind):
    frames = rng.integers(0, 999, (13, 8, 10), np.uint16)
    for number, part in enumerate((frames[:7], frames[7:])):
        if kind == "npy":
            np.save(tmp_path / f"{number}.npy", part)
        else:
            tifffile.imwrite(tmp_path / f"{number}.tif", part, metadata={"axes": "TYX"} if kind == "named" else None)
    clip = open_clip(tmp_path, fps=5, start=Moment(1))
    assert np.array_equal(list(clip), frames[5:]) and clip.times == pytest.approx(np.arange(8) / 5)
    assert bool(clip.warnings) == (kind == "plain")


def test_stacks_of_channels_are_not_taken_for_stretches_of_time(tmp_path):
    for name in ("C1-cells.tif", "C2-cells.tif"):
        tifffile.imwrite(tmp_path / name, np.zeros((6, 8, 10), np.uint8), metadata={"axes": "TYX"})
    with pytest.raises(InputError, match="stack of its own"):
        open_clip(tmp_path)


@needs_ffmpeg
def test_files_that_cannot_be_one_recording_are_refused(tmp_path):
    first, second = encode(tmp_path / "a.mp4"), encode(tmp_path / "b.mp4", frames=quarters(width=80))
    with pytest.raises(InputError, match=r"b\.mp4 is 80×48 and the first is 64×48"):
        open_clip(tmp_path)
    with pytest.raises(InputError, match="names a file twice"):
        open_clip([first, first])
    with pytest.raises(InputError, match=r"c\.mp4 does not exist"):
        open_clip([first, tmp_path / "c.mp4"])
    second.rename(tmp_path / "b.mov")
    with pytest.raises(InputError, match="mixes kinds of video"):
        open_clip(tmp_path)
