"""Averaging each cell's evidence over its own past and future, along the optical flow."""

from collections.abc import Callable

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.flow import reversed_flow

RECENT, EVER = 0.65, 0.97  # the shares of its evidence that a cell passes on to the next key frame
SAME = 0.85  # the cosine between two embeddings from which a link is wholly trusted


def links_between(embedding: Array, following: Array, flow: Array) -> Array:
    """(2, h, w, 3): for each of two key frames, the flow to the other, and how far that is trusted."""
    links = []
    for here, there, way in (embedding, following, flow), (following, embedding, reversed_flow(flow)):
        link = np.dstack([way, np.ones(way.shape[:2], np.float32)])
        likeness = np.einsum("yxc,yxc->yx", here, along(np.ascontiguousarray(there), link))
        link[..., 2] = np.clip(likeness / SAME, 0, 1) ** 3
        links.append(link)
    return np.array(links)


def propagated(evidence: Callable[[int], Array], links: FrameStore, memory: Array | float) -> FrameStore:
    """The weighted means of (h, w, channels) float32 evidence. `links[i]` joins key frames i and i + 1, if any.

    A cell passes on the share `memory` of what it has gathered, which may differ by channel.
    """
    count, channels = len(links), evidence(0).shape[2]
    fading = np.tile(np.broadcast_to(memory, channels), 2).astype(np.float32)

    def own(at: int) -> Array:
        values = evidence(at)
        return np.concatenate([values, np.ones_like(values)], axis=2)

    sums = FrameStore((*links.shape[1:3], 2 * channels), np.float32)
    past = future = np.zeros(sums.shape, np.float32)
    for at in range(count):
        past = sums[at] = own(at) + fading * along(past, links[max(at - 1, 0)][1])
    means = FrameStore((*links.shape[1:3], channels), np.float32)
    for at in reversed(range(count)):
        future = fading * along(future, links[at][0])
        both = sums[at] + future
        means[at] = both[..., :channels] / both[..., channels:]
        future += own(at)
    return means


@finite_kernel
def along(values: Array, link: Array) -> Array:
    """Another frame's (h, w, channels) values where a link leads, by bilinear interpolation, times its trust."""
    height, width, channels = values.shape
    out = np.empty_like(values)
    for y in range(height):
        for x in range(width):
            u, v = min(max(x + link[y, x, 0], 0.0), width - 1.001), min(max(y + link[y, x, 1], 0.0), height - 1.001)
            left, top = int(u), int(v)
            across, down = np.float32(u - left), np.float32(v - top)
            for c in range(channels):
                upper = values[top, left, c] + across * (values[top, left + 1, c] - values[top, left, c])
                lower = values[top + 1, left, c] + across * (values[top + 1, left + 1, c] - values[top + 1, left, c])
                out[y, x, c] = link[y, x, 2] * (upper + down * (lower - upper))
    return out
