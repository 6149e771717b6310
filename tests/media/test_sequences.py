"""File names give a sequence's order, channels and planes; animations keep their delays and lose their alpha."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from orka_video import separate
from orka_video.errors import InputError, SettingsError
from orka_video.media import open_clip
from orka_video.media.moment import Moment
from tests.media.clips import ffmpeg, needs_ffmpeg, probe, quarters


def write_flat(folder, names, mode="L"):
    """Each image is flat, at its place in `names`."""
    for value, name in enumerate(names):
        Image.new("L", (6, 4), value).convert(mode).save(folder / f"{name}.png")


@pytest.mark.parametrize(
    "names",
    [
        "0.0 0.05 0.1 0.15 0.4 1.0 10.0",
        "t_0 t_5e-05 t_0.25 t_0.5 t_1 t_1.5",
        "t=-1.5s t=-0.25s t=0.0s t=0.25s",
        "_-10 _-2 _0 _3",
        "frame-1 frame-2 frame-10",
        "take1.8 take1.9 take1.10 take1.11",
        "shot2.0009 shot2.0010 shot10.0001",
        "2020.1.9 2020.1.10 2020.2.1",
        "c1 c2 c10",
        "z1 z2 z10",
        "t1_ch0 t2_ch0 t10_ch0",
    ],
)
def test_names_are_ordered_by_the_numbers_that_they_mean(tmp_path, names):
    write_flat(tmp_path, names.split())
    clip = open_clip(tmp_path)
    assert [frame[0, 0] for frame in clip] == list(range(len(names.split())))
    assert not clip.warnings


@pytest.mark.parametrize("name", ["s_t{t:03d}_ch{c:02d}", "C{c}-cells{t:04d}", "t{t}c{c}", "a_w{c}GFP_t{t}"])
def test_a_file_for_each_channel_makes_frames_of_channels(tmp_path, name):
    write_flat(tmp_path, [name.format(t=t, c=c) for t in range(11) for c in (1, 2)])
    clip = open_clip(tmp_path)
    assert [frame[0, 0].tolist() for frame in clip] == [[2 * t, 2 * t + 1] for t in range(11)]
    assert not clip.warnings


def test_a_moment_that_lacks_a_channel_is_left_out_with_a_warning(tmp_path):
    write_flat(tmp_path, ["t0_ch0", "t0_ch1", "t1_ch0", "t1_ch1", "t2_ch0"])
    clip = open_clip(tmp_path)
    assert clip.count == 2 and "lack one of ch0, ch1" in clip.warnings[0]


@pytest.mark.parametrize(("mode", "channels"), [("L", ["DAPI", "GFP"]), ("RGB", ["ch0", "ch1"])])
def test_channels_that_cannot_be_joined_are_named(tmp_path, mode, channels):
    write_flat(tmp_path, [f"t{t:02d}_{channel}" for t in range(3) for channel in channels], mode)
    (warning,) = open_clip(tmp_path).warnings
    assert all(channel in warning for channel in channels)


def test_a_file_for_each_plane_needs_a_choice(tmp_path):
    write_flat(tmp_path, [f"t{t}_z{z}_ch{c}" for t, z, c in np.ndindex(2, 3, 2)])
    with pytest.raises(SettingsError, match="3 planes"):
        open_clip(tmp_path)
    assert [frame[0, 0].tolist() for frame in open_clip(tmp_path, z=1)] == [[2, 3], [8, 9]]
    assert [frame[0, 0].tolist() for frame in open_clip(tmp_path, z="max")] == [[4, 5], [10, 11]]


def test_each_file_may_be_a_volume_of_channels(tmp_path, rng):
    data = rng.integers(0, 999, (3, 2, 2, 6, 8), np.uint16)
    for time, volume in enumerate(data):
        tifffile.imwrite(tmp_path / f"{time}.tif", volume, imagej=True)
    with pytest.raises(InputError, match=r"stack of its own.*--z"):
        open_clip(tmp_path)
    assert np.array_equal(list(open_clip(tmp_path, z="max")), np.moveaxis(data.max(1), 1, -1))


def animation(path, delays, frames):
    first, *rest = map(Image.fromarray, frames)
    first.save(path, save_all=True, append_images=rest, duration=delays, lossless=True)
    return path


@needs_ffmpeg
@pytest.mark.parametrize("suffix", ["gif", "webp", "png"])
@pytest.mark.parametrize("delays", [[40, 40, 40, 2000], [100, 900, 50, 50]], ids=str)
def test_an_animation_keeps_every_delay_even_the_last(tmp_path, suffix, delays):
    path = animation(tmp_path / f"clip.{suffix}", delays, frames := quarters(4))
    clip, edges = open_clip(path), np.cumsum([0, *delays]) / 1000
    assert np.array_equal(list(clip), frames)
    assert [*clip.times, clip.duration] == pytest.approx(edges)
    assert np.array_equal(list(open_clip(path, start=Moment(edges[2]))), frames[2:])

    separate(path, model="additive", objects=0, max_step=1, lookback=1).save(tmp_path / "out")
    written = probe(tmp_path / "out" / "background.mp4", "format=duration")["format"]["duration"]
    assert float(written) == pytest.approx(edges[-1], abs=0.002)


def half_clear():
    frames = np.concatenate([quarters(3), np.full((3, 48, 64, 1), 255, np.uint8)], axis=3)
    frames[:, 8:16, :, 3] = 0
    return frames


@pytest.mark.parametrize("suffix", ["gif", "webp", "png"])
def test_an_animations_alpha_is_laid_over_black(tmp_path, suffix):
    frame = list(open_clip(animation(tmp_path / f"clip.{suffix}", 40, half_clear())))[1]
    assert not frame[8:16].any() and np.array_equal(frame[20:], quarters(1)[0, 20:])


@needs_ffmpeg
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("vp9.webm", "-c:v libvpx-vp9 -pix_fmt yuva420p -lossless 1"),
        ("vp8.mkv", "-c:v libvpx -pix_fmt yuva420p -auto-alt-ref 0 -qmin 1 -qmax 4 -crf 4"),
        ("prores.mov", "-c:v prores_ks -pix_fmt yuva444p10le"),
        ("palette.mov", "-filter_complex split[a][b];[a]palettegen[p];[b][p]paletteuse -c:v png"),
    ],
)
def test_a_videos_alpha_is_laid_over_black(tmp_path, name, options):
    source = "-f rawvideo -pix_fmt rgba -s 64x48 -i -"
    ffmpeg(*source.split(), *options.split(), tmp_path / name, input=half_clear().tobytes())
    clip = open_clip(tmp_path / name)
    frame = list(clip)[1] * (255 / clip.levels[1])
    assert frame[9:15].max() <= 2 and np.abs(frame[40, 8] - quarters(1)[0, 40, 8]).max() <= 4
