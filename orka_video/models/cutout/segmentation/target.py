"""A thing while it is followed: its path so far, the last that was seen of it, and when to look again."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.flow import FINE, USUAL, Effort
from orka_video.imaging.patches import Patch, jaccard, overlap
from orka_video.imaging.regions import Window
from orka_video.models.cutout.paths import PathFinder
from orka_video.models.cutout.paths.templates import cell_of
from orka_video.models.cutout.search import Search
from orka_video.models.cutout.segmentation.carrying import Source, carry
from orka_video.models.cutout.segmentation.colours import colours_of, likeness
from orka_video.models.cutout.segmentation.frames import Frames
from orka_video.models.cutout.segmentation.segments import Segment
from orka_video.models.cutout.segmentation.windows import centre_and_extent, window_at

PATIENCE = 30  # frames for which a thing that is hidden is still looked for
FIRST_STRIDE, HIDDEN_STRIDE, LONGEST_STRIDE = 3, 5, 10  # frames from one look to the next
SWERVE, REBOUND = 18, 45  # pixels by which a thing may miss its expected place, and a ball that is kicked
MOMENTUM = 0.6  # the share of its velocity that a thing keeps from one frame to the next
SAME_COLOURS = 0.7  # as `likeness` has it
LEAVING = 0.6  # of its largest area: with less, a thing at the frame's edge is on its way out
SHRINKING = 0.9  # the least share of its extent that a window keeps at each look, since the thing may be partly hidden


class Pace(NamedTuple):
    shortest: int
    """The fewest frames from one look to the next."""
    change: float
    """The share by which the thing's mask may change from one look to the next."""
    flow: Effort
    """For the frames between."""


USUAL_PACE, THOROUGH_PACE, PROMPTED_PACE = Pace(4, 0.35, USUAL), Pace(2, 0.2, USUAL), Pace(1, 0.25, FINE)


class Target:
    def __init__(self, frames: Frames, search: Search, index: int, segment: Segment, way: int, pace: Pace) -> None:
        """It is followed from this frame, forwards if `way` is 1 and backwards if it is −1."""
        self._frames, self._way, self._pace = frames, way, pace
        self._finder = PathFinder(search, _swerve(segment.mask), cell_of(segment.mask))
        self._everywhere = np.ones(frames.size[::-1], bool)
        self.place = segment.mask.centroid
        self.places = {index: self.place}
        self._velocity: Array | None = None
        """Against the scene, in pixels per frame."""
        self._extent = centre_and_extent(segment.mask.box)[1]
        self._start = self._seen = self._looked = index
        self._stride = float(min(FIRST_STRIDE, 2 * pace.shortest))
        self.segment = segment
        self.is_hidden = False
        self._colours: Array | None = None
        """Of the last mask that was clear of the frame's edge."""
        self._largest = 0
        self._learn(index)

    def advance(self, index: int) -> None:
        """Extend the path into the next frame. While the thing is hidden, it goes on as it did."""
        centre = self._centre()
        camera = self._frames.drift(centre, index - self._way, index)
        # With no step to go by, it may as well be followed by the camera as be carried along with the scene.
        step = camera / 2 if self._velocity is None else camera + self._velocity
        if not self.is_hidden:
            if index - self._way != self._seen:
                self._finder.repeat_template()
            self._finder.advance(self._frames.picture(index), self._everywhere, step, in_contact=False)
            step = self._finder.places[-1] - self._finder.places[-2]
            own = step - camera
            self._velocity = own if self._velocity is None else own + MOMENTUM * (self._velocity - own)
        self.place = self.places[index] = self.place + step

    def is_due(self, index: int) -> bool:
        return abs(index - self._looked) >= (HIDDEN_STRIDE if self.is_hidden else round(self._stride))

    def expected(self) -> Patch:
        """Its last mask, moved along the path."""
        return self.segment.mask.moved(self.place - self.places[self._seen])

    def window(self, index: int) -> Window:
        """Wider the longer it has been hidden."""
        unseen = abs(index - self._seen) * self.is_hidden
        return window_at(self._centre(), self._extent + self._extent.mean() * unseen / PATIENCE, self._frames.size)

    def recognises(self, index: int, mask: Patch) -> bool:
        """What comes back from hiding, or from the frame's edge, may be another thing. Its colours must be the same."""
        size = self._frames.size
        is_back = (self.is_hidden or self.segment.mask.touches_edge(size)) and not mask.touches_edge(size)
        if not is_back or self._colours is None:
            return True
        return likeness(self._colours, colours_of(self._frames.picture(index), mask)) > SAME_COLOURS

    def is_lost(self, index: int) -> bool:
        """It is sought for no longer than it was followed, and not once it has left the frame."""
        mask = self.segment.mask  # at the edge its path may stall, and the next thing to pass would be taken for it
        was_leaving = mask.touches_edge(self._frames.size) and mask.area < LEAVING * self._largest
        has_left = was_leaving or not overlap(self.expected().window, self._frames.whole)
        patience = min(PATIENCE, abs(self._seen - self._start) + HIDDEN_STRIDE)
        return self.is_hidden and (has_left or abs(index - self._seen) > patience)

    def update(self, index: int, segment: Segment | None) -> Iterator[tuple[int, Segment]]:
        """Take in a look, which may have found nothing. Gives the segments of the frames since the look before."""
        gap = abs(index - self._looked)
        ends = [(self._looked, self.segment)] * (not self.is_hidden) + ([(index, segment)] if segment else [])
        for frame in range(self._looked + self._way, index, self._way) if ends else ():
            sources = [Source(seen, mask, self.places[frame] - self.places[seen]) for seen, mask in ends]
            carried = carry(self._frames, frame, sources, self._pace.flow)
            # With one end alone, it came or went somewhere between.
            if carried and (len(ends) == 2 or self._shows(frame, carried.mask, *ends[0])):
                yield frame, replace(carried, place=self.places[frame])
        self._looked, self.is_hidden = index, segment is None
        if segment:
            yield index, replace(segment, place=self.place)
            change = 1 - jaccard(segment.mask, self.expected())
            wanted = gap * self._pace.change / (change + 0.02)
            self._stride = float(np.clip((self._stride * wanted) ** 0.5, self._pace.shortest, LONGEST_STRIDE))
            self._seen, self.segment = index, segment
            self._extent = np.maximum(centre_and_extent(segment.mask.box)[1], SHRINKING * self._extent)
            self._learn(index)

    def _shows(self, index: int, mask: Patch, seen: int, segment: Segment) -> bool:
        colours = colours_of(self._frames.picture(index), mask), colours_of(self._frames.picture(seen), segment.mask)
        return likeness(*colours) > SAME_COLOURS

    def _learn(self, index: int) -> None:
        picture, mask = self._frames.picture(index), self.segment.mask
        self._finder.remember(picture, mask)
        self._largest = max(self._largest, mask.area)
        if not mask.touches_edge(self._frames.size):
            self._colours = colours_of(picture, mask)

    def _centre(self) -> Array:
        return centre_and_extent(self.expected().box)[0]


def _swerve(mask: Patch) -> float:
    """What is round may be a ball."""
    height, width = mask.values.shape
    is_round = abs(mask.area / (height * width) - np.pi / 4) < 0.06 and max(height, width) < 1.3 * min(height, width)
    return min(REBOUND, max(SWERVE, 1.5 * width)) if is_round else SWERVE
