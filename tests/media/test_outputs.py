"""What the writers keep of a source: its levels, its timecode and its start."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orka_video.media import SUFFIXES, open_clip, open_writer
from orka_video.media.moment import Moment
from orka_video.media.timecode import Timecode
from tests.media.clips import COLOURS, decode, encode, ffmpeg, flat_colours, needs_ffmpeg, probe, quarters

pytestmark = needs_ffmpeg

FORMATS = ["mp4", "prores", "webm", "ffv1"]
NTSC = Fraction(30000, 1001)


def rewritten(clip, folder, format, first=0):
    path = folder / f"out{SUFFIXES[format]}"
    with open_writer(path, clip.spec, format, first=first, audio=True) as writer:
        for frame in list(clip)[first:]:
            writer.write(frame)
    assert not writer.warnings
    return path


@pytest.mark.parametrize(
    "options",
    [
        "-pix_fmt yuv420p",
        "-pix_fmt yuv420p -colorspace bt709",
        "-pix_fmt yuv422p",
        "-pix_fmt yuv420p -vf scale=out_range=pc -color_range pc",
        "-pix_fmt yuv420p10le",
    ],
)
def test_untouched_pixels_keep_their_level(tmp_path, rng, options):
    patches = rng.integers(60, 230, (1, 8, 8, 1)) + rng.integers(-20, 20, (1, 8, 8, 3))
    frames = patches.astype(np.uint8).repeat(16, 1).repeat(16, 2).repeat(3, 0)
    path = encode(tmp_path / "clip.mkv", f"-c:v ffv1 {options}", frames)
    for format in FORMATS:
        output = rewritten(open_clip(path), tmp_path, format)
        written = decode(output, frames.shape[1:])
        if format == "ffv1" and "10le" in options:  # the ffmpeg command would cut 16 bits off without rounding
            written = np.array(list(open_clip(output))) / 257
        drift = (written.astype(float) - decode(path, frames.shape[1:])).mean((0, 1, 2))
        assert np.abs(drift).max() < 0.3, format


@pytest.mark.parametrize(("size", "matrix"), [((1280, 720), "bt709"), ((720, 576), "bt601")])
def test_untagged_video_is_read_as_players_show_it_and_stays_untagged(tmp_path, size, matrix):
    options = f"-c:v libx264 -crf 8 -pix_fmt yuv420p -vf scale=out_color_matrix={matrix},setparams=colorspace=unknown"
    clip = open_clip(encode(tmp_path / "clip.mp4", options, quarters(2, *size)))
    path = rewritten(clip, tmp_path, "mp4")
    for frame in (*clip, *open_clip(path)):
        assert np.abs(flat_colours(frame) - COLOURS).max() <= 3
    assert probe(path, "stream=color_space")["streams"][0].get("color_space", "unknown") == "unknown"


def timecode_of(path):
    tags = probe(path, "stream_tags")["streams"][0]["tags"]
    return tags.get("timecode") or tags["TIMECODE"]


@pytest.mark.parametrize("format", FORMATS)
def test_the_timecode_is_kept_and_moves_with_a_part_or_a_layer(tmp_path, format):
    path = encode(tmp_path / "clip.mov", "-vf setpts=N/25/TB -r 25 -c:v libx264 -timecode 01:00:00:00", quarters(40))
    assert timecode_of(rewritten(open_clip(path), tmp_path, format)) == "01:00:00:00"
    part = open_clip(path, start=Moment(0.8))
    assert timecode_of(rewritten(part, tmp_path, format, first=8)) == "01:00:01:03"


@pytest.mark.parametrize(
    ("before", "rate", "after"),
    [
        ("00:00:59;29", NTSC, "00:01:00;02"),
        ("00:09:59;29", NTSC, "00:10:00;00"),
        ("00:00:59;59", 2 * NTSC, "00:01:00;04"),
        ("00:00:59:29", NTSC, "00:01:00:00"),
        ("23:59:59:24", Fraction(25), "00:00:00:00"),
    ],
)
def test_the_next_frames_label_follows_the_drop_frame_rule(before, rate, after):
    assert Timecode.parse(before, rate).after(float(1 / rate)).text(rate) == after


@given(st.integers(0, 2_000_000), st.booleans())
def test_a_timecode_reads_back_as_the_same_frame(frame, drop_frame):
    timecode = Timecode(frame, NTSC, drop_frame)
    assert Timecode.parse(timecode.text(NTSC), NTSC) == timecode


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.mp4", "aac"),
        ("a.mp4", "libmp3lame"),
        ("a.mp4", "ac3"),
        ("a.mkv", "libopus"),
        ("a.mkv", "libvorbis"),
        ("a.mkv", "aac"),
        ("a.mov", "pcm_s16le"),
        ("a.ts", "mp2"),
    ],
)
def test_every_format_starts_at_zero_with_its_sound_in_step(tmp_path, name, codec):
    def lag(path):
        """Seconds from the first frame to the beep."""
        start = float(probe(path, "frame=pts_time")["frames"][0]["pts_time"])
        first = float(probe(path, "frame=pts_time", "a:0")["frames"][0]["pts_time"])
        samples = np.frombuffer(ffmpeg("-i", path, "-ac", 1, "-ar", 48000, "-f", "f32le", "-"), np.float32)
        return start, first + np.argmax(np.abs(samples) > 0.2) / 48000 - start

    sound = f"-f lavfi -i aevalsrc=sin(t*6000)*gt(t\\,0.3)/2:d=0.6:s=48000 -c:a {codec}"
    path = encode(tmp_path / name, f"{sound} -c:v libx264 -pix_fmt yuv420p")
    wanted = lag(path)[1]
    for format in FORMATS:
        assert lag(rewritten(open_clip(path), tmp_path, format)) == (0, pytest.approx(wanted, abs=0.008)), format


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("first", "expected"), [(0, "01:00:00;00"), (15, "01:00:00;15"), (90, "01:00:03;00")])
def test_timecode_counts_at_the_nominal_rate_where_frames_were_dropped(tmp_path, format, first, expected):
    times = "settb=1001/30000,setpts=N+30*gte(N\\,30)"
    options = f"-vf {times} -fps_mode vfr -r 30000/1001 -c:v libx264 -timecode 01:00:00;00"
    clip = open_clip(encode(tmp_path / "clip.mov", options, quarters(70)), start=Moment(float(first / NTSC)))
    assert timecode_of(rewritten(clip, tmp_path, format)) == expected
