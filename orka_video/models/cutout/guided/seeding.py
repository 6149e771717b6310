"""From a user's points, boxes, strokes and masks to seeds: an object's mask in one frame, at the analysis size."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.barrier import enclosure
from orka_video.imaging.morphology import grown
from orka_video.imaging.patches import Patch, cropped
from orka_video.imaging.pictures import blurred, resized
from orka_video.imaging.regions import Window, bounds, frame_edge, joined_to, whole, window_around
from orka_video.imaging.smoothing import smoothed_within_edges
from orka_video.models.cutout.objects.trajectories import Trajectory
from orka_video.models.cutout.seeds.masks import tidied

FITS = 0.6  # the overlap of a box with the bounds of what was tracked in it, from which that is what is meant
WITHIN = 0.4  # the share of a tracked thing that must lie in a box
CUTS = 3  # rounds of GrabCut
CUT_PIXELS = 20_000  # a larger window is cut at a smaller size
REACH = 0.3  # of the frame's width: how far from a point its object is looked for
SPREAD = 2.0  # of a stroke's radius: how far beyond it the same colour goes with it


@dataclass(frozen=True)
class Seeding:
    """What one object is grown from."""

    seeds: Mapping[int, Patch | None]
    """By frame. None says that it is not there."""
    is_guessed: bool = False
    """Whether the analysis outlined the seed, and the user only pointed to it."""
    given: tuple[int, frozenset[int]] | None = None
    """As `Grown` has it."""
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


def tracked_in(box: Window, masks: Sequence[Patch], odds: Array) -> Array | None:
    """The part within a box of the tracked things that it is drawn round, if they fill it."""
    area = (box[0].stop - box[0].start) * (box[1].stop - box[1].start)
    found = np.zeros(odds.shape, bool)
    best = 0.0
    for mask in sorted(masks, key=lambda mask: -mask.within(box).sum()):
        inside = mask.within(box) > 0
        wider = found[box] | inside
        _, _, width, height = bounds(wider)
        # A further thing must make the fit better: two who stand together may be in one's box.
        if inside.sum() > WITHIN * mask.area and (width * height > 1.1 * best or inside.sum() > 0.95 * mask.area):
            found[box], best = wider, width * height
    if best <= FITS * area:
        return None
    return found & (odds > 0) if 2 * (odds[found] > 0).sum() > found.sum() else found  # with its gaps open


def cut_from_box(picture: Array, box: Window, odds: Array) -> Array:
    """Rother, Kolmogorov and Blake's GrabCut. `odds` is the (H, W) log odds that the analysis gave for an object."""
    height, width = (part.stop - part.start for part in box)
    marks = np.full(picture.shape[:2], cv2.GC_BGD, np.uint8)
    marks[box] = cv2.GC_PR_FGD
    inside = marks == cv2.GC_PR_FGD
    window = window_around((box[1].start, box[0].start, width, height), max(width, height) // 4 + 3, marks.shape)
    # What the surroundings reach without crossing an edge is likely theirs, unless it moves.
    barrier = _barrier(picture[window], ~inside[window] | frame_edge(inside[window].shape))
    marks[window][inside[window] & (barrier < 0.3 * np.quantile(barrier[inside[window]], 0.8))] = cv2.GC_PR_BGD
    marks[inside & (odds > 0)] = cv2.GC_PR_FGD
    mask = _grab_cut(picture, marks, window)
    return mask if mask.sum() > 0.1 * width * height else inside


def cut_from_point(picture: Array, x: int, y: int) -> Array:
    """What is more easily reached from a point than from all round it, and then GrabCut."""
    window = window_around((x, y, 1, 1), round(REACH * max(picture.shape)), picture.shape)
    point = np.zeros(picture.shape[:2], bool)
    point[y, x] = True
    point = grown(point, 1)
    edge = frame_edge(point[window].shape) & ~grown(point, 6)[window]
    own, other = (_barrier(picture[window], seeds) for seeds in (point[window], edge))
    marks = np.full(point.shape, cv2.GC_BGD, np.uint8)
    # A thing of many colours is as far from the point as from the edge, and the scene is near only the edge.
    is_enclosed = (own < other) | (other > 0.6 * other[point[window]].mean() + 5)
    likely = joined_to(point[window], is_enclosed)
    marks[window][grown(likely, 4)] = cv2.GC_PR_BGD
    marks[window][likely] = cv2.GC_PR_FGD
    marks[point] = cv2.GC_FGD
    return joined_to(point, _grab_cut(picture, marks, window_around(bounds(marks > 0), 12, marks.shape)))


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
    return stroke | ((share > 0.3) & grown(stroke, round(reach)))


def _barrier(picture: Array, seeds: Array) -> Array:
    return enclosure(cv2.cvtColor(blurred(picture, 0.7), cv2.COLOR_RGB2LAB).astype(np.float32), seeds)


def _grab_cut(picture: Array, marks: Array, window: Window) -> Array:
    full = marks[window].shape[::-1]
    scale = min((CUT_PIXELS / marks[window].size) ** 0.5, 1)
    size = max(round(full[0] * scale), 1), max(round(full[1] * scale), 1)
    cut: Array = cv2.resize(marks[window], size, interpolation=cv2.INTER_NEAREST_EXACT)
    if min(np.count_nonzero(cut & 1), np.count_nonzero(~cut & 1)) >= 10:  # it needs samples of both
        cv2.setRNGSeed(0)  # of this thread's generator, which its k-means draws on
        colours = np.ascontiguousarray(resized(picture[window], size))
        cv2.grabCut(colours, cut, (0, 0, 0, 0), np.zeros((1, 65)), np.zeros((1, 65)), CUTS, cv2.GC_INIT_WITH_MASK)
    mask: Array = np.zeros(marks.shape, bool)
    mask[window] = resized((cut & 1).astype(np.float32), full) > 0.5
    return tidied(mask & (marks > 0))
