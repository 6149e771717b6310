"""Refining a whole-pixel step to a sub-pixel transform, no richer than the picture needs."""

from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import is_tame, moved, shift, warped
from orka_video.imaging.pictures import box_mean, size_of

KEYPOINTS = 240  # one to a cell of a grid, so that area decides the vote and not contrast
PATCH = 6  # pixels: the radius of the patch that is followed
WEAK_GRADIENT = 2.0  # squared grey levels per pixel; a gradient this weak counts half, since codecs freeze flat areas
TOLERANCE = 0.5  # pixels that a keypoint may lie off the transform
FEWEST = 8  # keypoints; with fewer, the search's step stands
RICHER = 0.88  # a richer transform must cut the error to this share
STRETCH = 1.5  # the most that one registration may scale a side of the frame

# How each family's parameters make up the first eight entries of the matrix.
SHIFT = np.eye(8)[:, [2, 5]]
SIMILARITY = np.c_[SHIFT, [1, 0, 0, 0, 1, 0, 0, 0], [0, -1, 0, 1, 0, 0, 0, 0]]
HOMOGRAPHY = np.eye(8)


@dataclass(frozen=True)
class Keypoints:
    luma: Array
    points: Array
    """(n, 2) float32."""
    structure: Array
    """(n, 2, 2): keeps the part of an error that each patch can see. A straight line sees none along itself."""

    @classmethod
    def of(cls, luma: Array, usable: Array) -> "Keypoints":
        x, y = (cv2.Sobel(luma, cv2.CV_32F, dx, 1 - dx, scale=1 / 8) for dx in (1, 0))
        xx, xy, yy = (box_mean(product, PATCH)[::2, ::2] for product in (x * x, x * y, y * y))
        strength = (xx * yy - xy * xy) / (xx + yy + WEAK_GRADIENT) + 0.02 * (xx + yy)  # corners first, then lines
        strength *= usable[::2, ::2]
        strength[:2], strength[-2:], strength[:, :2], strength[:, -2:] = 0, 0, 0, 0
        cell = max(round((strength.size / KEYPOINTS) ** 0.5), 2)
        rows, columns = strength.shape[0] // cell, strength.shape[1] // cell
        cells = strength[: rows * cell, : columns * cell].reshape(rows, cell, columns, cell).swapaxes(1, 2)
        cells = cells.reshape(rows, columns, -1)
        down, across = np.divmod(cells.argmax(2), cell)
        kept = cells.max(2) > 0.05 * WEAK_GRADIENT
        at = (down + np.arange(rows)[:, None] * cell)[kept], (across + np.arange(columns) * cell)[kept]
        energy, axes = np.linalg.eigh(np.stack([xx[at], xy[at], xy[at], yy[at]], 1).reshape(-1, 2, 2))
        seen = energy / (energy + WEAK_GRADIENT + 0.1 * energy[:, 1:])
        return cls(luma, 2 * np.stack(at[::-1], 1).astype(np.float32), seen[..., None] * axes.swapaxes(1, 2))


@dataclass(frozen=True)
class Fit:
    transform: Array
    """From the keypoints' frame to the other."""
    support: float
    """The share of the keypoints that agree."""


class _Matches:
    """Keypoints and where they went, as equations that are linear in a transform's first eight entries.

    Those are taken about the frame's middle, in frame widths, and less the identity.
    """

    def __init__(self, before: Array, after: Array, structure: Array, size: tuple[int, int]) -> None:
        self.before = before
        self.after = after
        self.structure = structure
        self.weight = off_centre(before, size)
        self._unit = np.array([[max(size), 0, size[0] / 2], [0, max(size), size[1] / 2], [0, 0, 1]])
        start, end = ((points - self._unit[:2, 2]) / max(size) for points in (before, after))
        rows = np.zeros((len(start), 2, 8))
        rows[:, 0, 0:2] = rows[:, 1, 3:5] = start
        rows[:, 0, 2] = rows[:, 1, 5] = 1
        rows[:, :, 6:] = -end[:, :, None] * start[:, None]
        self._design = (structure @ rows).swapaxes(0, 1).reshape(-1, 8) * max(size)
        self._target = np.einsum("nij,nj->in", structure, after - before).ravel()

    def entries(self, transform: Array) -> Array:
        scaled = np.linalg.solve(self._unit, transform @ self._unit)
        return (scaled / scaled[2, 2] - np.eye(3)).ravel()[:8]

    def transform(self, entries: Array) -> Array:
        return self._unit @ (np.eye(3) + np.append(entries, 0).reshape(3, 3)) @ np.linalg.inv(self._unit)

    def misses(self, entries: Array) -> Array:
        """In pixels, per keypoint."""
        return np.hypot(*(self._design @ entries - self._target).reshape(2, -1))

    def error(self, entries: Array) -> float:
        return float(np.minimum(self.misses(entries), 2 * TOLERANCE) @ self.weight / self.weight.sum())

    def refitted(self, family: Array, entries: Array, scales: tuple[int, ...]) -> Array:
        """Least squares, each round heeding only keypoints within about `scale` tolerances of the last."""
        design = self._design @ family
        # The ridge pins what the keypoints leave open, such as motion along parallel lines.
        ridge = 2 * np.eye(family.shape[1])
        for scale in scales:
            weight = self.weight / np.square(1 + np.square(self.misses(entries) / (scale * TOLERANCE)))
            weighted = design.T * np.concatenate([weight, weight])
            entries = family @ np.linalg.solve(weighted @ design + ridge, weighted @ self._target)
        return entries


def off_centre(points: Array, size: tuple[int, int]) -> Array:
    """A weight from 0.25 in the middle of the frame, where subjects are kept, to 1 near its edge."""
    distance = np.abs(points / np.array(size) * 2 - 1).max(-1)
    return np.clip(1.5 * distance - 0.15, 0.25, 1)


def register(keypoints: Keypoints, luma: Array, guess: Array, levels: int) -> Fit:
    """Follow the keypoints into `luma`, from a guess that is within about 4 × 2**levels pixels."""
    matches = _follow(keypoints, luma, guess, levels)
    if matches is None:
        return Fit(guess, 0.0)
    best = guess
    lowest = np.inf
    for entries in _candidates(matches):
        error = matches.error(entries)
        if error < RICHER * lowest - 0.005 and is_tame(matches.transform(entries), size_of(luma), STRETCH):
            best = matches.transform(entries)
            lowest = error
    firmness = np.linalg.norm(matches.structure, axis=(1, 2)) @ (matches.misses(matches.entries(best)) < TOLERANCE)
    return Fit(best, float(firmness / np.linalg.norm(keypoints.structure, axis=(1, 2)).sum()))


def _follow(keypoints: Keypoints, luma: Array, guess: Array, levels: int) -> _Matches | None:
    size = size_of(luma)
    expected = moved(keypoints.points, guess)
    inside = ((expected >= 2) & (expected < np.array(size) - 2)).all(1)
    if inside.sum() < FEWEST:
        return None
    points = keypoints.points[inside]
    aligned = warped(luma, np.linalg.inv(guess), size)
    # The tracker assumes constant brightness, which auto-exposure breaks.
    gain = np.median((keypoints.luma[::8, ::8] + 8.0) / (aligned[::8, ::8] + 8.0))
    found, status, _ = cv2.calcOpticalFlowPyrLK(
        keypoints.luma,
        cv2.convertScaleAbs(aligned, alpha=gain),
        points,
        points.copy(),
        winSize=(2 * PATCH + 1, 2 * PATCH + 1),
        maxLevel=levels,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.02),
    )
    ok = status[:, 0] > 0
    if ok.sum() < FEWEST:
        return None
    return _Matches(points[ok].astype(float), moved(found[ok], guess), keypoints.structure[inside][ok], size)


def _candidates(matches: _Matches) -> list[Array]:
    """The entries of a shift, a similarity and a homography, each fitted robustly."""
    moves = matches.after - matches.before
    tried = moves[:: max(len(moves) // 24, 1)]
    misses = np.hypot(*(matches.structure @ (moves[..., None] - tried.T)).swapaxes(0, 1))
    start = shift(*tried[(matches.weight @ np.minimum(misses, 3 * TOLERANCE)).argmin()])
    shifted = matches.refitted(SHIFT, matches.entries(start), (1, 1))
    similar = matches.refitted(SIMILARITY, shifted, (4, 2, 1))
    full = matches.refitted(HOMOGRAPHY, similar, (4, 2, 1, 1))
    if matches.error(full) > TOLERANCE:  # growing from a shift may have missed the scene altogether
        sampled, _ = cv2.findHomography(matches.before, matches.after, cv2.RANSAC, 2 * TOLERANCE, maxIters=60)
        if sampled is not None and matches.error(matches.entries(sampled)) < matches.error(full):
            full = matches.refitted(HOMOGRAPHY, matches.entries(sampled), (1, 1))
    return [shifted, similar, full]
