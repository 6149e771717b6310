"""Correcting one object by a stroke: its mask in that frame is mended, and is one more prompt for all the others."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import count, filterfalse

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import RecordStore
from orka_video.imaging.patches import Patch, cropped, painted, union
from orka_video.imaging.pictures import spread
from orka_video.imaging.regions import box_of, chosen_regions, distance_from, joined_to, regions, sums_by_region, whole
from orka_video.models.cutout.features.appearance import COLOURS, colour_codes, histogram, likelihood_ratio
from orka_video.models.cutout.segmentation.colours import colours_of, likeness
from orka_video.models.cutout.segmentation.following import Follower
from orka_video.models.cutout.segmentation.frames import Frames
from orka_video.models.cutout.segmentation.looking import Crop
from orka_video.models.cutout.segmentation.outlines import outline
from orka_video.models.cutout.segmentation.propagation import RESEMBLES, propagate
from orka_video.models.cutout.segmentation.segments import Masklet
from orka_video.models.cutout.segmentation.windows import centre_and_extent, window_at
from orka_video.models.cutout.tracks.track_set import Prompted, TrackSet
from orka_video.models.cutout.tracks.trajectories import Trajectory
from orka_video.networks.sam import Label

POINTS = 4  # along a stroke, which the segmenter is given
ASIDE = 0.25  # of an object's size: an erase that is further from its middle means a part, and not all of it
WHOLE = 0.8  # of an object's mask
AGREES = 0.5  # of the smaller: a followed mask that shares less with the object has slipped, and changes nothing
KEPT_COLOURS = -1.0  # mean log odds
SPINE = 0.5  # of a mask's size, and of its greatest depth
LARGER = 4  # times the area of what was erased, from which it was only a scrap of a frame's mask
REACH = 750  # frames each way through which a stroke is carried


@dataclass(frozen=True)
class Brush:
    """A stroke at the analysis size."""

    frame: int
    line: Array
    """(H, W) bool: its middle line."""
    area: Array
    """The same, at its full width."""
    erases: bool

    @classmethod
    def along(cls, frame: int, points: Array, radius: float, erases: bool, size: tuple[int, int]) -> "Brush":
        """Through (n, 2) points."""
        line, area = np.zeros((2, *size[::-1]), np.uint8)
        corners = np.rint(np.vstack([points, points[-1:]])).clip(0, np.subtract(size, 1)).astype(np.int32)
        for canvas, width in (line, 1), (area, max(round(2 * radius), 1)):
            cv2.polylines(canvas, [corners], isClosed=False, color=1, thickness=width)
        return cls(frame, line.view(bool), area.view(bool), erases)

    @property
    def middle(self) -> tuple[int, int]:
        """The (x, y) of its line that is nearest to the line's mean."""
        pixels = np.argwhere(self.line)
        y, x = pixels[np.square(pixels - pixels.mean(0)).sum(1).argmin()].tolist()
        return x, y

    def crosses_out(self, mask: Patch) -> bool:
        """Whether it is an erase that runs far along the thickest part of a mask."""
        depth = distance_from(~np.pad(mask.values, 1))[1:-1, 1:-1]
        along = depth[self.line[mask.window] & mask.values]
        return bool(self.erases and len(along) > SPINE * mask.area**0.5 and np.median(along) > SPINE * depth.max())


def mend(follower: Follower, mask: Patch | None, brush: Brush) -> Patch | None:
    """An object's mask in the stroke's frame, with or without the region that the stroke lies in."""
    frames, stroke = follower.frames, cropped(brush.area, whole(brush.area))
    assert stroke is not None
    before = _canvas([mask], frames.size)
    wrong = before == brush.erases
    rows, columns = np.nonzero(brush.line & wrong if (brush.line & wrong).any() else brush.line)
    order = np.argsort(columns if np.ptp(columns) > np.ptp(rows) else rows, kind="stable")
    points = [(columns[at] + 0.5, rows[at] + 0.5, Label.INSIDE) for at in order[spread(len(order), POINTS)]]
    around = union(stroke.window, mask.window) if mask else stroke.window
    window = window_at(*centre_and_extent(box_of(around)), frames.size)
    offered = Crop(follower.segmenter, frames, brush.frame, window, thorough=True).candidates(points)
    masks = [_canvas([candidate.segment.mask], frames.size) for candidate in offered]
    marked = brush.area & wrong
    if (
        mask
        and brush.erases
        and np.hypot(*np.subtract((columns.mean(), rows.mean()), mask.centroid)) > ASIDE * mask.area**0.5
    ):
        masks = [region for region in masks if region[before].mean() < WHOLE]

    def merit(region: Array) -> float:
        return region[marked].mean() - np.count_nonzero(region & wrong) / (2 * max(stroke.box[2:])) ** 2

    change = joined_to(marked, wrong & max(masks, key=merit)) if masks and marked.any() else marked
    return cropped(before ^ change, frames.whole)


def stroked(
    track_set: TrackSet,
    follower: Follower,
    track: Trajectory,
    brush: Brush,
    mended: Patch,
    touched: Collection[Trajectory],
) -> Prompted:
    """Its masks in the follower's frames. Paint only adds, and takes only from the objects that it has `touched`."""
    frames = follower.frames
    indices, earlier = _reach(frames, brush), _earlier(track_set, track)
    prompts = {index: mask for own in earlier for index, mask in own.prompts.items() if index in indices}
    prompts[brush.frame] = mended
    masklet = Masklet()
    propagate(replace(follower, frames=replace(frames, indices=indices)), prompts, masklet)
    protected = set(track_set.kept) - {track, *touched}
    masks, codes = RecordStore[Patch | None](), colour_codes(frames.picture(brush.frame))
    before, after = (_canvas([mask], frames.size) for mask in (track_set.masks_in(brush.frame).get(track), mended))
    odds = likelihood_ratio(histogram(codes, before & ~after, COLOURS), histogram(codes, after, COLOURS))
    for index in indices:
        shown = track_set.masks_in(index)
        pixels = _canvas([shown.get(track)], frames.size)
        if index == brush.frame:
            pixels = _canvas([prompts[index]], frames.size)
        elif index in masklet and index not in prompts:
            followed = _canvas([*outline(frames, index, {1: masklet[index]}).values()], frames.size)
            if np.count_nonzero(pixels & followed) >= AGREES * min(pixels.sum(), followed.sum()):
                pixels = _erased(pixels, followed, odds, frames.picture(index)) if brush.erases else pixels | followed
        masks.append(cropped(pixels & ~_canvas([shown.get(other) for other in protected], frames.size), frames.whole))
    given = next((own.given for own in earlier if own.given), None)
    given = given and (given[0], given[1] - {brush.frame})
    return Prompted(indices, masks, prompts, given, any(own.is_picked for own in earlier))


def _erased(pixels: Array, followed: Array, odds: Array, picture: Array) -> Array:
    """Less the regions that the followed mask lacks, unless their colours are plainly of the part that was kept.

    `odds` has, for each colour, the log odds that it is of the part that was erased.
    """
    numbers, stats = regions(pixels & ~followed)
    sums = sums_by_region(numbers, len(stats), odds.take(colour_codes(picture)), 0, 0)
    return np.asarray(pixels & ~chosen_regions(numbers, sums > KEPT_COLOURS * stats[:, 4]))


def frames_alike(track_set: TrackSet, frames: Frames, track: Trajectory, brush: Brush) -> range:
    """Round a frame in which all of an object was erased: those in which it is the same thing, and has no prompt.

    The rest may be right, if its mask had only slipped onto another thing.
    """
    erased, prompts = track_set.masks_in(brush.frame)[track], [own.prompts for own in _earlier(track_set, track)]
    colours, reach = colours_of(frames.picture(brush.frame), erased), _reach(frames, brush)

    def is_alike(index: int) -> bool:
        if index not in reach or index not in track.frames or any(own.get(index) for own in prompts):
            return False
        mask = track_set.masks_in(index).get(track)
        return not mask or (
            mask.area < LARGER * erased.area and likeness(colours, colours_of(frames.picture(index), mask)) > RESEMBLES
        )

    before, after = (next(filterfalse(is_alike, count(brush.frame + way, way))) for way in (-1, 1))
    return range(before + 1, after)


def _reach(frames: Frames, brush: Brush) -> range:
    return range(max(frames.indices.start, brush.frame - REACH), min(frames.indices.stop, brush.frame + REACH + 1))


def _earlier(track_set: TrackSet, track: Trajectory) -> list[Prompted]:
    return [track_set.prompted[key] for key in track.keys if key < 0]


def _canvas(masks: list[Patch | None], size: tuple[int, int]) -> Array:
    """(H, W) bool: their union."""
    return painted(dict(enumerate(filter(None, masks), 1)), size) > 0
