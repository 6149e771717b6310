"""Subjects to paste into a staged clip: cut out of labelled footage, or drawn."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from _fitting.library import IGNORED, Labelled
from orka_video import scenes

DRAWN_RADIUS = 60  # pixels
SHARP_WIDTH = 400  # pixels; the masks of narrower clips are too loose to cut along


class Sprite(NamedTuple):
    pixels: np.ndarray
    """(h, w, 4) uint8: RGB and alpha."""
    middle: np.ndarray
    size: float
    """The root of its area."""


Subject = Callable[[int], Sprite]
"""Gives the sprite for an age in frames."""


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def to_and_fro(step: int, count: int) -> int:
    """Counts up to `count` − 1, down again, and so on."""
    return count - 1 - abs(step % max(2 * count - 2, 1) - count + 1)


def filmed(clips: Sequence[Labelled], random: Generator) -> Subject | None:
    """A labelled thing over the frames in which it is whole and keeps its size, if a few tries find one."""
    clips = [each for each in clips if each.labels.shape[2] >= SHARP_WIDTH]
    for _ in range(20 if clips else 0):
        clip = clips[random.integers(len(clips))]
        first, sprites = random.choice(clip.shown), []
        number = random.choice(np.setdiff1d(clip.labels[first, ::4, ::4], (0, IGNORED)))
        for index in range(first, min(first + 16, len(clip.labels))):
            sprite = _cut(clip, index, number)
            if sprite is None or (sprites and not 0.85 < sprite.size / sprites[-1].size < 1.18):
                break
            sprites.append(sprite)
        if len(sprites) > 3:
            return lambda age, sprites=sprites: sprites[to_and_fro(age, len(sprites))]
    return None


@cache
def _cut(clip: Labelled, index: int, number: int) -> Sprite | None:
    frame, mask = clip.frames[index], np.asarray(clip.labels[index] == number)
    count, parts, stats, middles = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    if count < 2:
        return None
    part = stats[1:, 4].argmax() + 1
    left, top, width, height, area = stats[part]
    if area < 900 or min(left, top, mask.shape[1] - left - width) < 2:
        return None
    box = np.s_[top - 2 : top + height + 2, left - 2 : left + width + 2]
    alpha = cv2.GaussianBlur((parts[box] == part) * np.uint8(255), (0, 0), 0.7)
    return Sprite(np.dstack([frame[box], alpha]), middles[part] - (left - 2, top - 2), area**0.5)


def plainly_dressed(subject: Subject, random: Generator) -> Subject:
    """With one flat colour, often black, from some height down. There it shows neither motion nor texture."""
    colour = random.uniform(0, 255, 3) if random.random() < 0.5 else np.full(3, random.uniform(0, 25))
    collar, folds = random.uniform(0.15, 0.5), random.uniform(0, 0.15)

    def sprite(age: int) -> Sprite:
        pixels = subject(age).pixels.copy()
        cloth = pixels[int(collar * len(pixels)) :, :, :3]
        cloth[:] = colour + folds * (cloth - colour)
        return subject(age)._replace(pixels=pixels)

    return sprite


def drawn(random: Generator) -> Subject:
    """A figure of the project's scenes or, as often, a shape like an animal or a box seen from afar."""
    figures = scenes.balloon, scenes.butterfly, scenes.strider, scenes.walker(random.random())
    figure = figures[random.integers(len(figures))] if random.random() < 0.4 else _shape(random)
    side = 2 * DRAWN_RADIUS + 8
    skin = 1 + cv2.resize(random.normal(0, random.uniform(0, 0.1), (12, 12)), (side, side))[..., None]

    def sprite(age: int) -> Sprite:
        parts = [(np.rint(corners * DRAWN_RADIUS + side / 2).astype(np.int32), hue) for corners, hue in figure(age)]
        colours = np.full((side, side, 3), parts[0][1], np.uint8)
        alpha = np.zeros((side, side), np.uint8)
        for corners, colour in parts:
            cv2.fillPoly(colours, [corners], colour)
            cv2.fillPoly(alpha, [corners], 255, cv2.LINE_AA)
        pixels = np.dstack([np.clip(colours * skin, 0, 255).astype(np.uint8), alpha])
        return Sprite(pixels, np.full(2, side / 2), np.count_nonzero(alpha) ** 0.5)

    return sprite


def _shape(random: Generator) -> scenes.Figure:
    colour = random.uniform(0, 255, 3) if random.random() < 0.4 else np.full(3, 255 * random.random() ** 1.5)
    around = np.linspace(0, 2 * np.pi, 4 if random.random() < 0.2 else 32, endpoint=False) + np.pi / 4
    along, across = np.cos(around), np.sin(around) * random.uniform(0.15, 0.9)
    taper, bend, heading, turn = random.uniform((0, 0, 0, -0.05), (0.7, 0.25, 6.3, 0.05)) * (random.random(4) < 0.7)

    def figure(age: int) -> list[scenes.Part]:
        outline = along + 1j * (across * (1 + taper * along) + bend * np.sin(2 * along + age / 2))
        outline *= 0.85 * np.exp(1j * (heading + turn * age))
        return [(np.column_stack([outline.real, outline.imag]), tuple(colour))]

    return figure
