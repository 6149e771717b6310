"""Averaging each pixel's evidence over its own past and future, along the optical flow."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.flow import pulled, reversed_flow
from orka_video.imaging.pictures import box_mean, colour_distance

SAME_COLOUR = 60.0  # grey levels over the channels at which the flow is only half believed
FINENESS = 64  # a link holds flow and trust in 64ths


def links_between(picture: Array, following: Array, flow: Array) -> Array:
    """(2, h, w, 3) int16: for each of two frames, the flow to the other, and how far that is trusted."""
    links = []
    for here, there, way in (picture, following, flow), (following, picture, reversed_flow(flow)):
        mismatch = box_mean(colour_distance(here, pulled(there, way)), 1)
        trust = 1 / (1 + np.square(mismatch / SAME_COLOUR))
        links.append(cv2.multiply(np.dstack([way, trust]), (FINENESS,) * 3, dtype=cv2.CV_16S))
    return np.array(links)


def propagated(evidence: FrameStore, links: FrameStore, memory: float) -> FrameStore:
    """Of (h, w[, channels]) float32 evidence. `links[i]` joins frames i and i + 1.

    A pixel passes on the share `memory` of what it has gathered, and less where its colour does not stay the same.
    """

    def sweep(forwards: bool) -> FrameStore:
        order = range(len(evidence))[:: 1 if forwards else -1]
        carried = np.dstack([evidence[order[0]], np.ones(evidence.shape[:2], np.float32)])
        sums = FrameStore(carried.shape, np.float32)
        sums[order[0]] = carried
        for index in order[1:]:
            link = links[index - 1][1] if forwards else links[index][0]
            carried = sums[index] = _carried(np.atleast_3d(evidence[index]), carried, link, memory)
        return sums

    ahead, behind = in_parallel(sweep, (False, True))
    averaged = FrameStore(evidence.shape, np.float32)
    for index, own in enumerate(evidence):
        total = ahead[index] + behind[index]
        averaged.append((total[..., :-1] - np.atleast_3d(own)) / (total[..., -1:] - 1))
    return averaged


@finite_kernel
def _carried(own: Array, sums: Array, link: Array, memory: float) -> Array:
    """(h, w, channels + 1): evidence and its weight, this frame's own plus the trusted share of the neighbour's."""
    height, width, channels = own.shape
    out = np.empty_like(sums)
    for y in range(height):
        for x in range(width):
            u = min(max(FINENESS * x + link[y, x, 0], 0), FINENESS * (width - 1) - 1)
            v = min(max(FINENESS * y + link[y, x, 1], 0), FINENESS * (height - 1) - 1)
            left, top = np.uint32(u // FINENESS), np.uint32(v // FINENESS)  # unsigned, so no index is tested for a sign
            right, bottom = np.uint32(left + 1), np.uint32(top + 1)
            across, down = np.float32(u % FINENESS / FINENESS), np.float32(v % FINENESS / FINENESS)
            trust = np.float32(memory / FINENESS * link[y, x, 2])
            for part in range(channels + 1):
                upper = sums[top, left, part] + across * (sums[top, right, part] - sums[top, left, part])
                lower = sums[bottom, left, part] + across * (sums[bottom, right, part] - sums[bottom, left, part])
                gathered = trust * (upper + down * (lower - upper))
                out[y, x, part] = gathered + (own[y, x, part] if part < channels else np.float32(1))
    return out
