"""Clips made and read by the ffmpeg command, which is the reference for what a file holds."""

import json
import shutil
import subprocess

import numpy as np
import pytest

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs the ffmpeg command")

COLOURS = np.array([(200, 30, 40), (30, 180, 60), (40, 60, 210), (230, 220, 90)], np.uint8)


def quarters(count=6, width=64, height=48):
    """Four flat colours, which show every turn and mirror, under a white square that moves along the top."""
    y, x = np.mgrid[:height, :width]
    frames = np.repeat(COLOURS[2 * (y >= height // 2) + (x >= width // 2)][None], count, axis=0)
    for index, frame in enumerate(frames):
        frame[:6, 2 * index % (width - 6) :][:, :6] = 255
    return frames


def flat_colours(frame):
    height, width = frame.shape[:2]
    return frame[[height // 3] * 2 + [3 * height // 4] * 2, [width // 4, 3 * width // 4] * 2, :3].astype(int)


def ffmpeg(*arguments, input=None):
    command = ["ffmpeg", "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, input=input, capture_output=True, check=True).stdout


def encode(path, options="", frames=None):
    frames = quarters() if frames is None else frames
    size = f"{frames.shape[2]}x{frames.shape[1]}"
    source = f"-f rawvideo -pix_fmt rgb24 -s {size} -r 10 -i -"
    ffmpeg(*source.split(), *options.split(), path, input=frames.tobytes())
    return path


def decode(path, shape):
    """Upright RGB or RGBA frames."""
    decoder = ["-c:v", "libvpx-vp9"] if path.suffix == ".webm" else []
    options = "-fps_mode passthrough -sws_flags accurate_rnd+full_chroma_int -f rawvideo -pix_fmt"
    data = ffmpeg(*decoder, "-i", path, *options.split(), "rgba" if shape[2] == 4 else "rgb24", "-")
    return np.frombuffer(data, np.uint8).reshape(-1, *shape)


def probe(path, entries, streams="v:0"):
    command = ["ffprobe", "-v", "error", "-select_streams", streams, "-show_entries", entries, "-of", "json", path]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def times_of(path):
    times = np.array([float(frame["pts_time"]) for frame in probe(path, "frame=pts_time")["frames"]])
    return times - times[0]
