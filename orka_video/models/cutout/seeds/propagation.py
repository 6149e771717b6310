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
    links = np.empty((2, *flow.shape[:2], 3), np.int16)
    ways = (picture, following, flow), (following, picture, reversed_flow(flow))
    for link, (here, there, way) in zip(links, ways, strict=True):
        _link(link, way, box_mean(colour_distance(here, pulled(there, way)), 1))
    return links


def propagated(evidence: FrameStore, links: FrameStore, memory: float) -> FrameStore:
    """Of (h, w[, channels]) float32 evidence. `links[i]` joins frames i and i + 1.

    A pixel passes on the share `memory` of what it has gathered, and less where its colour does not stay the same.
    """

    def own(index: int) -> Array:
        return evidence[index].reshape(*evidence.shape[:2], -1)

    def sweep(forwards: bool) -> FrameStore:
        order = range(len(evidence))[:: 1 if forwards else -1]
        carried = np.array([*cv2.split(own(order[0])), np.ones(evidence.shape[:2], np.float32)])
        sums = FrameStore(carried.shape, np.float32)
        sums[order[0]] = carried
        for index in order[1:]:
            link = links.rows(index - 1, slice(1, 2)) if forwards else links.rows(index, slice(0, 1))
            carried = sums[index] = _carried(own(index), carried, link[0], memory)
        return sums

    ahead, behind = in_parallel(sweep, (False, True))
    averaged = FrameStore(evidence.shape, np.float32)
    for index in range(len(evidence)):
        averaged.append(_averaged(own(index), ahead[index], behind[index]))
    return averaged


@finite_kernel
def _link(link: Array, flow: Array, mismatch: Array) -> None:
    fineness, most = np.float32(FINENESS), np.float32(32767)
    for y in range(link.shape[0]):
        for x in range(link.shape[1]):
            for axis in range(2):
                link[y, x, axis] = np.rint(min(max(fineness * flow[y, x, axis], -most), most))
            link[y, x, 2] = np.rint(fineness / (np.float32(1) + np.square(mismatch[y, x] / np.float32(SAME_COLOUR))))


@finite_kernel
def _carried(own: Array, sums: Array, link: Array, memory: float) -> Array:
    """(channels + 1, h, w): evidence and its weight, this frame's own plus the trusted share of the neighbour's."""
    height, width, channels = own.shape
    out = np.empty_like(sums)
    corners, shares = np.empty(width, np.uint32), np.empty((3, width), np.float32)  # unsigned, so no sign is tested
    across, down, trust = shares[0], shares[1], shares[2]
    for y in range(height):
        for x in range(width):
            u = min(max(FINENESS * x + link[y, x, 0], 0), FINENESS * (width - 1) - 1)
            v = min(max(FINENESS * y + link[y, x, 1], 0), FINENESS * (height - 1) - 1)
            corners[x] = v // FINENESS * width + u // FINENESS
            across[x], down[x] = np.float32(u % FINENESS / FINENESS), np.float32(v % FINENESS / FINENESS)
            trust[x] = np.float32(memory / FINENESS) * np.float32(link[y, x, 2])
        for part in range(channels + 1):
            flat, line = sums[part].ravel(), out[part, y]
            right, below, beyond = flat[1:], flat[width:], flat[width + 1 :]
            for x in range(width):
                at = corners[x]
                upper = flat[at] + across[x] * (right[at] - flat[at])
                lower = below[at] + across[x] * (beyond[at] - below[at])
                line[x] = trust[x] * (upper + down[x] * (lower - upper))
            for x in range(width):
                line[x] += own[y, x, part] if part < channels else np.float32(1)
    return out


@finite_kernel
def _averaged(own: Array, ahead: Array, behind: Array) -> Array:
    """Both sums hold the frame's own evidence, which counts once."""
    height, width, channels = own.shape
    out = np.empty_like(own)
    for y in range(height):
        for part in range(channels):
            for x in range(width):
                weight = ahead[channels, y, x] + behind[channels, y, x] - np.float32(1)
                out[y, x, part] = (ahead[part, y, x] + behind[part, y, x] - own[y, x, part]) / weight
    return out
