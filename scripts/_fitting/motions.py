"""How a staged camera travels, and how a part of a staged thing stirs."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from _fitting.sprites import log_uniform
from orka_video.imaging.flow import pixel_grid
from orka_video.imaging.geometry import shift

SIZE = (448, 256)
MIDDLE = np.array(SIZE) / 2

Stir = Callable[[int], np.ndarray]
"""For each frame, an (h, w, 2) displacement."""


class Camera(NamedTuple):
    views: np.ndarray
    """(frames, 3, 3): from the middle frame's view to each frame's, for what is far away."""
    parallax: np.ndarray
    """(frames, 2): how much further something of nearness 1 has moved."""
    nearness: np.ndarray
    """(H, W): the ground's, which grows towards the bottom of the frame."""


def staged_camera(random: Generator, count: int, moves: bool) -> Camera:
    times = np.arange(count) - count // 2
    pan, shake, zoom, travel = (random.random(4) < (0.8, 0.5, 0.3, 0.7)) * moves
    offsets = np.outer(times, random.normal(0, (1, 0.3))) * log_uniform(random, 0.3, 5) * pan
    offsets += np.cumsum(random.normal(0, log_uniform(random, 0.1, 1), (count, 2)), axis=0) * shake
    zooms = np.exp(times * random.normal(0, 0.005) * zoom)
    views = [shift(*MIDDLE + by) @ np.diag([z, z, 1]) @ shift(*-MIDDLE) for by, z in zip(offsets, zooms, strict=True)]
    parallax = np.outer(times, random.normal(0, (1, 0.15))) * log_uniform(random, 0.15, 2.5) * travel
    ground = np.clip(np.linspace(-random.uniform(0.2, 1.5), 1, SIZE[1]), 0, None)[:, None]
    return Camera(np.array(views), parallax, (ground + 0.12 * smooth_noise(random, 4, 7)).astype(np.float32))


def smooth_noise(random: Generator, rows: int, columns: int) -> np.ndarray:
    """(H, W) float32 of about unit spread."""
    return cv2.resize(random.standard_normal((rows, columns), np.float32), SIZE, interpolation=cv2.INTER_CUBIC)


def for_a_while(random: Generator, count: int, least: float, most: float) -> np.ndarray:
    """True in a run of frames that has between these shares of all of them."""
    return np.roll(np.arange(count) < random.uniform(least, most) * count, random.integers(count))


def stirring(random: Generator, mask: np.ndarray, count: int) -> Stir | None:
    """A part of a mask sways, all the time or for a while."""
    if mask.sum() < 50:
        return None
    size, side = mask.sum() ** 0.5, random.choice([1, 1, -1])  # mostly the top, as a head does
    centre = min(random.choice(np.argwhere(mask), 3), key=lambda each: side * each[0])[::-1]
    away = np.linalg.norm(pixel_grid(mask.shape[::-1]) - centre, axis=2) / (size * random.uniform(0.2, 0.7))
    inside = np.minimum(2 * cv2.GaussianBlur(mask.astype(np.float32), (0, 0), 2), 1)
    weight = (np.exp(-np.square(away)) * inside).astype(np.float32)[..., None]
    going = for_a_while(random, count, 0.25, 1.6)
    phases = np.outer(np.cumsum(going), log_uniform(random, 0.04, 0.3) * random.uniform(1, 1.5, 2)) + random.uniform(
        0, 6, 2
    )
    sway = (np.sin(phases) * max(size * log_uniform(random, 0.02, 0.12), 2)).astype(np.float32)
    return lambda index: weight * sway[index]
