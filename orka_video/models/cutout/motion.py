"""Evidence from flow: what moves differently from the camera."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.camera import Camera
from orka_video.models.cutout.footage import Section
from orka_video.models.cutout.geometry import strays, warped
from orka_video.models.cutout.imaging import box_mean, grey, resized, size_of
from orka_video.models.cutout.kernels import barrier_distance

FAST_CAMERA = 5.0  # pixels per frame from which a followed subject is too far from the scene's flow to be found
SLOWEST = 0.25  # pixels per frame; flow is not more exact than this
NOISE_MULTIPLE = 4.0  # of the median leftover flow, which parallax and noise make up
SUBJECT_SHARE = 0.5  # of the fastest things' speed: about half of it is where their edge lies


@dataclass(frozen=True)
class Motion:
    """One frame's motion, at half the analysis size."""

    flow: Array
    """(h, w, 2): how far each pixel goes to the next frame; in the last frame, to the one before."""
    saliency: Array
    """(h, w), from 0 for the scene to 1 for what clearly moves against it."""


def half_size(size: tuple[int, int]) -> tuple[int, int]:
    return size[0] // 2, size[1] // 2


@cache
def pixel_grid(size: tuple[int, int]) -> Array:
    return np.dstack(np.meshgrid(np.arange(size[0]), np.arange(size[1]))).astype(np.float32)


def pulled(picture: Array, flow: Array) -> Array:
    """The picture as seen from where the flow starts."""
    places = pixel_grid(size_of(flow)) + flow
    return cv2.remap(picture, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def measure_motion(section: Section, camera: Camera, index: int) -> Motion:
    size = half_size(section.size)
    luma = resized(grey(section[index]), size)
    halve = np.array([[0.5, 0, -0.25], [0, 0.5, -0.25], [0, 0, 1]])
    free = resized(camera.fixtures.view(np.uint8), size) == 0
    other = index + 1 if index + 1 < len(section) else max(index - 1, 0)
    step = halve @ camera.between(index, other) @ np.linalg.inv(halve)
    places = cv2.perspectiveTransform(pixel_grid(size), step)
    scene = places - pixel_grid(size)
    flow = _flow(luma, resized(grey(section[other]), size), step, scene)
    inside = cv2.inRange(places, (0, 0), (size[0] - 1, size[1] - 1)) > 0
    return Motion(flow, _saliency(flow - scene) * (inside & free))


def reversed_flow(flow: Array) -> Array:
    """The way back, from where the flow ends. Two fixed-point steps cost far less than a second flow."""
    return -pulled(flow, -pulled(flow, -flow))


def dense_flow(luma: Array, other: Array, rough: bool = False) -> Array:
    """(h, w, 2): where each pixel of one 8-bit picture has gone in the other."""
    matcher = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    matcher.setFinestScale(1 if rough else 0)
    matcher.setGradientDescentIterations(8)
    matcher.setVariationalRefinementIterations(0 if rough else 1)
    return matcher.calc(np.ascontiguousarray(luma), np.ascontiguousarray(other), None)  # type: ignore[call-overload]


def _flow(luma: Array, other: Array, step: Array, scene: Array) -> Array:
    """Dense flow from the camera's, or from none where that matches better, as on a followed subject."""
    flow = scene + dense_flow(luma, warped(other, np.linalg.inv(step), size_of(luma)))
    if 2 * strays(step, np.eye(3), size_of(luma)) > FAST_CAMERA:
        unaided = dense_flow(luma, other, rough=True)
        costs = [box_mean(cv2.absdiff(luma, pulled(other, each)), 3) for each in (flow, unaided)]
        cv2.copyTo(unaided, (costs[1] + 1 < 0.8 * costs[0]).view(np.uint8), flow)
    return flow


def _saliency(leftover: Array) -> Array:
    """Half for moving against the scene, half for being cut off from the frame's edge by a jump in flow.

    Parallax does the first but seldom the second: the ground and what stands on it lead out of the frame.
    """
    axes = cv2.split(leftover)
    speed = cv2.magnitude(*axes)
    edge = np.ones(speed.shape, bool)
    edge[1:-1, 1:-1] = False
    enclosed = cv2.magnitude(*(barrier_distance(part, edge) for part in axes))
    noise = max(SLOWEST / 2, NOISE_MULTIPLE * float(np.median(speed[::3, ::3])))
    unit = max(noise, SUBJECT_SHARE * float(np.quantile(enclosed[::2, ::2], 0.98)))
    parts = [np.square(part / unit) for part in (speed, enclosed)]
    return 0.5 * (parts[0] / (1 + parts[0]) + parts[1] / (1 + parts[1]))
