"""What a staged clip starts from: a labelled clip that is played or stopped, a blank ground, or a drawn one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from _fitting.library import IGNORED, Labelled
from _fitting.motions import MIDDLE, SIZE, Camera, smooth_noise, stirring
from _fitting.sprites import log_uniform, to_and_fro
from orka_video.imaging.flow import pixel_grid
from orka_video.imaging.geometry import shift
from orka_video.scenes import Scene

FIRST_GUEST = 100  # the label of the first pasted subject; the ground's own things have less


class Placed(NamedTuple):
    picture: np.ndarray
    labels: np.ndarray


class Ground(NamedTuple):
    draw: Callable[[int], Placed]
    parked: frozenset[int] = frozenset()
    """The labels of its things that never move."""


def played(clips: Sequence[Labelled], random: Generator, count: int) -> Ground:
    clip, first, crop = _shot([each for each in clips if 4 * len(each.shown) > len(each.labels)], random)
    start = min(first, max(len(clip.labels) - count, 0))
    frames = [start + to_and_fro(index, len(clip.labels) - start) for index in range(count)]
    return Ground(lambda index: _seen(clip.frames[frames[index]], clip.labels[frames[index]], crop))


def frozen(clips: Sequence[Labelled], random: Generator, camera: Camera) -> Ground:
    """One frame. Its largest thing stirs, or a part of its scene sways as leaves do, or nothing moves."""
    clip, first, crop = _shot(clips, random)
    labels = clip.labels[first]
    things = cv2.connectedComponents(((labels > 0) & (labels < IGNORED)).view(np.uint8))[1].clip(0, FIRST_GUEST - 1)
    labels = np.where(labels == IGNORED, IGNORED, things).astype(np.uint8)
    in_view = _seen(clip.frames[first], labels, crop).labels
    largest = np.bincount(in_view.ravel(), minlength=FIRST_GUEST)[1:FIRST_GUEST].argmax() + 1
    stir = stirring(random, in_view == largest, len(camera.views)) if random.random() < 0.45 else None
    parked = frozenset(range(1, FIRST_GUEST)) - {largest if stir else 0}
    if not stir and random.random() < 0.5:
        patch = (smooth_noise(random, 3, 5) > 0.3) & (cv2.dilate(in_view, np.ones((15, 15))) == 0)
        stir = stirring(random, patch, len(camera.views))

    def draw(index: int) -> Placed:
        view = camera.views[index]
        displacement = -camera.nearness[..., None] * camera.parallax[index].astype(np.float32)
        displacement += cv2.warpAffine(stir(index), view[:2], SIZE) if stir else 0
        return _seen(clip.frames[first], labels, view @ crop, displacement)

    return Ground(draw, parked)


def defocused(clips: Sequence[Labelled], random: Generator, camera: Camera) -> Ground:
    """One frame, far out of focus, as behind a close-up. What is left of its things is not scored."""
    clip = clips[random.integers(len(clips))]
    index = random.integers(len(clip.labels))
    zoom = max(np.divide(SIZE, clip.labels.shape[:0:-1])) * random.uniform(1, 4)
    corner = (np.multiply(clip.labels.shape[:0:-1], zoom) - SIZE) * random.random(2)
    picture, labels = _seen(clip.frames[index], clip.labels[index], shift(*-corner) @ np.diag([zoom, zoom, 1]))
    picture = cv2.GaussianBlur(picture, (0, 0), log_uniform(random, 2, 9))
    picture = cv2.addWeighted(picture, gain := random.uniform(1, 2), picture, 0, (1 - gain) * picture.mean())
    return Ground(lambda index: _seen(picture, (labels > 0) * np.uint8(IGNORED), camera.views[index]))


def blank(random: Generator, camera: Camera) -> Ground:
    colour = random.uniform(0, 255, 3 if random.random() < 0.5 else 1) * np.ones(3)
    shading = 1 + log_uniform(random, 0.005, 0.15) * smooth_noise(random, *random.integers(2, 6, 2))
    picture = (colour * shading[..., None]).clip(0, 255).astype(np.uint8)
    for _ in range(random.choice(3)):  # the walls of an arena, or a dish
        reach = (MIDDLE * random.uniform(0.6, 1.05, 2)).astype(int)
        wall = (colour * random.uniform(0.1, 1.5)).tolist(), int(log_uniform(random, 2, 70))
        if random.random() < 0.5:
            cv2.rectangle(picture, *((MIDDLE + side * reach).astype(int).tolist() for side in (-1, 1)), *wall)
        else:
            cv2.ellipse(picture, (MIDDLE.tolist(), (2 * reach).tolist(), 0), *wall, cv2.LINE_AA)
    return _empty(picture, camera)


def landscape(random: Generator, camera: Camera) -> Ground:
    return _empty(Scene(SIZE, 1, seed=int(random.integers(1 << 30))).draw(0).frame, camera)


def _empty(picture: np.ndarray, camera: Camera) -> Ground:
    return Ground(lambda index: _seen(picture, np.zeros(SIZE[::-1], np.uint8), camera.views[index]))


def _shot(clips: Sequence[Labelled], random: Generator) -> tuple[Labelled, int, np.ndarray]:
    """A clip, a frame of it, and the transform that crops it: often to a close-up of the subject."""
    clip = clips[random.integers(len(clips))]
    first = random.choice(clip.shown)
    labels = clip.labels[first]
    zoom = max(np.divide(SIZE, labels.shape[::-1])) * random.uniform(1, 1.3)
    rows, columns = np.nonzero((labels > 0) & (labels < IGNORED))
    aim = np.array(labels.shape[::-1]) * random.random(2)
    if random.random() < 0.4:
        zoom = np.clip(SIZE[1] * random.uniform(0.7, 2.2) / (np.ptp(rows) + 1), zoom, 4 * zoom)
        aim = np.array([np.median(columns), rows.min()]) + MIDDLE * random.uniform((-0.5, 0.5), (0.5, 1)) / zoom
    aim = np.clip(aim, MIDDLE / zoom, np.maximum(labels.shape[::-1] - MIDDLE / zoom, MIDDLE / zoom))
    return clip, first, shift(*MIDDLE) @ np.diag([zoom * random.choice([-1, 1]), zoom, 1]) @ shift(*-aim)


def _seen(picture: np.ndarray, labels: np.ndarray, view: np.ndarray, displacement: np.ndarray | float = 0) -> Placed:
    """Through a view, with mirror images beyond the edge."""
    if abs(view[0, 0]) < 0.75:
        picture = cv2.GaussianBlur(picture, (3, 3), 0.4 / abs(view[0, 0]))
    places = cv2.transform(pixel_grid(SIZE) + displacement, np.linalg.inv(view)[:2])
    layers = (picture, cv2.INTER_LINEAR), (labels, cv2.INTER_NEAREST)
    return Placed(*(cv2.remap(each, places, None, how, borderMode=cv2.BORDER_REFLECT) for each, how in layers))
