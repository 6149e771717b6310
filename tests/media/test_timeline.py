"""Joined, restarted, wrapped and jumping clocks give one timeline, which picture, sound, start and end share."""

import io
from dataclasses import dataclass
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from orka_video.errors import InputError
from orka_video.media import open_clip, open_writer
from orka_video.media.moment import Moment, parse_moment

FPS, RATE = 25, 48_000
WRAP = 2**33 / 90_000
BEEP_FRAME = 3
"""Of each recording: its sound is silent but for a beep that begins with this frame."""

CODECS = {
    "mpegts": ("libx264", "aac"),
    "mpeg": ("mpeg2video", "mp2"),
    "matroska": ("libx264", "flac"),
}


@dataclass(frozen=True)
class Recording:
    clock: float
    """Seconds, at its first frame."""
    frames: int = 50
    sound: float = 1.0
    """The share of its length that has sound."""
    size: tuple[int, int] = (64, 48)


def numbered(number, size):
    """A frame that shows its number in eight stripes."""
    bits = np.unpackbits(np.array([number], np.uint8)) * 255
    return np.broadcast_to(bits.repeat(size[0] // 8)[None, :, None], (size[1], size[0], 3)).copy()


def number_of(frame):
    stripe = frame.shape[1] // 8
    return int(np.packbits(frame[20, stripe // 2 :: stripe, 0] > 127)[0])


def encoded(recording, first, format, hole=0):
    """`hole` is the seconds for which the picture stops halfway, while the sound goes on."""
    with av.open(data := io.BytesIO(), "w", format) as file:
        picture = file.add_stream(CODECS[format][0], rate=FPS, options={"g": "12", "bf": "2"})
        picture.codec_context.width, picture.codec_context.height = recording.size
        sound = file.add_stream(CODECS[format][1], rate=RATE, layout="mono")
        packets = []
        for index in range(recording.frames):
            frame = av.VideoFrame.from_ndarray(numbered(first + index, recording.size), "rgb24")
            frame.pts = round(recording.clock * FPS) + index + hole * FPS * (2 * index >= recording.frames)
            packets += picture.encode(frame)
        samples = np.zeros((1, round((recording.frames / FPS + hole) * recording.sound * RATE)), np.float32)
        samples[0, BEEP_FRAME * RATE // FPS :][:1500] = 0.8 * np.sin(np.arange(1500) / 7)
        block = av.AudioFrame.from_ndarray(samples, "fltp", "mono")
        block.rate, block.time_base = RATE, Fraction(1, RATE)
        block.pts = round(recording.clock * FPS) * RATE // FPS
        packets += [*picture.encode(), *sound.encode(block), *sound.encode()]
        file.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return data.getvalue()


def joined(path, recordings, format="mpegts"):
    firsts = np.cumsum([0] + [recording.frames for recording in recordings]).tolist()
    path.write_bytes(b"".join(encoded(each, first, format) for each, first in zip(recordings, firsts, strict=False)))
    return firsts


def beeps(clip, path):
    """The seconds at which they begin, in a video that is written from the clip."""
    with open_writer(path, clip.spec, "ffv1", audio=True) as writer:
        for frame in clip:
            writer.write(frame)
    with av.open(str(path)) as file:
        blocks = list(file.decode(audio=0))
    if not blocks:
        return [], writer.warnings
    samples = np.hstack([block.to_ndarray()[0] / np.iinfo(block.to_ndarray().dtype).max for block in blocks])
    loud = np.flatnonzero(np.abs(samples) > 0.3)
    return blocks[0].time + loud[np.diff(loud, prepend=-RATE) > RATE // 10] / RATE, writer.warnings


@st.composite
def broken_recordings(draw):
    """Each one's clock runs on, overlaps the one before, jumps far ahead, restarts, or is about to wrap."""
    recordings = []
    end = 100.0
    for _ in range(draw(st.integers(1, 4))):
        frames = draw(st.integers(12, 60))
        clocks = [end, end - 0.2, end + 30, end + 3600]
        # A restart that is just ahead of the clock would be a loss of signal, which keeps its length.
        clocks += [clock for clock in (2.0, 95_443.4) if not 0 < (clock - end) % WRAP < 20]
        recordings.append(Recording(draw(st.sampled_from(clocks)), frames, draw(st.sampled_from([1.0, 0.45]))))
        end = recordings[-1].clock + frames / FPS
    return recordings


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(broken_recordings(), st.floats(0, 1))
@example([Recording(2)] * 4, 0.8)
@example([Recording(2, 50, 0.2), Recording(3, 100)], 0.7)
@example([Recording(WRAP - 1), Recording(WRAP - 1)], 0.9)
def test_picture_sound_and_any_part_share_one_timeline(tmp_path, recordings, place):
    *firsts, count = joined(tmp_path / "clip.ts", recordings)
    clip = open_clip(tmp_path / "clip.ts")
    assert [number_of(frame) for frame in clip] == list(range(count))
    assert np.allclose(clip.times, np.arange(count) / FPS, atol=1e-3)
    heard, warnings = beeps(clip, tmp_path / "whole.mkv")
    assert heard == pytest.approx([(first + BEEP_FRAME) / FPS for first in firsts], abs=0.004)
    assert not warnings and all("jumps" in warning for warning in clip.warnings)

    start = int(place * (count - 6))
    part = open_clip(tmp_path / "clip.ts", start=Moment(start / FPS), end=Moment((start + 6) / FPS))
    assert [number_of(frame) for frame in part] == list(range(start, start + 6))
    expected = [(first + BEEP_FRAME - start) / FPS for first in firsts if 0 <= first + BEEP_FRAME - start < 6]
    assert beeps(part, tmp_path / "part.mkv")[0] == pytest.approx(expected, abs=0.004)


@pytest.mark.parametrize("format", CODECS)
def test_a_restart_loses_nothing_and_gives_no_warning(tmp_path, format):
    joined(tmp_path / "clip", [Recording(2), Recording(2, 100)], format)
    clip = open_clip(tmp_path / "clip")
    assert (clip.count, clip.duration, clip.warnings) == (150, pytest.approx(6), ())
    assert beeps(clip, tmp_path / "out.mkv")[0] == pytest.approx([0.12, 2.12], abs=0.004)
    part = open_clip(tmp_path / "clip", start=Moment(3.4), end=Moment(4))
    assert [number_of(frame) for frame in part] == list(range(85, 100))


@pytest.mark.parametrize("format", CODECS)
def test_a_jump_is_closed_with_a_warning(tmp_path, format):
    joined(tmp_path / "clip", [Recording(2), Recording(3604)], format)
    clip = open_clip(tmp_path / "clip")
    assert (clip.count, clip.duration) == (100, pytest.approx(4))
    (warning,) = clip.warnings
    assert "jumps by 3,600 s at 2.00 s" in warning


def test_a_short_loss_of_signal_keeps_its_length(tmp_path):
    joined(tmp_path / "clip.ts", [Recording(2), Recording(7)])
    clip = open_clip(tmp_path / "clip.ts")
    assert (clip.times[50], clip.warnings) == (pytest.approx(5), ())
    assert beeps(clip, tmp_path / "out.mkv")[0] == pytest.approx([0.12, 5.12], abs=0.004)


@pytest.mark.parametrize("format", ["mpegts", "matroska"])
def test_a_frame_that_is_held_while_the_sound_goes_on_keeps_its_time(tmp_path, format):
    (tmp_path / "clip").write_bytes(encoded(Recording(2, 24), 0, format, hole=20))
    clip = open_clip(tmp_path / "clip")
    assert (clip.times[12], clip.warnings) == (pytest.approx(20.48), ())


def test_sound_that_outlasts_its_part_is_cut_with_a_warning(tmp_path):
    joined(tmp_path / "clip.ts", [Recording(2, 25, sound=1.8), Recording(2)])
    heard, (warning,) = beeps(open_clip(tmp_path / "clip.ts"), tmp_path / "out.mkv")
    assert heard == pytest.approx([0.12, 1.12], abs=0.004)
    assert "outlasts" in warning


@pytest.mark.parametrize("start", ["2", "50f"])
def test_a_change_of_size_names_the_parts_and_each_can_be_taken(tmp_path, start):
    joined(path := tmp_path / "clip.ts", [Recording(2), Recording(4, size=(128, 96))])
    with pytest.raises(InputError, match=r"64×48 to 128×96 at 2 s.*--end 2 and with --start 2"):
        list(open_clip(path))
    assert np.shape(list(open_clip(path, end=parse_moment(start)))) == (50, 48, 64, 3)
    assert np.shape(list(open_clip(path, start=parse_moment(start)))) == (50, 96, 128, 3)
