"""What is done to a staged frame once its subjects are in it. Each effect changes a `Placed` in place."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from _fitting.grounds import Placed
from _fitting.guests import paste
from _fitting.library import IGNORED
from _fitting.motions import MIDDLE, SIZE, Camera, smooth_noise
from _fitting.sprites import log_uniform
from orka_video.imaging.flow import pixel_grid
from orka_video.imaging.geometry import shift

Effect = Callable[[int, Placed], None]


def shallow_focus(random: Generator, least: float) -> Effect:
    """Blurs all but the things, so that blur does not give an enlarged one away."""
    sigma = max(least, log_uniform(random, 0.8, 4))

    def apply(_: int, frame: Placed) -> None:
        scene = (frame.labels == 0).astype(np.float32)
        total, weight = (cv2.GaussianBlur(each, (0, 0), sigma) for each in (frame.picture * scene[..., None], scene))
        np.copyto(frame.picture, total / (weight[..., None] + 1e-6), "unsafe", scene[..., None] > 0)

    return apply


def water(random: Generator, typical: Placed) -> Effect:
    """Rippling water, from the foot of a thing down, that mirrors all above it."""
    things = np.setdiff1d(typical.labels, (0, IGNORED))
    feet = [np.flatnonzero((typical.labels == each).any(1))[-1] for each in things]
    line = int(np.clip(min(feet, default=SIZE[1] // 2) - random.integers(8), 60, SIZE[1] - 20))
    rows, swell = int(log_uniform(random, 25, 110)), log_uniform(random, 0.7, 7)
    waves = [smooth_noise(random, rows, rows // 3)[line:] for _ in range(2)]
    clarity, pace, glitter = random.uniform(0.35, 0.9), log_uniform(random, 0.08, 0.7), random.uniform(0, 0.1)
    tint = typical.picture.mean((0, 1), np.float32) * random.uniform(0.5, 1.2, 3).astype(np.float32)
    mirrored = pixel_grid(SIZE)[line:] * np.float32([1, -1]) + np.float32([0, 2 * line])

    def apply(index: int, frame: Placed) -> None:
        wave = (waves[0] * np.cos(pace * index) + waves[1] * np.sin(pace * index)).astype(np.float32)[..., None]
        places = mirrored + swell * wave * np.float32([0.7, 1])
        image = cv2.remap(frame.picture[:line], places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        frame.picture[line:] = ((tint + clarity * (image - tint)) * (1 + glitter * wave)).clip(0, 255)
        frame.labels[line:] = 0

    return apply


def smoke(random: Generator) -> Effect:
    """Smoke or surf that billows and drifts behind the things."""
    rows = int(log_uniform(random, 2, 6))
    octaves = [sum(smooth_noise(random, rows * each, 2 * rows * each) / each for each in (1, 3, 9)) for _ in range(3)]
    wind, pace = random.normal(0, 1, 2) * log_uniform(random, 0.5, 4), log_uniform(random, 0.01, 0.08)
    cover, edge, white = random.uniform(-0.8, 0.5), log_uniform(random, 1, 8), random.uniform(130, 245)

    def apply(index: int, frame: Placed) -> None:
        cloud = octaves[0] * np.float32(np.cos(pace * index)) + octaves[1] * np.float32(np.sin(pace * index))
        cloud, shade = (
            cv2.warpAffine(each, shift(*wind * index)[:2], SIZE, borderMode=cv2.BORDER_REFLECT)
            for each in (cloud, octaves[2])
        )
        density = np.clip(edge * (cloud + cover), 0, 1) * cv2.blur(np.float32(frame.labels == 0), (3, 3)) ** 2
        frame.picture[:] = frame.picture + density[..., None] * (
            (white + 8 * shade).clip(0, 255)[..., None] - frame.picture
        )

    return apply


def near_post(random: Generator, typical: Placed, camera: Camera) -> Effect:
    """A post or a branch before all else, which a travelling camera shifts fast. It is a part of the scene."""
    texture = cv2.resize(typical.picture[random.integers(SIZE[1] - 40) :][:40, :80], SIZE)
    alpha = np.zeros(SIZE[::-1], np.uint8)
    ends = MIDDLE + random.uniform(-150, 150) * np.array([1, 0]) + np.outer((-1, 1), (random.normal(0, 50), 200))
    cv2.line(alpha, *ends.astype(int).tolist(), 255, int(log_uniform(random, 4, 35)), cv2.LINE_AA)
    pixels, nearness = np.dstack([texture, alpha]), random.uniform(1, 3)

    def apply(index: int, frame: Placed) -> None:
        transform = shift(*nearness * camera.parallax[index]) @ camera.views[index]
        frame.labels[paste(pixels, transform, frame.picture) > 127] = 0

    return apply


def grading(random: Generator, count: int) -> Effect:
    """The clip's colours, light, focus and noise."""
    greying = np.tile([0.3, 0.59, 0.11], (3, 1))
    saturation = 0 if random.random() < 0.15 else log_uniform(random, 0.6, 1.5)
    mixing = np.eye(3)[random.permutation(3) if random.random() < 0.3 else np.arange(3)]
    tint = random.normal(1, 0.3 if random.random() < 0.15 else 0.05 * (saturation > 0), (3, 1)).clip(0.3)
    contrast = log_uniform(random, 0.55, 1.25)
    colours = contrast * tint * (greying + saturation * (mixing - greying))
    offset = np.full((3, 1), random.uniform(0, 160) * (1 - contrast))
    gains = np.exp(np.cumsum(random.normal(0, 0.02, count)) * (random.random() < 0.3))
    sun = 1 + random.uniform(0.1, 0.25) * np.tanh(smooth_noise(random, 3, 4) * log_uniform(random, 1, 60))
    sun, drift = cv2.merge([np.hstack([sun, sun[:, ::-1]])] * 3), random.uniform(1, 8) * (random.random() < 0.12)
    blur = random.uniform(0.5, 1.2) * (random.random() < 0.25)
    noise = random.standard_normal((SIZE[1] + 64, SIZE[0], random.choice([1, 3])), np.float32)
    noise = np.rint(noise * np.ones(3) * log_uniform(random, 0.3, 4)).astype(np.int8)
    rows = random.permutation(64)

    def apply(index: int, frame: Placed) -> None:
        picture = cv2.transform(frame.picture, np.hstack([colours, offset]) * gains[index])
        if drift:
            picture = cv2.multiply(picture, sun[:, int(drift * index) % SIZE[0] :][:, : SIZE[0]], dtype=cv2.CV_8U)
        picture = cv2.GaussianBlur(picture, (0, 0), blur) if blur else picture
        frame.picture[:] = cv2.add(picture, noise[rows[index % 64] :][: SIZE[1]], dtype=cv2.CV_8U)

    return apply
