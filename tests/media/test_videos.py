"""Each awkward kind of video file comes in upright, in its own colours and at its own times."""

import struct
from fractions import Fraction

import numpy as np
import pytest

from orka_video.errors import InputError
from orka_video.media import open_clip
from orka_video.media.moment import parse_moment
from tests.media.clips import COLOURS, decode, encode, ffmpeg, flat_colours, needs_ffmpeg, quarters, times_of

pytestmark = needs_ffmpeg

H264 = "-c:v libx264 -crf 8 -pix_fmt yuv420p"
KINDS = {
    "bt601.mp4": f"{H264} -vf scale=out_color_matrix=bt601 -colorspace smpte170m",
    "bt709.mp4": f"{H264} -vf scale=out_color_matrix=bt709 -colorspace bt709",
    "full-range.mp4": f"{H264} -vf scale=out_range=pc -color_range pc",
    "ten-bit.mkv": "-c:v libx264 -crf 8 -pix_fmt yuv420p10le",
    "prores.mov": "-c:v prores_ks",
    "stream.ts": H264,
    "program.mpg": "-c:v mpeg2video -qmin 1 -q:v 1 -dc 10 -r 25 -vf setpts=N/25/TB",
    "b-frames.avi": "-c:v mpeg4 -bf 2 -q:v 1",
    "a name with spaces, 映像 and: a colon.webm": "-c:v libvpx-vp9 -lossless 1 -pix_fmt yuv420p",
    "animation.gif": "-filter_complex split[a][b];[a]palettegen[p];[b][p]paletteuse",
}


@pytest.mark.parametrize("name", KINDS)
def test_colours_and_frames_are_those_that_went_in(tmp_path, name):
    clip = open_clip(encode(tmp_path / name, KINDS[name]))
    frames = list(clip)
    assert (len(frames), clip.count, clip.warnings) == (6, 6, ())
    assert np.abs(flat_colours(frames[3]) * 255 / clip.levels[1] - COLOURS).max() <= 3
    assert np.allclose(np.diff(clip.times), 1 / clip.fps, atol=1e-3)


@pytest.mark.parametrize("size", [(75, 51), (3840, 2160)])
def test_any_size_is_kept_even_in_two_frames(tmp_path, size):
    clip = open_clip(
        encode(tmp_path / "clip.mkv", "-c:v ffv1 -pix_fmt yuv420p -colorspace smpte170m", quarters(2, *size))
    )
    _, last = clip
    assert last.shape == (size[1], size[0], 3)
    assert np.abs(flat_colours(last) - COLOURS).max() <= 3


def with_matrix(path, a, b, c, d):
    data, identity = path.read_bytes(), struct.pack(">9i", 1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30)
    at = data.index(identity, data.index(b"tkhd"))
    matrix = struct.pack(">9i", a << 16, b << 16, 0, c << 16, d << 16, 0, 0, 0, 1 << 30)
    path.write_bytes(data[:at] + matrix + data[at + 36 :])
    return path


@pytest.mark.parametrize("first", [1, -1])
@pytest.mark.parametrize("second", [1, -1])
@pytest.mark.parametrize("turned", [False, True])
def test_every_turn_and_mirror_comes_out_as_ffmpeg_shows_it(tmp_path, first, second, turned):
    matrix = (0, first, second, 0) if turned else (first, 0, 0, second)
    path = with_matrix(encode(tmp_path / "clip.mp4", H264), *matrix)
    clip = open_clip(path)
    assert clip.shape == ((64, 48, 3) if turned else (48, 64, 3))
    assert np.abs(flat_colours(next(iter(clip))) - flat_colours(decode(path, clip.shape)[0])).max() <= 3


def test_a_pixels_aspect_turns_with_the_picture(tmp_path):
    path = encode(tmp_path / "clip.mp4", f"{H264} -vf setsar=4/3")
    assert open_clip(path).pixel_aspect == Fraction(4, 3)
    assert open_clip(with_matrix(path, 0, 1, -1, 0)).pixel_aspect == Fraction(3, 4)


def test_a_variable_frame_rate_keeps_its_times(tmp_path):
    path = encode(
        tmp_path / "clip.mkv", f"{H264} -vf settb=1/1000,setpts=N*N*37+N*20 -fps_mode vfr -enc_time_base 1/1000"
    )
    assert np.allclose(open_clip(path).times, [n * n * 0.037 + n * 0.02 for n in range(6)], atol=1e-3)


def test_an_edit_list_hides_the_frames_before_it(tmp_path):
    whole = encode(tmp_path / "whole.mp4", H264, quarters(20))
    ffmpeg("-ss", 0.7, "-i", whole, "-c", "copy", tmp_path / "cut.mp4")
    frames = list(open_clip(tmp_path / "cut.mp4"))
    assert len(frames) == len(times_of(tmp_path / "cut.mp4")) == 13
    assert np.array_equal(frames[0], list(open_clip(whole))[7])


@pytest.mark.parametrize("claimed", [0, 2, 400])
def test_the_headers_frame_count_is_not_believed(tmp_path, claimed):
    data = bytearray(encode(tmp_path / "clip.avi", "-c:v mjpeg").read_bytes())
    for chunk, offset in (b"avih", 24), (b"strh", 40):
        struct.pack_into("<I", data, data.index(chunk) + offset, claimed)
    (tmp_path / "clip.avi").write_bytes(data)
    clip = open_clip(tmp_path / "clip.avi")
    assert len(list(clip)) == clip.count == 6


def test_interlaced_frames_lose_their_comb(tmp_path):
    frames = np.zeros((12, 48, 128, 3), np.uint8)
    for index, frame in enumerate(frames):
        frame[:, 8 * index : 8 * index + 16] = 255
    path = encode(tmp_path / "clip.mkv", "-vf interlace=lowpass=0 -c:v libx264 -crf 8 -flags +ildct", frames)
    clip = open_clip(path)
    combs = [
        np.abs(np.diff(frame.astype(int), axis=0)).mean() for frame in (list(clip)[2], decode(path, clip.shape)[2])
    ]
    assert clip.count == 6 and combs[0] < combs[1] / 5


@pytest.mark.parametrize(("format", "dtype"), [("gray", np.uint8), ("gray16le", np.uint16)])
def test_grey_has_one_channel_and_keeps_its_depth(tmp_path, format, dtype):
    clip = open_clip(encode(tmp_path / "clip.mkv", f"-c:v ffv1 -pix_fmt {format}"))
    assert (clip.shape, clip.dtype, next(iter(clip)).shape) == ((48, 64), dtype, (48, 64))


@pytest.mark.parametrize(("transfer", "paper_white"), [("smpte2084", 0.58), ("arib-std-b67", 0.75)])
def test_hdr_is_tone_mapped_with_a_warning(tmp_path, transfer, paper_white):
    frames = np.full((2, 16, 16, 3), round(255 * paper_white), np.uint8)
    tags = f"-color_trc {transfer} -color_primaries bt2020 -colorspace bt2020nc"
    clip = open_clip(encode(tmp_path / "clip.mkv", f"-c:v libx264 -pix_fmt yuv420p10le {tags}", frames))
    assert "tone-mapped" in clip.warnings[0]
    assert 215 < next(iter(clip)).mean() < 245


def test_of_several_tracks_the_default_is_used_and_named(tmp_path):
    split = "-filter_complex split[a][b];[a]scale=32:24[c] -map [c] -map [b] -disposition:0 0 -disposition:1 default"
    clip = open_clip(encode(tmp_path / "clip.mkv", f"{split} {H264}"))
    assert clip.shape == (48, 64, 3) and "2 video tracks" in clip.warnings[0]


@pytest.mark.parametrize(("start", "end"), [("2.5", "3"), ("0:02.5", "00:00:03"), ("25f", "30f"), ("2.5", "30f")])
def test_a_part_is_taken_by_seconds_clock_or_frames(tmp_path, start, end):
    path = encode(tmp_path / "clip.mp4", f"{H264} -g 7", quarters(40))
    part = open_clip(path, start=parse_moment(start), end=parse_moment(end))
    assert np.array_equal(list(part), list(open_clip(path))[25:30])
    assert part.times[0] == 0 and part.offset == pytest.approx(2.5)


def test_a_title_in_an_old_encoding_is_no_obstacle(tmp_path):
    path = encode(tmp_path / "clip.avi", "-c:v mjpeg -metadata title=cafe")
    path.write_bytes(path.read_bytes().replace(b"cafe", "café".encode("latin-1")))
    assert len(list(open_clip(path))) == 6


def test_a_file_without_pictures_is_refused(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "sine=d=0.2", tmp_path / "sound.m4a")
    with pytest.raises(InputError, match="no video track"):
        open_clip(tmp_path / "sound.m4a")
