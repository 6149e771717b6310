"""From a user's points, boxes, strokes and masks to seeds: an object's mask in one frame, at the analysis size."""

from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.patches import Patch, cropped, overlap, union
from orka_video.imaging.pictures import resized
from orka_video.imaging.regions import Window, bounds, joined_to, whole, window_around
from orka_video.models.cutout.foreground.prompts import disc_at
from orka_video.models.cutout.objects.trajectories import Trajectory

FITS = 0.6  # the overlap of a box with the bounds of what was tracked in it, from which that is what is meant
SURELY_FITS = 0.8  # the same without a plate, where the networks may do better when they are given the box
WITHIN = 0.7  # the share of a tracked thing that must lie in a box


@dataclass(frozen=True)
class Seeding:
    """What one object is found from."""

    seeds: Mapping[int, Patch | None]
    """By frame. None says that it is not there."""
    kind: str = "mask"
    """Or "box" or "point", whose seeds only say where to look."""
    given: tuple[int, frozenset[int]] | None = None
    """As `Seeded` has it."""


def reduced(mask: Patch, source_size: tuple[int, int], size: tuple[int, int]) -> Patch | None:
    """A source mask at the analysis size. However small it is, something of it is left."""
    canvas = np.zeros(source_size[::-1], np.uint8)
    canvas[mask.window][mask.values] = 255
    coverage = cv2.resize(canvas, size, interpolation=cv2.INTER_AREA)
    if not coverage.any():
        coverage[tuple(((mask.centroid + 0.5) * size / source_size).astype(int)[::-1])] = 255
    return cropped(coverage >= min(128, coverage.max()), whole(coverage))


def boxed(box: Window, things: Mapping[Trajectory, Patch], has_plate: bool) -> list[Trajectory]:
    """The tracked thing that a box is drawn round, with any pieces of it, if their masks in its frame fill the box."""

    def fit(*chosen: Trajectory) -> float:
        window = union(*(things[each].window for each in chosen))
        return _area(overlap(window, box)) / _area(union(window, box))

    inside = [thing for thing, mask in things.items() if mask.within(box).sum() > WITHIN * mask.area]
    chosen = sorted(inside, key=fit)[-1:]
    for thing in (each for each in inside if each is not chosen[0]):
        if fit(*chosen, thing) > fit(*chosen) and _stay_together(thing, chosen[0]):
            chosen.append(thing)
    # One that touches another may hold a little more or less than itself, and is still what is meant.
    is_crowded = len(things) > len(chosen) and any(each.in_contact.any() for each in chosen)
    return chosen if chosen and fit(*chosen) > (FITS / (1 + is_crowded) if has_plate else SURELY_FITS) else []


def _stay_together(one: Trajectory, other: Trajectory) -> bool:
    """Two that are only beside each other for now are two."""
    return one.farthest_from(other) < one.size + other.size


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
