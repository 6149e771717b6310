"""Damaged files get an answer or a message in our own words, and never another exception."""

import re
from fractions import Fraction

import av
import numpy as np
import pytest
import tifffile
from PIL import Image

from orka_video.errors import InputError, OrkaError, OutputError
from orka_video.media import VideoSpec, matroska, open_clip, open_writer
from tests.media.clips import quarters

FOREIGN_WORDS = re.compile(r"Error|Errno|object has|cannot identify|Invalid data|resource busy|<|b'")

STORED_SIZE = bytes.fromhex("b0 81 40 ba 81 30")
"""64×48, in a Matroska header. The same display aspect means another pixel aspect at another size."""


def mutated(data, rng, reach):
    """With a few of its first `reach` bytes changed, dropped or doubled, or cut short."""
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(min(reach, len(data)))
        data[at : at + 1] = [b"", b"\0", b"\xff", rng.bytes(1), rng.bytes(2)][rng.integers(5)]
    return bytes(data[: rng.integers(1, reach)] if rng.random() < 0.15 else data)


def test_an_oversized_header_is_refused_for_its_size(tmp_path):
    (tmp_path / "huge.y4m").write_bytes(b"YUV4MPEG2 W100000 H90000 F25:1 Ip A1:1 C420jpeg\nFRAME\n" + bytes(99))
    with pytest.raises(InputError, match="100000×90000; the limit is"):
        open_clip(tmp_path / "huge.y4m")


@pytest.mark.parametrize("name", ["a.ome.tif", "imagej.tif", "shaped.tif", "a.webp", "a.gif", "a.npy"])
def test_a_damaged_input_opens_or_gets_a_message_of_our_own(tmp_path, rng, name):
    frames, path = quarters(5, 16, 8), tmp_path / name
    if path.suffix == ".tif":
        tifffile.imwrite(path, frames[..., 0], imagej=name == "imagej.tif", metadata={"axes": "TYX"})
    elif path.suffix == ".npy":
        np.save(path, frames)
    else:
        Image.fromarray(frames[0]).save(path, save_all=True, append_images=[*map(Image.fromarray, frames[1:])])
    whole, refused = path.read_bytes(), 0
    for _ in range(60):
        path.write_bytes(mutated(whole, rng, 400))
        try:
            clip = open_clip(path)
            assert {frame.shape for frame in clip} == {clip.shape}
        except OrkaError as error:
            refused += 1
            assert name in str(error) and not FOREIGN_WORDS.search(str(error))
    assert refused


def pixel_aspect_of(path):
    """As FFmpeg reads it, or None if it does not get as far as the frames."""
    try:
        with av.open(str(path)) as file:
            track = file.streams.video[0]
            if not track.codec_context:
                return None
            whole = [(frame.width, frame.height) for frame in file.decode(track)] == [(64, 48)] * 2
            return Fraction(str(track.sample_aspect_ratio or 1)) if whole else None
    except (av.FFmpegError, IndexError, ValueError):
        return None


@pytest.mark.parametrize("format", ["ffv1", "webm"])
def test_the_header_rewrite_is_right_or_refuses_and_leaves_the_file(tmp_path, rng, monkeypatch, format):
    path, spec = (
        tmp_path / "clip",
        VideoSpec((48, 64, 3), np.dtype(np.uint8), (0, 255), Fraction(25), None, Fraction(2)),
    )
    with monkeypatch.context() as patch:
        patch.setattr(matroska, "set_display_aspect", lambda *_: None)
        with open_writer(path, spec, format) as writer:
            for frame in quarters(2):
                writer.write(frame)
    whole, outcomes = path.read_bytes(), set()
    name = whole.index(matroska.PLACEHOLDER.encode()) - 3
    for _ in range(300):
        path.write_bytes(before := whole[:name] + mutated(whole[name:], rng, 120))
        played = pixel_aspect_of(path)
        try:
            matroska.set_display_aspect(path, Fraction(8, 3))
        except OutputError:
            assert path.read_bytes() == before
            outcomes.add("refused")
            continue
        assert path.stat().st_size == len(before)
        if played and STORED_SIZE in before:
            assert pixel_aspect_of(path) == 2
            outcomes.add("right")
    assert outcomes == {"refused", "right"}
