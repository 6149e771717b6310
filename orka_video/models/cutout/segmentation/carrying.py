"""Masks for the frames between those that the segmenter sees: moved along the path, and then by optical flow."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.flow import USUAL, Effort, dense_flow, warped_back
from orka_video.imaging.geometry import resizing, shift, warped
from orka_video.imaging.patches import overlap, union, widened
from orka_video.imaging.pictures import box_mean, colour_distance, grey, resized
from orka_video.models.cutout.segmentation.frames import Frames
from orka_video.models.cutout.segmentation.segments import Segment, logits_of, segment_from

MARGIN = 10  # pixels round the moved masks, into which a limb may have swung
FLOW_SIDE = 128  # pixels: the root of the area at which flow is measured, unless that would more than treble a window
MISMATCH = 15.0  # grey levels, summed over the channels, at which a pixel's vote is down to a quarter


class Source(NamedTuple):
    """A frame that the segmenter saw."""

    frame: int
    segment: Segment
    offset: Array
    """(x, y): the path from there to the frame that is wanted."""


def carry(frames: Frames, index: int, sources: Sequence[Source], effort: Effort = USUAL) -> Segment | None:
    """The thing in a frame, as the sources' vote. Each counts for more if it is near, and where its colours match."""
    moved = union(*(source.segment.mask.moved(source.offset).window for source in sources))
    window = overlap(widened(moved, MARGIN), frames.whole)
    if window is None:
        return None
    rows, columns = window
    own = columns.stop - columns.start, rows.stop - rows.start
    scale = float(np.clip(FLOW_SIDE / np.sqrt(own[0] * own[1]), 0.75, 2))
    size = round(own[0] * scale), round(own[1] * scale)
    into = resizing(own, size) @ shift(-columns.start, -rows.start)
    picture = warped(frames.picture(index), into, size)
    votes, weights = np.zeros((2, *size[::-1]), np.float32)
    for frame, segment, offset in sources:
        along = into @ shift(*offset)
        earlier = warped(frames.picture(frame), along, size)
        levels = warped(segment.levels.values, along @ shift(segment.levels.left, segment.levels.top), size, outside=0)
        flow = dense_flow(grey(picture), grey(earlier), effort)
        mismatch = box_mean(colour_distance(picture, warped_back(earlier, flow)), 2)
        weight = 1 / np.square(1 + mismatch / np.float32(MISMATCH)) / abs(index - frame)
        cv2.accumulateProduct(logits_of(warped_back(levels, flow)), weight, votes)
        weights += weight
    return segment_from(resized(votes / weights, own), window, min(source.segment.score for source in sources))
