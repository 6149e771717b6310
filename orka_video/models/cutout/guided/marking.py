"""Carrying out a user's marks, each on the roster that those before it left."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import moved, resizing
from orka_video.imaging.morphology import dilated
from orka_video.imaging.patches import Patch, cropped
from orka_video.imaging.regions import Window, whole, window_around
from orka_video.models import marks
from orka_video.models.cutout.features import CELLS
from orka_video.models.cutout.guided import editing
from orka_video.models.cutout.guided.carrying import glimpse
from orka_video.models.cutout.guided.correcting import Brushwork, with_corrected
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.guided.finds import Find, certain
from orka_video.models.cutout.guided.replacing import Found, covered_by, found_from, with_found
from orka_video.models.cutout.guided.seeding import Seeding, boxed, pointed_at, reduced, stroked
from orka_video.models.cutout.objects.claims import NO_STEP
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.selection import is_lasting
from orka_video.models.cutout.objects.trajectories import Trajectory
from orka_video.models.cutout.search import Search
from orka_video.models.marks import Mark, Pick, Place, Point, Stroke

NEAR = 3  # analysis pixels by which a place may miss its object
DAB = 2  # cells; a smaller stroke says too little to find a whole new object from
BESIDE = 3.0  # of a stroke's radius: it paints a part of an object that is this near


class NothingThere(Exception):
    def __init__(self, place: Place) -> None:
        super().__init__(
            f"a mark names the object at {place.point[0]:g},{place.point[1]:g} in frame {place.frame}, and there is "
            "none, so the mark does nothing; move it or remove it"
        )


@dataclass(frozen=True)
class Marker:
    evidence: Evidence
    source_size: tuple[int, int]
    search: Search
    is_preview: bool = False
    """Whether a pick or a stroke is to change only its own frame, which takes a moment."""

    def with_masks(self, roster: Roster, masks: Mapping[int, Mapping[int, Patch]]) -> Roster:
        """Only the objects in these masks, by frame and by key."""
        seeds: dict[int, dict[int, Patch | None]] = {}
        for index, in_frame in masks.items():
            for key, mask in in_frame.items():
                seeds.setdefault(key, dict.fromkeys(masks))[index] = reduced(mask, self.source_size, roster.size)
        roster = editing.with_all_dropped(roster)
        found = [self._found(roster, Seeding(own, given=(key, frozenset(own)))) for key, own in seeds.items()]
        return with_found(roster, self.evidence, found)

    def marked(self, roster: Roster, mark: Mark) -> Roster:
        """Raises `NothingThere`."""
        match mark:
            case Pick():
                return self._picked(roster, mark)
            case Stroke():
                return self._painted(roster, mark)
            case marks.Keep(place):
                return editing.with_kept(roster, self.thing_at(roster, place))
            case marks.Drop(Place() as place):
                return editing.with_dropped(roster, self.thing_at(roster, place))
            case marks.Drop():
                return editing.with_all_dropped(roster)
            case marks.Merge(place, other) | marks.Swap(place, other):
                one, two = self.thing_at(roster, place), self.thing_at(roster, other)
                if one is not two and isinstance(mark, marks.Swap):
                    return editing.with_swapped(roster, one, two, place.frame)
                return roster if one is two else editing.with_merged(roster, (one, two))
            case marks.Split(place):
                return editing.with_split(roster, self.thing_at(roster, place), place.frame)
            case marks.Absent(place, frames):
                return editing.with_absence(roster, self.thing_at(roster, place), frames)
            case marks.Name(place, name):
                thing = self.thing_at(roster, place)
                return editing.with_changed(roster, thing, replace(thing, name=name))
            case marks.Ignore(points, frames):
                area = np.zeros(roster.size[::-1], np.uint8)
                cv2.fillPoly(area, [np.rint(self._reduced(points)).astype(np.int32)], 1)
                patch = cropped(area.view(bool), whole(area))
                return editing.with_ignored(roster, patch, frames) if patch else roster
        return roster

    def thing_at(self, roster: Roster, place: Place) -> Trajectory:
        """The nearest, if any is NEAR."""
        x, y = self._pixel(place.point)
        distances = np.hypot(*np.mgrid[-NEAR : NEAR + 1, -NEAR : NEAR + 1])
        window = slice(y - NEAR, y + NEAR + 1), slice(x - NEAR, x + NEAR + 1)
        near = [
            (distances[inside].min(), thing)
            for thing, mask in roster.masks_in(place.frame).items()
            if (inside := mask.within(window) > 0).any()
        ]
        if not near:
            raise NothingThere(place)
        return min(near, key=lambda each: each[0])[1]

    def _picked(self, roster: Roster, pick: Pick) -> Roster:
        """What was tracked there, if that fits, so that a pick loses nothing that the defaults find."""
        index = pick.place.frame
        if pick.size is None:
            with suppress(NothingThere):
                thing = self.thing_at(roster, pick.place)
                if not self._is_scrap(roster, thing, index):
                    return editing.with_kept(roster, thing)
            objectness = self.evidence.features(index).objectness if self._has_evidence(index) else np.zeros((1, 1))
            kind, mask = pointed_at(self._pixel(pick.place.point), objectness, roster.size)
        else:
            box = self._box(pick.place.point, pick.size)
            things = boxed(box, roster.masks_in(index), has_plate := self.evidence.has_plate(index))
            is_followed = things and (has_plate or things[0].frames == self.evidence.shot_of(index))
            if is_followed and not self._is_scrap(roster, things[0], index):
                return editing.with_merged(roster, things)
            kind, mask = "box", np.zeros(roster.size[::-1], bool)
            mask[box] = True
        return with_found(
            roster, self.evidence, [self._found(roster, Seeding({index: cropped(mask, whole(mask))}, kind))]
        )

    def _is_scrap(self, roster: Roster, thing: Trajectory, index: int) -> bool:
        """Something slight is seldom the whole of what is meant, unless a plate has shown it for a while."""
        is_shown = self.evidence.has_plate(index) and is_lasting(thing, len(self.evidence.shot_of(index)))
        return thing in roster.slight and not is_shown

    def _painted(self, roster: Roster, stroke: Stroke) -> Roster:
        radius = stroke.radius * self.evidence.size[0] / self.source_size[0]
        work = Brushwork(stroke.frame, stroked(self._reduced(stroke.points), radius, roster.size), stroke.erases)
        touched = _under(roster, work.frame, work.track, roster.kept)
        if stroke.erases:
            for thing in touched:
                roster = with_corrected(roster, self.evidence, thing, work, (), self.is_preview)
            return roster
        owners = [self.thing_at(roster, stroke.owner)] if stroke.owner else touched
        owners = owners or _under(roster, work.frame, dilated(work.track, round(BESIDE * radius) + NEAR), roster.kept)
        if not owners:  # it is on something new, or on an object that is lost in this frame
            seeding = Seeding({work.frame: (seed := cropped(work.track, whole(work.track)))}, "point")
            if seed and seed.area < DAB * work.track.size / CELLS:
                found: Found = seeding, {work.frame: Find(certain(seed), NO_STEP)}
            else:
                found = self._found(roster, seeding)
            if not (owners := [each for each in covered_by(roster, found) if each in roster.kept]):
                roster = with_found(roster, self.evidence, [found])
                owners = [each for each in roster.kept if each.keys == (roster.next_key + 1,)]
        return with_corrected(roster, self.evidence, owners[0], work, touched, self.is_preview) if owners else roster

    def _found(self, roster: Roster, seeding: Seeding) -> Found:
        if self.is_preview:
            return seeding, glimpse(self.evidence, seeding)
        return found_from(roster, self.evidence, self.search, seeding)

    def _has_evidence(self, index: int) -> bool:
        return not self.is_preview or self.evidence.is_held(index)

    def _reduced(self, points: Sequence[Point]) -> Array:
        return moved(np.array(points, float), resizing(self.source_size, self.evidence.size))

    def _pixel(self, point: Point) -> tuple[int, int]:
        x, y = np.clip(np.rint(self._reduced([point])[0]), 0, np.subtract(self.evidence.size, 1)).astype(int).tolist()
        return x, y

    def _box(self, corner: Point, size: Point) -> Window:
        scale = np.divide(self.evidence.size, self.source_size)
        low = np.minimum(np.floor(corner * scale), np.subtract(self.evidence.size, 1))
        sides = np.maximum(np.ceil(np.add(corner, size) * scale) - low, 1)
        return window_around((*low, *sides), 0, self.evidence.size[::-1])


def _under(roster: Roster, index: int, area: Array, among: Sequence[Trajectory]) -> list[Trajectory]:
    """The things that have pixels in an (H, W) area, the one with most first."""
    shares = {thing: int(area[mask.window][mask.values].sum()) for thing, mask in roster.masks_in(index).items()}
    return sorted((each for each in shares if shares[each] and each in among), key=lambda each: -shares[each])
