"""Following one thing in one direction of time.

The search finds the thing's path in every frame. Every few frames the segmenter looks through a window on that path,
and the frames between two looks are filled by carrying their masks along it.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from orka_video.imaging.patches import Patch, jaccard, patches_of, shared_area
from orka_video.imaging.regions import Window, box_of
from orka_video.models.cutout.search import Search
from orka_video.models.cutout.segmentation.frames import Frames
from orka_video.models.cutout.segmentation.looking import AnySegmenter, Candidate, Crop
from orka_video.models.cutout.segmentation.segments import Segment, certain
from orka_video.models.cutout.segmentation.target import THOROUGH_PACE, USUAL_PACE, Pace, Target
from orka_video.networks.sam import MOST_POINTERS, Memory

BELIEVED = 0.25  # the predicted overlap below which the thing counts as hidden
CONTINUITY = 0.3  # the weight of a mask's overlap with the last one, moved along the path, beside its predicted overlap
TAKEN = 0.5  # the overlap with another object's mask from which a mask is that object
LONE = 0.75  # the same for a region that a plate shows, from which it is the thing and the segmenter is spared
ON_THE_SPOT = 0.6  # the same with its first mask, above which a thing has not left its place
SPARED = 16  # frames for which that may go on
GROWTH = 1.25  # by which the region may grow meanwhile; more may be a neighbour who steps out from behind the thing
REGION_ODDS = 3.0  # log odds, low enough that the segmenter's mask of such a neighbour wins

Watch = Callable[[int, Patch], None]
"""Is told of each frame's mask as it is found, on any thread. It may raise, to stop the work."""


@dataclass(frozen=True)
class Follower:
    load: Callable[[], AnySegmenter]
    """Gives the segmenter, which is not needed if every frame has a prompt."""
    frames: Frames
    search: Search
    others: Callable[[int], Sequence[Patch]]
    """The masks of the other objects in a frame."""
    watch: Watch | None = None
    thorough_pace: Pace = THOROUGH_PACE
    """For a thing that is looked at thoroughly."""

    @property
    def segmenter(self) -> AnySegmenter:
        return self.load()

    def follow(self, start: Candidate, order: range, prompted: Sequence[Memory]) -> Iterator[tuple[int, Segment]]:
        """The thing's segments in these frames, which lead away from the start's, until it is lost."""
        remembered, area, thorough = start.crop.index, start.segment.mask.area, start.crop.thorough
        pace = self.thorough_pace if thorough else USUAL_PACE
        target = Target(self.frames, self.search, remembered, start.segment, order.step, pace)
        recent: deque[Memory] = deque(maxlen=MOST_POINTERS)
        is_lone, has_moved = True, False  # a plate tells nothing of a thing that it has never seen behind
        for index in order:
            target.advance(index)
            has_moved = has_moved or jaccard(target.expected(), start.segment.mask) < ON_THE_SPOT
            is_spared = is_lone and has_moved and abs(index - remembered) < SPARED
            segment = self._lone_region(target, index, area) if is_spared else None
            if segment is None:
                if not (target.is_due(index) or index == order[-1] or abs(index - remembered) == SPARED):
                    is_lone = False
                    continue
                crop = Crop(self.segmenter, self.frames, index, target.window(index), thorough)
                if found := self._choose(crop, crop.candidates((), prompted, list(recent)), target):
                    recent.appendleft(found.memory())
                    segment, remembered, area = found.segment, index, found.segment.mask.area
            for frame, done in target.update(index, segment):
                if self.watch:
                    self.watch(frame, done.mask)
                yield frame, done
            is_lone = not target.is_hidden
            if target.is_lost(index):
                return

    def _choose(self, crop: Crop, candidates: Sequence[Candidate], target: Target) -> Candidate | None:
        """None if the thing is hidden: the segmenter is then unsure, or offers what hides it."""

        def merit(candidate: Candidate) -> float:
            return candidate.segment.score + CONTINUITY * jaccard(candidate.segment.mask, expected)

        others, expected = self.others(crop.index), target.expected()
        for candidate in sorted(candidates, key=merit, reverse=True):
            is_free = not any(_is_same(candidate.segment.mask, other, crop.window) for other in others)
            if is_free and candidate.segment.score > BELIEVED and target.recognises(crop.index, candidate.segment.mask):
                return candidate
        return None

    def _lone_region(self, target: Target, index: int, area: int) -> Segment | None:
        """The region that a plate shows where the thing should be, if it has its shape and its last seen `area`."""
        if not self.frames.has_plate(index):
            return None
        window, expected = target.window(index), target.expected()
        regions = (
            region.moved(np.array(box_of(window))) for region in patches_of(self.frames.foreground(index)[window])
        )
        region = next((region for region in regions if jaccard(region, expected) > LONE), None)
        if (
            region is None
            or region.area > GROWTH * area
            or not target.recognises(index, region)
            or any(shared_area(region, other) for other in self.others(index))
        ):
            return None
        return replace(certain(region, REGION_ODDS), score=target.segment.score)


def _is_same(mask: Patch, other: Patch, window: Window) -> bool:
    """Whether a mask is what a window shows of another."""
    both = shared_area(mask, other)
    return bool(both and both > TAKEN * (mask.area + np.count_nonzero(other.within(window, bool)) - both))
