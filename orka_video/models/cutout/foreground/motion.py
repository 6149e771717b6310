"""How each cell of a key frame moves and changes against the scene."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.flow import ROUGH, dense_flow, pixel_grid, warped_back
from orka_video.imaging.geometry import resizing, transfer_error, warped, warped_mask
from orka_video.imaging.morphology import dilated
from orka_video.imaging.pictures import box_mean, detail, grey, resized
from orka_video.imaging.stores import stored
from orka_video.models.cutout.camera.view import View

FINENESS = 4  # pixels of the flow for each cell
FAST_CAMERA = 2.5  # pixels of the flow from which a followed subject is too far from the scene's flow to be found
LAGS = (3, 10)  # key frames over which change is measured; the longer shows what is very slow
SHARED = 5  # key frames
NOISE = 2.5  # grey levels


class Motion(NamedTuple):
    """Arrays over the cells. Flows are (h, w, 2), in cells, and lead to the next key frame."""

    flow: Array
    scene: Array
    """The camera's share of the flow."""
    residual: Array
    """The rest of it, where the frame after shows the same place."""
    errors: Array
    """(h, w, 2): the log of the difference from the next key frame, along the camera's flow and along the whole."""
    changes: Array
    """(h, w, 2): from 0 to 1, how far the texture differs from the scene's at each of the LAGS."""
    texture: Array
    """(h, w, 1): the log of its contrast."""
    slow: Array
    """(h, w, 2): over the longer lag, the length of the residual flow, and the log of the error that it removes."""

    @classmethod
    def unpacked(cls, planes: Array) -> "Motion":
        return cls(*np.split(planes, (2, 4, 6, 8, 10, 11), axis=2))


def measure_motion(view: View, key_frames: Sequence[int], grid: tuple[int, int]) -> FrameStore:
    """For each key frame, the planes of its `Motion`."""
    size = FINENESS * grid[0], FINENESS * grid[1]
    into, back = resizing(view.size, size), resizing(size, view.size)
    free = resized(view.overlays.view(np.uint8), size) == 0

    @lru_cache(maxsize=4 * max(LAGS))
    def luma(at: int) -> Array:
        return resized(grey(view[key_frames[at]]), size)

    @lru_cache(maxsize=4 * max(LAGS))
    def texture(at: int) -> Array:
        return detail(luma(at).astype(np.float32), 3)

    def between(source: int, target: int) -> Array:
        return np.asarray(into @ view.between(key_frames[source], key_frames[target]) @ back)

    def change(at: int, lag: int) -> Array:
        """The mean over the frames before and after that show each cell."""
        total, count = np.zeros((2, *grid[::-1]), np.float32)
        for other in {max(at - lag, 0), min(at + lag, len(key_frames) - 1)} - {at}:
            own, theirs = texture(at), warped(texture(other), between(other, at), size)
            shown = _pooled(warped_mask(free, between(other, at), size) & free, grid) > 0.9
            total += shown * _pooled(np.abs(own - theirs), grid) / (_pooled(np.abs(own) + np.abs(theirs), grid) + NOISE)
            count += shown
        return total / np.maximum(count, 1)

    @lru_cache(maxsize=4)
    def slow(at: int) -> Array:
        other = min(at + LAGS[1], len(key_frames) - 1) if 2 * at < len(key_frames) else max(at - LAGS[1], 0)
        aligned = warped(luma(other), between(other, at), size)
        shown = warped_mask(free, between(other, at), size) & free
        flow = dense_flow(luma(at), aligned)
        before, after = (_error(luma(at), each, shown, grid) for each in (aligned, warped_back(aligned, flow)))
        return np.dstack([_pooled(cv2.magnitude(*cv2.split(flow)) * shown, grid) / FINENESS, before - after])

    def measure(at: int) -> Array:
        other = at + 1 if at + 1 < len(key_frames) else max(at - 1, 0)
        flow, scene = _flows(luma(at), luma(other), between(at, other))
        shown = (cv2.inRange(scene + pixel_grid(size), (0, 0), (size[0] - 1, size[1] - 1)) > 0) & free
        errors = [_error(luma(at), warped_back(luma(other), each), shown, grid) for each in (scene, flow)]
        per_cell = (1 if other > at else -1) / FINENESS
        flows = [per_cell * _pooled(each, grid) for each in (flow, scene, (flow - scene) * shown[..., None])]
        contrast = np.log1p(_pooled(np.abs(texture(at)), grid) / NOISE)
        # What is slow hardly moves in a few key frames, so they share one measurement.
        shared = slow(min(at - at % SHARED + SHARED // 2, len(key_frames) - 1))
        return np.dstack([*flows, *errors, *(change(at, lag) for lag in LAGS), contrast, shared])

    return stored(measure, len(key_frames), "optical flow")


def _pooled(picture: Array, grid: tuple[int, int]) -> Array:
    return cv2.resize(picture.astype(np.float32, copy=False), grid, interpolation=cv2.INTER_AREA)


def _error(one: Array, other: Array, shown: Array, grid: tuple[int, int]) -> Array:
    return np.log1p(_pooled(cv2.absdiff(one, other) * shown, grid) / NOISE)


def _flows(luma: Array, following: Array, step: Array) -> tuple[Array, Array]:
    """The optical flow from one picture to another, and the flow of the camera's `step` alone."""
    size = luma.shape[1], luma.shape[0]
    scene = cv2.perspectiveTransform(pixel_grid(size), step) - pixel_grid(size)
    aligned = warped(following, np.linalg.inv(step), size)
    flow = scene + dense_flow(luma, aligned)
    if transfer_error(step, np.eye(3), size) > FAST_CAMERA:
        unaided = dense_flow(luma, following, ROUGH)
        costs = [box_mean(cv2.absdiff(luma, warped_back(following, each)), 3) for each in (flow, unaided)]
        # By a clear margin, since a codec freezes plain areas, which then seem to go with the frame.
        cv2.copyTo(unaided, (costs[1] + NOISE < 0.8 * costs[0]).view(np.uint8), flow)
        # Over plain ground, flow is copied from whatever has texture. It stands only near what the camera leaves over.
        unexplained = dilated(box_mean(cv2.absdiff(luma, aligned), 2) > 2 * NOISE, 3)
        cv2.copyTo(scene, (~unexplained).view(np.uint8), flow)
    return flow, scene
