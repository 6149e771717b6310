"""Following one layer's homography from frame to frame, where it turns or nears too far for a shift to start from.

Each frame is registered, by Evangelidis and Psarakis' ECC, to the running mean of those before it. The other layers
smear out of that mean, so it holds on to one, as in Irani, Rousso and Peleg's temporal integration.
"""

from contextlib import suppress

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video.engine.fit import Frames
from orka_video.imaging.geometry import is_tame, resizing, shift, warped
from orka_video.imaging.pictures import blurred, size_of, size_within
from orka_video.models.additive.motion import luma_of

PIXELS = 150_000  # at which frames are registered
BROADEST = 1.2  # pixels
RATE = 0.08  # a frame's share in the running mean
KEY_STRIDE = 8  # frames after which the mean is carried over to the latest view
STRETCH = 1.15  # the most that one step scales a side
_STOP = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 2e-4


def track_homographies(frames: Frames, path: Array) -> Array:
    """(T, 3, 3) from each frame to the last. The searched (T, 2) `path` suggests each step.

    The first frame holds every layer alike. So a first pass only makes a mean of one, and a second follows that back.
    """
    full = size_of(frames[0])
    size = size_within(full, PIXELS)
    reduce = resizing(full, size)
    path = path * np.diag(reduce)[:2]
    order = range(len(frames))
    _, mean = _followed(frames, path, order, _detail(frames[0], size))
    poses, _ = _followed(frames, path, order[::-1], mean)
    return np.linalg.inv(reduce) @ np.array([pose / pose[2, 2] for pose in poses[::-1]]) @ reduce


def _followed(frames: Frames, path: Array, order: range, mean: Array) -> tuple[list[Array], Array]:
    """From each frame in this order to the first, in whose view the `mean` is; and the mean in the last one's view."""
    size = size_of(mean)
    whole = np.ones_like(mean)
    poses, key, into, step = [np.eye(3)], np.eye(3), np.eye(3), np.eye(3)
    for index in counted(order[1:], "tracking", len(order) - 1):
        detail = _detail(frames[index], size)
        searched = shift(*(path[index] - path[index - order.step]))
        guess = max((searched @ into, step @ into), key=lambda each: float(np.vdot(mean, _pulled(detail, each))))
        found = _registered(mean, detail, guess)
        step, into = found @ np.linalg.inv(into), found
        poses.append(key @ np.linalg.inv(into))
        mean = mean + RATE * (_pulled(detail, into) - _pulled(whole, into) * mean)
        if index % KEY_STRIDE == 0 or index == order[-1]:
            mean = warped(mean, into, size, cv2.INTER_CUBIC, 0) + (1 - warped(whole, into, size, outside=0)) * detail
            key, into = poses[-1], np.eye(3)
    return poses, mean


def _detail(frame: Array, size: tuple[int, int]) -> Array:
    """The finest only, since the layer that is in focus is the one to take first."""
    luma = cv2.resize(luma_of(frame), size, interpolation=cv2.INTER_AREA)
    detail = blurred(luma, 0.6) - blurred(luma, BROADEST)
    return detail / np.float32(detail.std() + 1e-30)


def _pulled(picture: Array, into: Array) -> Array:
    return warped(picture, np.linalg.inv(into), size_of(picture), cv2.INTER_CUBIC, 0)


def _registered(mean: Array, detail: Array, guess: Array) -> Array:
    """From the mean's pixels to the frame's. The guess stands where nothing matches."""
    with suppress(cv2.error):
        _, found = cv2.findTransformECC(
            mean, detail, guess.astype(np.float32), cv2.MOTION_HOMOGRAPHY, _STOP, np.ones(detail.shape, np.uint8), 1
        )
        if is_tame(found @ np.linalg.inv(guess), size_of(mean), STRETCH):
            return found.astype(float)
    return guess
