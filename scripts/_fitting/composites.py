"""What the matting network learns from: a subject over real footage, with a mask and a scene as flawed as real ones."""

from collections.abc import Sequence
from pathlib import Path

import av
import cv2
import numpy as np
from numpy.random import Generator

from _fitting import furry
from _fitting.furry import SIDE, field
from _fitting.sprites import log_uniform
from orka_video.imaging.flow import ROUGH, dense_flow, pixel_grid, sampled, warped_back
from orka_video.imaging.pictures import blurred, grey, resized, size_within
from orka_video.imaging.regions import distance_from
from orka_video.models.cutout.fill.backdrop import trust_at, view_weight

PAIRS = 4  # of frames from each clip
Pair = tuple[np.ndarray, np.ndarray]
"""A frame, and a later one that has been aligned with it, as a travelling camera's fill is."""


def read_pairs(video: Path) -> list[Pair]:
    with av.open(video) as file:
        frames = [frame for frame, _ in zip(file.decode(video=0), range(12 * PAIRS), strict=False)]
        size = np.maximum(size_within((frames[0].width, frames[0].height), 1280 * 720), SIDE).tolist()
        pictures = [resized(frame.to_ndarray(format="rgb24"), size) for frame in frames[::3]]
    pairs = zip(pictures[::4], pictures[1::4], strict=False)
    return [(now, warped_back(then, blurred(dense_flow(grey(now), grey(then), ROUGH), 12))) for now, then in pairs]


def read_subject(path: Path) -> np.ndarray:
    layer = cv2.cvtColor(cv2.imread(str(path), cv2.IMREAD_UNCHANGED), cv2.COLOR_BGRA2RGBA) / np.float32(255)
    layer[..., :3] *= layer[..., 3:]
    return layer


def composite(pairs: Sequence[Pair], subjects: Sequence[np.ndarray], seed: int) -> np.ndarray:
    """(SIDE, SIDE, 9) uint8: the picture, the scene, the trust in that, the mask, and the true alpha."""
    random = np.random.default_rng(seed)

    def subject() -> np.ndarray:
        if subjects and random.random() < 0.25:
            return furry.photographed(subjects[random.integers(len(subjects))], random)
        return furry.drawn(lambda: _cut(pairs, random, log_uniform(random, 0.4, 1.5))[0], random)

    layer = furry.smeared(subject(), random)
    ground, other = _grounds(pairs, random)
    mask = _rough_mask(layer[..., 3], random)
    scene, trust = _glimpsed(layer, mask, ground, random) if random.random() < 0.45 else _seen(other, mask, random)
    ground = _disturbed(ground, layer[..., 3], random)
    if random.random() < 0.1:  # a neighbour that is in no mask
        ground = _over(np.roll(subject(), random.integers(40, SIDE - 40, 2), (0, 1)), ground)
    picture, scene = _filmed(_over(layer, ground), scene, random)
    planes = np.dstack([trust, mask, layer[..., 3]])
    return np.dstack([picture, scene, np.rint(255 * planes.clip(0, 1)).astype(np.uint8)])


def _cut(pairs: Sequence[Pair], random: Generator, scale: float = 1) -> list[np.ndarray]:
    pair = pairs[random.integers(len(pairs))]
    side = min(round(SIDE * scale), *pair[0].shape[:2])
    top, left = random.integers(np.subtract(pair[0].shape[:2], side - 1))
    return [resized(frame[top : top + side, left : left + side], (SIDE, SIDE)) / np.float32(255) for frame in pair]


def _grounds(pairs: Sequence[Pair], random: Generator) -> list[np.ndarray]:
    """Two views of one. It may be out of focus, or as plain as a wall, a dish or a green screen."""
    views = _cut(pairs, random)
    views = views if random.random() < 0.5 else [views[0], views[0]]
    if random.random() < 0.2:
        views = [blurred(view, sigma) for sigma in [log_uniform(random, 0.8, 5)] for view in views]
    if random.random() < 0.18:
        colour = np.float32(random.random() * (1 - random.random(3) * (random.random() < 0.6)))
        views = [(colour + 0.08 * (view - 0.5)).clip(0, 1) for view in views]
    return views


def _rough_mask(alpha: np.ndarray, random: Generator) -> np.ndarray:
    """As the segmenter might have it at the analysis size: rounded, displaced, and now and then with a lump."""
    soft = blurred(alpha, log_uniform(random, 0.6, 3.5))
    level = random.uniform(0.3, 0.5) * np.exp(random.uniform(0, 0.6) * field(random, 4).clip(-2, 1) - 0.1)
    slip = log_uniform(random, 0.3, 2.5) * np.exp(random.uniform(0, 0.9) * field(random, 3).clip(-2, 2))
    ways = np.dstack([field(random, log_uniform(random, 3, 16)) for _ in range(2)])
    rough = sampled(soft, pixel_grid((SIDE, SIDE)) + (slip[..., None] * ways).astype(np.float32)) - level * soft.max()
    if random.random() < 0.35:
        side = 2 * random.integers(2, 9) + 1
        rough = cv2.morphologyEx(rough, cv2.MORPH_CLOSE, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side)))
    small = resized(rough.astype(np.float32), (SIDE // 2, SIDE // 2)) > 0
    return resized(small.astype(np.float32), (SIDE, SIDE))


def _glimpsed(layer: np.ndarray, mask: np.ndarray, ground: np.ndarray, random: Generator) -> Pair:
    """A fixed camera's scene behind a subject that only sways, with whatever the mask missed smeared over it."""
    sway = random.normal(0, 1, 2) * log_uniform(random, 1, 16)
    total, weight, furthest = np.zeros_like(ground), np.zeros_like(mask), np.zeros_like(mask)
    for phase in np.linspace(0, 2, 5) - random.choice(np.linspace(0, 2, 5)):
        places = pixel_grid((SIDE, SIDE)) + np.float32(phase * sway)
        distance = distance_from(sampled(mask, places) > 0.5) / np.float32(2)
        share = view_weight(distance)
        total += share[..., None] * _over(sampled(layer, places), ground)
        weight, furthest = weight + share, np.maximum(furthest, distance)
    return total / (weight[..., None] + 1e-12), trust_at(furthest)


def _seen(other: np.ndarray, mask: np.ndarray, random: Generator) -> Pair:
    """A scene from other frames: a little out of place and in other light, and in parts not seen at all."""
    slip = log_uniform(random, 0.1, 3) * (random.random() < 0.5) * np.dstack([field(random, 4), field(random, 4)])
    scene = sampled(other, pixel_grid((SIDE, SIDE)) + slip.astype(np.float32))
    scene = scene * (1 + log_uniform(random, 0.003, 0.05) * field(random, 3))[..., None]
    unseen = (field(random, 3) > random.uniform(-1, 1)) & (blurred(mask, 6) > 0.05) & (random.random() < 0.25)
    return scene, ~unseen * np.float32(random.random() > 0.05)


def _disturbed(ground: np.ndarray, alpha: np.ndarray, random: Generator) -> np.ndarray:
    """By what a subject does to its surroundings: a shadow, a reflection, dust or spray."""
    if random.random() < 0.35:
        cast = np.roll(alpha, random.normal(0, 14, 2).astype(int), (0, 1)) * (field(random, 2) > -0.3)
        cast = blurred(cast, log_uniform(random, 0.7, 8))[..., None]
        ground = ground * (1 - cast * random.uniform(0.15, 0.8) * random.uniform(0.92, 1.08, 3).astype(np.float32))
    if random.random() < 0.15:
        cloud = (field(random, 2) + 0.6 * field(random, log_uniform(random, 6, 60))).clip(0, 2)[..., None] / 2
        ground = ground + random.uniform(0.1, 0.7) * cloud * (random.uniform(0.3, 1) - ground)
    return ground


def _filmed(picture: np.ndarray, scene: np.ndarray, random: Generator) -> Pair:
    """In 8 bits: sometimes dim or grey, always with noise, and mostly through a codec that halves the chroma."""
    contrast = log_uniform(random, 0.15, 1) if random.random() < 0.2 else 1
    black, is_grey = random.uniform(0, 0.6) * (1 - contrast), random.random() < 0.1
    noise, quality = log_uniform(random, 0.4, 5), 100 - round(log_uniform(random, 3, 45))
    is_coded, views = random.random() < 0.85, []
    for view, deviation in (picture, noise), (scene, noise * random.uniform(0.2, 1)):
        view = 255 * (black + contrast * view) + deviation * random.standard_normal(view.shape, np.float32)
        view = np.rint(view.mean(2, keepdims=True).repeat(3, 2) if is_grey else view).clip(0, 255).astype(np.uint8)
        coded = cv2.imencode(".jpg", view[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
        views.append(cv2.imdecode(coded, cv2.IMREAD_COLOR)[..., ::-1] if is_coded else view)
    return views[0], views[1]


def _over(layer: np.ndarray, ground: np.ndarray) -> np.ndarray:
    return layer[..., :3] + (1 - layer[..., 3:]) * ground
