"""The things that have been followed so far in a section, and the motion that they leave unexplained."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from orka_video._frames import Array
from orka_video._threads import in_parallel
from orka_video.imaging.morphology import dilated, opened
from orka_video.imaging.patches import Patch, painted, patches_of, shared_area, within_gap
from orka_video.imaging.regions import joined_to
from orka_video.models.cutout.objects.kinds import GEAR, THROWN
from orka_video.models.cutout.objects.proposals import Proposal
from orka_video.models.cutout.objects.selection import STIRS
from orka_video.models.cutout.search import Search
from orka_video.models.cutout.segmentation.following import Follower
from orka_video.models.cutout.segmentation.frames import Frames
from orka_video.models.cutout.segmentation.looking import Candidate
from orka_video.models.cutout.segmentation.prompts import from_box, from_mask
from orka_video.models.cutout.segmentation.segments import Masklet
from orka_video.networks.sam import Segmenter

KNOWN = 0.5  # of a proposed mask: with more in the things already found, it is one of them
FRINGE = 3  # pixels round a thing's mask
PROMINENT = 0.3  # of a frame's motion: a thing with this much is looked at thoroughly
DISTANT = 0.015  # of the frame: unless its box is smaller, so that a larger input would show nothing more
SIZEABLE = 0.2  # of a mask, and of the first one: what is left at the frame's edge is often two slivers
SWOLLEN = 2.5  # times its area when it last moved: such a mask has slipped off its thing and onto the scene
TRIAL = 12  # frames from which on a thing is given up if it has shown hardly any motion so far


class Found:
    def __init__(self, segmenter: Segmenter, frames: Frames, belief: Callable[[int], Array], search: Search) -> None:
        """`belief(index)` is (H, W): the probability that each pixel belongs to a thing that moves."""
        self.masklets: list[tuple[Masklet, Proposal]] = []
        """Each with the proposal that it was followed from."""
        self.frames, self.belief, self.search = frames, belief, search
        self._follower = Follower(lambda: segmenter, frames, search, self.masks)

    def masks(self, index: int, label: str | None = None) -> list[Patch]:
        """Those that may hold a thing of this class. A player's mask often takes in the ball, which does not count."""
        rivals = (masklet for masklet, seed in self.masklets if label not in THROWN or seed.label in THROWN)
        return [masklet[index].mask for masklet in rivals if index in masklet]

    def covered(self, index: int, label: str | None = None) -> Array:
        """(H, W) bool: the union of `masks`."""
        return painted(dict(enumerate(self.masks(index, label), 1)), self.frames.size) > 0

    def motion(self, index: int) -> Array:
        """(H, W), from 0 to 1: the belief, or the foreground where that says more."""
        return np.maximum(self.belief(index), self.frames.foreground(index))

    def left_over(self, index: int) -> Array:
        """(H, W) bool: the foreground that is in no thing, but for the things' fringes."""
        covered = self.covered(index)
        left = self.frames.foreground(index) & ~covered
        return np.asarray(left & ~dilated(covered, FRINGE) | opened(left, 2))

    def known_share(self, index: int, mask: Patch, label: str | None = None) -> float:
        return sum(shared_area(mask, other) for other in self.masks(index, label)) / mask.area

    def segment(self, proposal: Proposal, motion: float) -> Candidate | None:
        """The thing in a box that has this many pixels of motion, unless it has been found already."""
        index, box, label, _ = proposal
        whole = self.motion(index)
        is_prominent = motion > PROMINENT * whole.sum() and box[2] * box[3] > DISTANT * whole.size
        thorough = label in THROWN or (is_prominent and label not in GEAR)  # the motion in gear's box is its carrier's
        start = from_box(self._follower.segmenter, self.frames, index, box, thorough, self.masks(index, label))
        return start if start and self.known_share(index, start.segment.mask, label) < KNOWN else None

    def follow(self, start: Candidate, seed: Proposal, least: float = STIRS, may_part: bool = True) -> None:
        """Both ways. It is given up early if far less than this share of it seems to move.

        If it comes apart, it was several things that touched, and each is followed afresh from there.
        """
        masklet, indices, memories = Masklet(), self.frames.indices, [start.memory()]
        masklet[seed.frame] = replace(start.segment, place=start.segment.mask.centroid)

        def sweep(order: range) -> list[tuple[int, Patch]]:
            stirred, area = 0.0, start.segment.mask.area
            for count, (index, segment) in enumerate(self._follower.follow(start, order, memories)):
                motion = segment.mask.mean_of(self.motion(index))
                area = segment.mask.area if motion >= least / 3 else area
                if segment.mask.area > SWOLLEN * area:
                    break
                masklet[index] = segment
                if may_part and (parts := self._parted(index, segment.mask, start.segment.mask.area)):
                    return [(index, part) for part in parts]
                stirred += motion
                if count >= TRIAL and stirred < least / 2 * (count + 1):
                    break
            return []

        later, earlier = in_parallel(sweep, (indices[seed.frame + 1 :], indices[: seed.frame][::-1]))
        if not (later or earlier):
            self.masklets.append((masklet, seed))
        for index, part in later or earlier:
            if self.known_share(index, part) < KNOWN:
                alone = from_mask(self._follower.segmenter, self.frames, index, part, start.crop.thorough)
                self.follow(alone, seed._replace(frame=index, box=part.box), least, may_part=False)

    def _parted(self, index: int, mask: Patch, first_area: int) -> list[Patch]:
        """A mask's two largest regions, if both are sizeable and far apart, and the scene shows between them.

        Where something that moves lies between, such as a bag or a passer-by, it may hide the rest of one body.
        """
        regions = sorted(patches_of(mask.values), key=lambda region: -region.area)[:2]
        if len(regions) < 2 or regions[1].area < SIZEABLE * max(mask.area, first_area):
            return []
        one, other = (region.moved(np.array(mask.box[:2])) for region in regions)
        if within_gap(one, other, one.area**0.5):
            return []
        window = mask.window
        hiding = self.frames.foreground(index)[window] | self.covered(index)[window] | dilated(mask.values, FRINGE)
        return [] if (joined_to(one.within(window, bool), hiding) & other.within(window, bool)).any() else [one, other]
