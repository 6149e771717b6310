"""From a user's points, boxes, strokes and masks to seeds: an object's mask in one frame, at the analysis size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.morphology import dilated
from orka_video.imaging.patches import Patch, cropped, overlap, union
from orka_video.imaging.pictures import resized
from orka_video.imaging.regions import Window, bounds, joined_to, whole, window_around
from orka_video.imaging.smoothing import smoothed_within_edges
from orka_video.models.cutout.foreground.prompts import disc_at
from orka_video.models.cutout.objects.trajectories import Trajectory

FITS = 0.6  # the overlap of a box with the bounds of what was tracked in it, from which that is what is meant
WITHIN = 0.8  # the share of a tracked thing that must lie in a box
SPREAD = 2.0  # of a stroke's radius: how far beyond it the same colour goes with it


@dataclass(frozen=True)
class Seeding:
    """What one object is found from."""

    seeds: Mapping[int, Patch | None]
    """By frame. None says that it is not there."""
    kind: str = "mask"
    """Or "box" or "point", whose seeds only say where to look."""
    given: tuple[int, frozenset[int]] | None = None
    """As `Seeded` has it."""
    before: Trajectory | None = None
    """The object that it corrects."""


def reduced(mask: Patch, source_size: tuple[int, int], size: tuple[int, int]) -> Patch | None:
    """A source mask at the analysis size. However small it is, something of it is left."""
    canvas = np.zeros(source_size[::-1], np.uint8)
    canvas[mask.window][mask.values] = 255
    coverage = cv2.resize(canvas, size, interpolation=cv2.INTER_AREA)
    if not coverage.any():
        coverage[tuple(((mask.centroid + 0.5) * size / source_size).astype(int)[::-1])] = 255
    return cropped(coverage >= min(128, coverage.max()), whole(coverage))


def boxed(box: Window, things: Sequence[tuple[Trajectory, Patch]]) -> list[Trajectory]:
    """The tracked things that a box is drawn round, if their masks in its frame fill it and keep within it."""
    inside = [(thing, mask) for thing, mask in things if mask.within(box).sum() > WITHIN * mask.area]
    chosen: list[tuple[Trajectory, Patch]] = []
    best = FITS
    for thing, mask in sorted(inside, key=lambda each: -each[1].area):
        window = union(mask.window, *(each.window for _, each in chosen))
        fit = _area(overlap(window, box)) / _area(union(window, box))
        # A further thing must make the fit better: two who stand together may be in one's box.
        if fit > best or (best == FITS and not chosen):
            chosen.append((thing, mask))
            best = max(fit, best)
    return [thing for thing, _ in chosen] if best > FITS else []


def pointed_at(point: tuple[int, int], objectness: Array, size: tuple[int, int]) -> tuple[str, Array]:
    """A prompt's kind and (H, W) mask: the box of the thing at a point if it stands clear, or else the point."""
    disc = disc_at(point, size)
    thing = joined_to(disc, resized(objectness, size) > 0)
    if thing.sum() == disc.sum() or thing[:, [0, -1]].any():
        return "point", disc
    thing[window_around(bounds(thing), 1, thing.shape)] = True
    return "box", thing


def _area(window: Window | None) -> int:
    return (window[0].stop - window[0].start) * (window[1].stop - window[1].start) if window else 0


def stroked(points: Array, radius: float, size: tuple[int, int]) -> Array:
    """(H, W) bool: a brush's track through (n, 2) points."""
    canvas = np.zeros(size[::-1], np.uint8)
    line = np.rint(np.vstack([points, points[-1:]])).astype(np.int32)
    cv2.polylines(canvas, [line], isClosed=False, color=1, thickness=max(round(2 * radius), 1))
    return canvas.view(bool)


def spread_stroke(picture: Array, stroke: Array, radius: float) -> Array:
    """The stroke, and what has its colour and lies near it."""
    reach = SPREAD * radius + 2
    share = smoothed_within_edges(stroke.astype(np.float32), picture, 2 * reach)
    return stroke | ((share > 0.3) & dilated(stroke, round(reach)))
