"""Carrying out a user's marks, each on the roster that those before it left."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import moved, resizing
from orka_video.imaging.patches import Patch, cropped
from orka_video.imaging.regions import Window, whole, window_around
from orka_video.models.cutout.guided import editing
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.guided.painting import Brushwork, painted_masks
from orka_video.models.cutout.guided.replacing import correction, with_seeded
from orka_video.models.cutout.guided.seeding import Seeding, boxed, pointed_at, reduced, spread_stroke, stroked
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.trajectories import Trajectory
from orka_video.models.cutout.search import Search
from orka_video.models.marks import Drop, Ignore, Keep, Mark, Merge, Pick, Place, Point, Split, Stroke

NEAR = 3  # analysis pixels by which a place may miss its object


class NothingThere(Exception):
    def __init__(self, place: Place) -> None:
        super().__init__(
            f"a mark names the object at {place.point[0]:g},{place.point[1]:g} in frame {place.frame}, and there is "
            "none, so the mark does nothing; move it or remove it"
        )


class Marker:
    def __init__(self, evidence: Evidence, source_size: tuple[int, int], search: Search) -> None:
        self._evidence = evidence
        self._source_size = source_size
        self._search = search
        self._reduce = resizing(source_size, evidence.size)

    def with_masks(self, roster: Roster, masks: Mapping[int, Mapping[int, Patch]]) -> Roster:
        """Only the objects in these masks, by frame and by key."""
        seeds: dict[int, dict[int, Patch | None]] = {}
        for index, in_frame in masks.items():
            for key, mask in in_frame.items():
                seeds.setdefault(key, dict.fromkeys(masks))[index] = reduced(mask, self._source_size, roster.size)
        seedings = [Seeding(own, given=(key, frozenset(own))) for key, own in seeds.items()]
        return with_seeded(editing.with_all_dropped(roster), self._evidence, self._search, seedings)

    def marked(self, roster: Roster, marks: Sequence[Mark]) -> Roster:
        """One mark, or any number of strokes. Raises `NothingThere`."""
        match marks[0]:
            case Pick() as pick:
                return self._picked(roster, pick)
            case Keep(place):
                return editing.with_kept(roster, self.thing_at(roster, place))
            case Drop(Place() as place):
                return editing.with_dropped(roster, self.thing_at(roster, place))
            case Drop():
                return editing.with_all_dropped(roster)
            case Merge(place, other):
                things = self.thing_at(roster, place), self.thing_at(roster, other)
                return roster if things[0] is things[1] else editing.with_merged(roster, things)
            case Split(place):
                return editing.with_split(roster, self.thing_at(roster, place), place.frame)
            case Ignore(points, frames):
                area = np.zeros(roster.size[::-1], np.uint8)
                cv2.fillPoly(area, [np.rint(self._reduced(points)).astype(np.int32)], 1)
                patch = cropped(area.view(bool), whole(area))
                return editing.with_ignored(roster, patch, frames) if patch else roster
        return self._painted(roster, [mark for mark in marks if isinstance(mark, Stroke)])

    def thing_at(self, roster: Roster, place: Place) -> Trajectory:
        """The nearest, if any is NEAR."""
        x, y = self._pixel(place.point)
        distances = np.hypot(*np.mgrid[-NEAR : NEAR + 1, -NEAR : NEAR + 1])
        window = slice(y - NEAR, y + NEAR + 1), slice(x - NEAR, x + NEAR + 1)
        near = [
            (distances[inside].min(), thing)
            for thing, mask in editing.masks_in(roster, place.frame)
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
                # Without a plate, something slight is more likely a scrap of what is meant than the whole of it.
                if thing not in roster.slight or self._evidence.has_plate(index):
                    return editing.with_kept(roster, thing)
            kind, mask = pointed_at(
                self._pixel(pick.place.point), self._evidence.features(index).objectness, roster.size
            )
        else:
            box = self._box(pick.place.point, pick.size)
            if (things := boxed(box, editing.masks_in(roster, index))) and self._evidence.has_plate(index):
                return editing.with_merged(roster, things)
            kind, mask = "box", np.zeros(roster.size[::-1], bool)
            mask[box] = True
        return with_seeded(roster, self._evidence, self._search, [Seeding({index: cropped(mask, whole(mask))}, kind)])

    def _painted(self, roster: Roster, strokes: Sequence[Stroke]) -> Roster:
        """Each object that a stroke changes is found again, with the changed frames as further seeds."""
        brushwork = []
        for stroke in strokes:
            radius = stroke.radius * self._reduce[0, 0]
            track = stroked(self._reduced(stroke.points), radius, roster.size)
            spread = spread_stroke(self._evidence.picture(stroke.frame), track, radius)
            owner = self.thing_at(roster, stroke.owner) if stroke.owner else None
            brushwork.append(Brushwork(stroke.frame, track, spread, stroke.erases, owner))
        for thing, masks in painted_masks(roster, brushwork).items():
            seeds = {index: cropped(mask, whole(mask)) for index, mask in masks.items()}
            seeding = Seeding(seeds) if isinstance(thing, int) else correction(roster, thing, seeds)
            roster = with_seeded(roster, self._evidence, self._search, [seeding])
        return roster

    def _reduced(self, points: Sequence[Point]) -> Array:
        return moved(np.array(points, float), self._reduce)

    def _pixel(self, point: Point) -> tuple[int, int]:
        x, y = np.clip(np.rint(self._reduced([point])[0]), 0, np.subtract(self._evidence.size, 1)).astype(int).tolist()
        return x, y

    def _box(self, corner: Point, size: Point) -> Window:
        scale = np.diag(self._reduce)[:2]
        low = np.minimum(np.floor(corner * scale), np.subtract(self._evidence.size, 1))
        sides = np.maximum(np.ceil(np.add(corner, size) * scale) - low, 1)
        return window_around((*low, *sides), 0, self._evidence.size[::-1])
