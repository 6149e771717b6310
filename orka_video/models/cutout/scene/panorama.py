"""One picture of all that a travelling camera saw."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import corners, flat_poses, moved, shift, warped
from orka_video.imaging.pictures import as_type, times, working
from orka_video.imaging.regions import bounds, window_around

MOST_PIXELS = 12e6  # a wider panorama is scaled down to this
MOST_SIDE = 16_000  # pixels, which image viewers still open


def stitch(views: Callable[[int], Array], steps: Sequence[Array], size: tuple[int, int]) -> Array:
    """`views(i)` is an empty frame, and `steps[i]` takes it to view i − 1. What no view covers is black."""
    poses = flat_poses(steps, size, origin=len(steps) // 2)
    outlines = np.array([moved(corners(size), pose) for pose in poses])
    low = outlines.min((0, 1)).round()
    extent = np.ptp(outlines, axis=(0, 1)) + 1
    scale = min(1.0, (max(MOST_PIXELS, size[0] * size[1]) / extent.prod()) ** 0.5, MOST_SIDE / extent.max())
    width, height = np.maximum(np.rint(extent * scale), 1).astype(int)
    first = views(0)
    canvas = np.zeros((height, width, *working(first[:1]).shape[2:]), first.dtype)
    depth = np.zeros((height, width), np.float32)
    inward = np.outer(*(np.minimum(np.arange(side) + 1, side - np.arange(side)) / side for side in size[::-1]))
    for index, pose in enumerate(poses):
        pose = np.diag([scale, scale, 1]) @ shift(*-low) @ pose
        window = window_around(cv2.boundingRect(moved(corners(size), pose).astype(np.float32)), 0, depth.shape)
        into = shift(-window[1].start, -window[0].start) @ pose
        part = depth[window].shape[::-1]
        if not min(part):
            continue
        # Each pixel comes from the view that has it nearest its middle, with a short blend between two.
        own = warped(inward.astype(np.float32), into, (part[0], part[1]), outside=0)
        share = np.clip(0.5 + 4 * (own - depth[window]) / (own + depth[window] + 1e-12), 0, 1) * (own > 0)
        before = working(canvas[window])
        picture = warped(working(views(index)), into, (part[0], part[1]))
        canvas[window] = as_type(before + times(picture - before, share), canvas.dtype)
        np.maximum(depth[window], own, out=depth[window])
    return canvas[window_around(bounds(depth > 0), 0, depth.shape)]
