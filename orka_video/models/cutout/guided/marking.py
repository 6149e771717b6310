"""Carrying out a user's marks, each on the track set that those before it left."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import moved, resizing
from orka_video.imaging.patches import Patch, box_overlap, cropped
from orka_video.imaging.regions import whole
from orka_video.models import marks
from orka_video.models.cutout.guided import editing
from orka_video.models.cutout.guided.picks import holds
from orka_video.models.cutout.guided.prompting import Prompter, reduce_mask
from orka_video.models.cutout.guided.strokes import Brush
from orka_video.models.cutout.objects.proposals import Proposal
from orka_video.models.cutout.segmentation.following import Watch
from orka_video.models.cutout.segmentation.prompts import Box
from orka_video.models.cutout.tracks.track_set import TrackSet
from orka_video.models.cutout.tracks.trajectories import Trajectory
from orka_video.models.marks import Mark, Pick, Place, Point, Stroke

NEAR = 3  # analysis pixels by which a place may miss its object
FITS = 0.5  # the overlap of a box with that of a tracked thing, from which that is meant; half if it is inside


class Futile(Exception):
    """A mark that does nothing. Its text says why."""


class NothingThere(Futile):
    def __init__(self, place: Place) -> None:
        super().__init__(
            f"a mark names the object at {place.point[0]:g},{place.point[1]:g} in frame {place.frame}, "
            "and there is none"
        )


@dataclass(frozen=True)
class Marker:
    prompter: Prompter
    source_size: tuple[int, int]
    trusts_tracks: Callable[[int], bool]
    """Whether a pick in a frame is better served by the blob that was tracked there than by the segmenter."""

    def for_preview(self) -> "Marker":
        return replace(self, prompter=replace(self.prompter, is_preview=True))

    def watched(self, watch: Watch | None) -> "Marker":
        return replace(self, prompter=replace(self.prompter, watch=watch))

    def with_masks(self, track_set: TrackSet, masks: Mapping[int, Mapping[int, Patch]]) -> TrackSet:
        """Only the objects in these masks, by frame and by key."""
        prompts: dict[int, dict[int, Patch | None]] = {}
        for index, in_frame in masks.items():
            for key, mask in in_frame.items():
                if key not in prompts:
                    prompts[key] = dict.fromkeys(masks)
                prompts[key][index] = reduce_mask(mask, self.source_size, track_set.size)
        return self.prompter.with_masks(track_set, prompts)

    def apply(self, track_set: TrackSet, mark: Mark) -> TrackSet:
        """Raises `Futile`."""
        match mark:
            case Pick():
                return self._with_pick(track_set, mark)
            case Stroke(frame, points, radius, erases, owner):
                scale = track_set.size[0] / self.source_size[0]
                brush = Brush.along(frame, self._reduced(points), radius * scale, erases, track_set.size)
                whose = self.thing_at(track_set, owner) if owner else None
                if after := self.prompter.with_stroke(track_set, brush, whose):
                    return after
                raise Futile(f"an erase in frame {frame} misses {'its object' if owner else 'every object'}")
            case marks.Keep(place):
                return editing.with_kept(track_set, self.thing_at(track_set, place))
            case marks.Drop(Place() as place):
                return editing.with_dropped(track_set, self.thing_at(track_set, place))
            case marks.Drop():
                return editing.with_all_dropped(track_set)
            case marks.Merge(place, other):
                first, second = self._pair(track_set, place, other, "merge")
                return track_set if first is second else editing.with_merged(track_set, (first, second))
            case marks.Swap(place, other):
                first, second = self._pair(track_set, place, other, "swap")
                if first is second:
                    raise Futile(f"a swap in frame {place.frame} names one object twice, and it takes two")
                return editing.with_swapped(track_set, first, second, place.frame)
            case marks.Split(place):
                if (track := self.thing_at(track_set, place)).first == place.frame:
                    raise Futile(f"a split is in frame {place.frame}, its object's first, so nothing lies before it")
                return editing.with_split(track_set, track, place.frame)
            case marks.Absent(place, frames):
                return editing.with_absence(track_set, self.thing_at(track_set, place), frames)
            case marks.Name(place, name):
                track = self.thing_at(track_set, place)
                return editing.with_changed(track_set, track, replace(track, name=name))
            case marks.Ignore(points, frames):
                area = np.zeros(track_set.size[::-1], np.uint8)
                cv2.fillPoly(area, [np.rint(self._reduced(points)).astype(np.int32)], 1)
                patch = cropped(area.view(bool), whole(area))
                return editing.with_ignored(track_set, patch, frames) if patch else track_set
        return track_set

    def thing_at(self, track_set: TrackSet, place: Place) -> Trajectory:
        """The nearest, if any is NEAR."""
        x, y = self._pixel(place.point)
        distances = np.hypot(*np.mgrid[-NEAR : NEAR + 1, -NEAR : NEAR + 1])
        window = slice(y - NEAR, y + NEAR + 1), slice(x - NEAR, x + NEAR + 1)
        near = [
            (distances[inside].min(), track)
            for track, mask in track_set.masks_in(place.frame).items()
            if (inside := mask.within(window) > 0).any()
        ]
        if not near:
            raise NothingThere(place)
        return min(near, key=lambda pair: pair[0])[1]

    def numbers_at(self, track_set: TrackSet, places: Iterable[Place]) -> tuple[int, ...]:
        """Of the objects at these places, and 0 where there is none."""
        numbers = []
        for place in places:
            try:
                numbers.append(self.thing_at(track_set, place).number)
            except NothingThere:
                numbers.append(0)
        return tuple(numbers)

    def _pair(self, track_set: TrackSet, place: Place, other: Place, kind: str) -> tuple[Trajectory, Trajectory]:
        first, second = self.thing_at(track_set, place), self.thing_at(track_set, other)
        if first.arena and second.arena and first.arena != second.arena:
            raise Futile(
                f"a {kind} names objects in arenas {first.arena} and {second.arena}, and nothing leaves its arena"
            )
        return first, second

    def _with_pick(self, track_set: TrackSet, pick: Pick) -> TrackSet:
        index, box = pick.place.frame, pick.size and self._box(pick.place.point, pick.size)
        if self.trusts_tracks(index) and not (pick.plus or pick.minus):
            with suppress(NothingThere):
                track = self._boxed(track_set, index, box) if box else self.thing_at(track_set, pick.place)
                if track and track.lasts(len(self.prompter.frames.shot_of(index).indices)):
                    return editing.with_kept(track_set, track)
        pixel = self._pixel(pick.place.point)
        plus, minus = ([*map(self._pixel, points)] for points in (pick.plus, pick.minus))
        masks = {} if box else track_set.masks_in(index)
        tracked = tuple(
            Proposal(index, mask.box, track.label, 1) for track, mask in masks.items() if holds(mask, pixel)
        )
        if (picked := self.prompter.picker.pick(index, box or pixel, plus, minus, tracked)) is None:
            raise NothingThere(pick.place)
        return self.prompter.with_pick(track_set, index, picked)

    def _boxed(self, track_set: TrackSet, index: int, box: Box) -> Trajectory | None:
        masks = track_set.masks_in(index)
        fits = {track: box_overlap(mask.box, box) for track, mask in masks.items()}
        fitting = (track for track in fits if fits[track] > FITS / (1 + _encloses(box, masks[track].box)))
        return max(fitting, key=fits.__getitem__, default=None)

    def _reduced(self, points: Sequence[Point]) -> Array:
        return moved(np.array(points, float), resizing(self.source_size, self.prompter.frames.size))

    def _pixel(self, point: Point) -> tuple[int, int]:
        last = np.subtract(self.prompter.frames.size, 1)
        x, y = np.clip(np.rint(self._reduced([point])[0]), 0, last).astype(int).tolist()
        return x, y

    def _box(self, corner: Point, size: Point) -> Box:
        scale = np.divide(self.prompter.frames.size, self.source_size)
        left, top = np.multiply(corner, scale).tolist()
        right, bottom = np.minimum(np.add(corner, size) * scale, self.prompter.frames.size).tolist()
        return left, top, right - left, bottom - top


def _encloses(outer: Box, inner: Box) -> bool:
    return all(outer[axis] <= inner[axis] <= outer[axis] + outer[axis + 2] - inner[axis + 2] for axis in (0, 1))
