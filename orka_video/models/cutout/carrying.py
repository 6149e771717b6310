"""Averaging each pixel's evidence over its own past and future, along the flow."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.engine.kernels import finite_kernel
from orka_video.models.cutout.imaging import box_mean, colour_distance
from orka_video.models.cutout.motion import pulled, reversed_flow

MEMORY = 0.75  # the share of a pixel's evidence that it carries to the next frame along its flow
SAME_COLOUR = 60.0  # grey levels over the channels at which the flow is only half believed
FINENESS = 64  # a link holds flow in 64ths of a pixel, and trust in 64ths of 64ths


def links_between(picture: Array, following: Array, flow: Array) -> Array:
    """(2, h, w, 3) int16: for each of two frames, the flow to the other, and how far that is trusted."""
    links = []
    for here, there, way in (picture, following, flow), (following, picture, reversed_flow(flow)):
        mismatch = box_mean(colour_distance(here, pulled(there, way)), 1)
        trust = FINENESS * MEMORY / (1 + np.square(mismatch / SAME_COLOUR))
        links.append(cv2.multiply(np.dstack([way, trust]), (FINENESS,) * 3, dtype=cv2.CV_16S))
    return np.array(links)


def carried_along_flow(evidence: FrameStore, links: FrameStore) -> FrameStore:
    """`links[i]` joins frames i and i + 1. Evidence is carried only as far as a pixel's colour stays the same."""

    def sweep(forwards: bool) -> FrameStore:
        sums, order = FrameStore((*evidence.shape, 2), np.float32), range(len(evidence))[:: 1 if forwards else -1]
        carried = sums[order[0]] = np.dstack([evidence[order[0]], np.ones(evidence.shape, np.float32)])
        for index in order[1:]:
            link = links[index - 1][1] if forwards else links[index][0]
            carried = sums[index] = _carried(evidence[index], carried, link)
        return sums

    ahead, behind = in_parallel(sweep, (False, True))
    averaged = FrameStore(evidence.shape, np.float32)
    for index, own in enumerate(evidence):
        total = ahead[index] + behind[index]
        averaged.append((total[..., 0] - own) / (total[..., 1] - 1))
    return averaged


@finite_kernel
def _carried(own: Array, sums: Array, link: Array) -> Array:
    """(h, w, 2): evidence and its weight, this frame's own plus the trusted share of the neighbour's sums."""
    height, width = own.shape
    out = np.empty_like(sums)
    for y in range(height):
        for x in range(width):
            u = min(max(x + link[y, x, 0] / FINENESS, 0.0), width - 1.001)
            v = min(max(y + link[y, x, 1] / FINENESS, 0.0), height - 1.001)
            left, top, trust = int(u), int(v), link[y, x, 2] / FINENESS**2
            for part in range(2):
                upper = sums[top, left, part] + (u - left) * (sums[top, left + 1, part] - sums[top, left, part])
                lower = sums[top + 1, left, part] + (u - left) * (
                    sums[top + 1, left + 1, part] - sums[top + 1, left, part]
                )
                out[y, x, part] = (1 if part else own[y, x]) + trust * (upper + (v - top) * (lower - upper))
    return out
