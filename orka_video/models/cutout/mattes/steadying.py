"""A matte that does not flicker: the mean of its own alpha and of the nearest frames', carried along the object."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.flow import ROUGH, dense_flow, warped_back
from orka_video.imaging.geometry import shift, warped
from orka_video.imaging.patches import Patch
from orka_video.imaging.pictures import box_mean, colour_distance, grey, resized, size_of
from orka_video.models.cutout.mattes.alpha import rounded
from orka_video.models.cutout.mattes.matting import Matte, Matting
from orka_video.models.cutout.shots.reading import viewed
from orka_video.models.cutout.tracks.labels import NEAR

LAGS = tuple(lag for lag in range(NEAR, -NEAR - 1, -1) if lag)  # first the one that no other thread is at work on
SMALLEST = 600  # analysis pixels; the edge of less is too short for its flicker to show
MISMATCH = 40.0  # grey levels over the channels, times the alpha, at which another frame counts for a quarter


def steady_alpha(matting: Matting, mattes_in: Callable[[int], Sequence[Matte]], index: int, matte: Matte) -> Array:
    """(h, w), over the matte's window."""
    neighbours, (rows, columns), hole = matting.neighbours, matte.window, matte.hole
    if not matting.finish.mattes or matte.given is not None or np.count_nonzero(hole.objects) < SMALLEST:
        return matte.alpha
    scale, small = np.divide(neighbours.source_size, neighbours.size), size_of(hole.mask)
    picture = viewed(neighbours.frames.rows(index, rows)[:, columns], neighbours.source.levels)
    own = _layer(picture, matte.alpha, small)
    total, weights = matte.alpha.copy(), np.ones_like(matte.alpha)
    for other in (index + lag for lag in LAGS):
        if (step := matting.labels(index).steps.get((hole.numbers[0], other))) is None:
            continue
        x, y = np.rint(step * scale).astype(int).tolist()
        window = np.s_[rows.start + y : rows.stop + y, columns.start + x : columns.stop + x]
        parts = (Patch(part.window[1].start, part.window[0].start, part.alpha) for part in mattes_in(other))
        alpha = sum((part.within(window) for part in parts), np.zeros_like(total))
        frame = viewed(neighbours.frames[other], neighbours.source.levels)
        seen = warped(frame, shift(-window[1].start, -window[0].start), size_of(alpha))
        # The flow is that of the layers, so that the scene's motion has no say at their edges.
        flow = dense_flow(own, _layer(seen, alpha, small), ROUGH)
        flow = resized(cv2.transform(flow, np.diag(scale)), size_of(alpha))
        alpha, seen = warped_back(alpha, flow), warped_back(seen, flow)
        mismatch = box_mean(colour_distance(picture, seen) * np.square(np.maximum(alpha, matte.alpha)), 2)
        weight = 1 / np.square(1 + np.square(mismatch / np.float32(MISMATCH)))
        total += weight * alpha
        weights += weight
    return rounded(total / weights) * (resized(hole.reach.astype(np.float32), size_of(total)) > 0.5)


def _layer(picture: Array, alpha: Array, size: tuple[int, int]) -> Array:
    """8-bit luma at this size, which is black but for the object, however dark that is."""
    return cv2.convertScaleAbs((0.7 * grey(resized(picture, size)).astype(np.float32) + 70) * resized(alpha, size))
