"""What a click or a box means in its own frame, and what further clicks add to that or take from it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._threads import shared_cache
from orka_video.imaging.patches import Patch, box_overlap, jaccard, merged, patches_of, shared_area, without
from orka_video.models.cutout.guided.clip_frames import ClipFrames
from orka_video.models.cutout.objects.kinds import MOVERS, may_be_same
from orka_video.models.cutout.objects.proposals import SAME_BOX, Proposal, detect
from orka_video.models.cutout.segmentation.colours import ColourSegmenter
from orka_video.models.cutout.segmentation.looking import AnySegmenter, Candidate, Crop
from orka_video.models.cutout.segmentation.prompts import Box, from_box
from orka_video.models.cutout.segmentation.windows import centre_and_extent, window_at
from orka_video.networks.pretrained import Pretrained
from orka_video.networks.sam import Label

CLICKED = 0.3  # of the frame's height: the extent that a thing is taken to have, if nothing else tells
RIM = 4  # pixels of a window in which a click needs another window
FLOOD = 0.5  # of a window: a region that fills more is the scene
SAME_WHOLE = 0.65  # the overlap from which a click's mask is the detected thing
DISTINCT = 0.9  # the predicted overlap from which another is a thing of its own
CACHED = 8  # frames, and picks

Pixel = tuple[int, int]


class Picked(NamedTuple):
    mask: Patch
    label: str | None


class Picker:
    """It keeps the latest frames' detections and the latest picks' encodings, so a further click takes a moment."""

    def __init__(self, frames: ClipFrames, networks: Pretrained, detects: bool) -> None:
        """It `detects` if the detector is to be asked what a pick is on."""
        self._frames, self._networks, self._detects = frames, networks, detects
        self._detections = shared_cache(self._detect, CACHED)
        self._first = lru_cache(CACHED)(self._find)
        self._regions = lru_cache(32 * CACHED)(self._regions_at)

    @property
    def segmenter(self) -> AnySegmenter:
        return self._networks.segmenter() or ColourSegmenter()

    def prepare(self, index: int) -> None:
        """Do now what any pick in this frame will need."""
        self._networks.segmenter()
        self._detections(index)

    def pick(
        self,
        index: int,
        place: Box | Pixel,
        plus: Sequence[Pixel],
        minus: Sequence[Pixel],
        tracked: tuple[Proposal, ...] = (),
    ) -> Picked | None:
        """None if the segmenter finds nothing there. `tracked` are the objects that have a clicked pixel."""
        if (found := self._first(index, place, tracked)) is None:
            return None
        crop, mask = found[0].crop, found[0].segment.mask
        for pixel in plus:
            mask = merged([mask, _best(self._regions(crop, pixel), pixel, mask)])
        own = [*plus, place] if len(place) == 2 else plus
        for pixel in minus:
            regions = [each for each in self._regions(crop, pixel) if not any(holds(each[1], at) for at in own)]
            parts = [each for each in regions if shared_area(each[1], mask) < 0.8 * mask.area]
            mask = without(mask, _best(parts, pixel, None)) or mask
        return Picked(mask, found[1])

    def _detect(self, index: int) -> list[Proposal]:
        detector = self._networks.detector() if self._detects else None
        return detect(detector, self._frames.shot_of(index), index) if detector else []

    def _find(
        self, index: int, place: Box | Pixel, tracked: Sequence[Proposal] = ()
    ) -> tuple[Candidate, str | None] | None:
        if len(place) == 2:
            return self._clicked(index, place, tracked)
        found = from_box(self.segmenter, self._frames.shot_of(index), index, place, thorough=True)
        nearest = max(self._detections(index), key=lambda each: box_overlap(each.box, place), default=None)
        label = nearest.label if nearest and box_overlap(nearest.box, place) > SAME_BOX else None
        return (found, label) if found else None

    def _clicked(self, index: int, pixel: Pixel, tracked: Sequence[Proposal]) -> tuple[Candidate, str | None] | None:
        """A click could as well mean a shirt as its wearer, so the smallest detected thing that has it comes first."""
        frames = self._frames.shot_of(index)
        for proposal in _proposals_at(pixel, self._detections(index), tracked):
            found = from_box(self.segmenter, frames, index, proposal.box, thorough=True)
            if found and holds(found.segment.mask, pixel) and not _is_in_front(found, pixel):
                return found, proposal.label
        moving = frames.foreground(index)
        region = next((region for region in patches_of(moving) if holds(region, pixel)), None)
        around = centre_and_extent(region.box) if region else (np.array(pixel), np.full(2, CLICKED * frames.size[1]))
        crop = Crop(self.segmenter, frames, index, window_at(*around, frames.size), thorough=True)
        found = max(_offered(crop, pixel), key=lambda candidate: _merit(candidate, moving, region), default=None)
        return self._find(index, found.segment.mask.box) if found else None

    def _regions_at(self, crop: Crop, pixel: Pixel) -> list[tuple[float, Patch]]:
        """With their scores: the parts and wholes that the segmenter sees at a pixel."""
        rows, columns = crop.window
        if not (
            columns.start + RIM <= pixel[0] < columns.stop - RIM and rows.start + RIM <= pixel[1] < rows.stop - RIM
        ):
            extent = np.array([columns.stop - columns.start, rows.stop - rows.start]) / 2
            window = window_at(np.array(pixel), extent, crop.frames.size)
            crop = Crop(crop.segmenter, crop.frames, crop.index, window, thorough=True)
        return [(each.segment.score, each.segment.mask) for each in _offered(crop, pixel) if _share(each) < FLOOD]


def _proposals_at(pixel: Pixel, detections: Sequence[Proposal], tracked: Sequence[Proposal]) -> list[Proposal]:
    """The smallest first. A tracked object counts if the detector has missed it here, and sees one of another class."""
    seen = [found for found in detections if found.label in MOVERS and _lies_in(pixel, found.box)]
    missed = [own for own in tracked if seen and not any(may_be_same(own.label, found.label) for found in seen)]
    return sorted(seen + missed, key=lambda proposal: proposal.box[2] * proposal.box[3])


def _offered(crop: Crop, pixel: Pixel) -> list[Candidate]:
    return crop.candidates([(pixel[0] + 0.5, pixel[1] + 0.5, Label.INSIDE)])


def _is_in_front(whole: Candidate, pixel: Pixel) -> bool:
    """Whether a click is on a thing of its own, such as a ball. For one on a shirt, the wearer is on offer too."""
    offered = [each.segment for each in _offered(whole.crop, pixel)]
    is_part = any(jaccard(each.mask, whole.segment.mask) > SAME_WHOLE for each in offered)
    return not is_part and any(each.score > DISTINCT for each in offered)


def _best(regions: Sequence[tuple[float, Patch]], pixel: Pixel, beside: Patch | None) -> Patch:
    """The surest, and rather no larger than the mask that it is to go `beside`. With none, a dot."""
    dot = 0.0, Patch(max(pixel[0] - 2, 0), max(pixel[1] - 2, 0), np.ones((3, 3), bool))
    return max(regions, key=lambda each: each[0] - bool(beside and each[1].area > 3 * beside.area), default=dot)[1]


def _share(candidate: Candidate) -> float:
    """Of its window."""
    rows, columns = candidate.crop.window
    return float(candidate.segment.mask.area / ((rows.stop - rows.start) * (columns.stop - columns.start)))


def _merit(candidate: Candidate, moving: Array, region: Patch | None) -> float:
    """A whole thing fills what moves there, and does not run out of the window."""
    mask, share = candidate.segment.mask, _share(candidate)
    if region is None:
        return float(candidate.segment.score + np.sqrt(share) - 2 * (share > 0.6))
    both = int(np.count_nonzero(moving[mask.window] & mask.values))
    return float(candidate.segment.score + both / (mask.area + max(region.area - both, 0)))


def _lies_in(pixel: Pixel, box: Box) -> bool:
    return all(box[axis] <= pixel[axis] + 0.5 <= box[axis] + box[axis + 2] for axis in (0, 1))


def holds(mask: Patch, pixel: Pixel) -> bool:
    x, y = pixel
    return bool(mask.within(np.s_[y - 1 : y + 2, x - 1 : x + 2], bool).any())
