"""Seeds from optical flow: what moves differently from the camera."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.barrier import enclosure
from orka_video.imaging.flow import dense_flow, pixel_grid, pulled
from orka_video.imaging.geometry import strays, warped
from orka_video.imaging.morphology import grown
from orka_video.imaging.pictures import box_mean, grey, saturated, times
from orka_video.imaging.regions import frame_edge
from orka_video.imaging.stores import stored
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.seeds.propagation import links_between

FAST_CAMERA = 2.5  # pixels per frame from which a followed subject is too far from the scene's flow to be found
PLAIN = 5.0  # grey levels by which a frame differs from the next where a fast camera explains it
SLOWEST = 0.1  # pixels per frame; flow is not more exact than this
SLOWER = 0.15  # of the fastest thing's speed: what is slower than this is no other thing
NOISE_MULTIPLE = 4.0  # of the median residual flow, which parallax and noise make up


def measure_flow(view: View) -> tuple[FrameStore, FrameStore]:
    """The links from each frame to the next, and each frame's (h, w, 2) flow less the scene's."""
    links = FrameStore((2, *view.size[::-1], 3), np.int16)

    def measure(index: int) -> Array:
        other = index + 1 if index + 1 < len(view) else max(index - 1, 0)
        flow, residual = flow_between(view, index, other)
        if other > index:
            links[index] = links_between(view[index], view[other], flow)
        return residual if other > index else -residual

    return links, stored(measure, len(view), "optical flow")


def flow_between(view: View, index: int, other: int) -> tuple[Array, Array]:
    """The flow from one frame to another, and what of it the camera does not explain."""
    luma, following = grey(view[index]), grey(view[other])
    step = view.between(index, other)
    places = cv2.perspectiveTransform(pixel_grid(view.size), step)
    scene = places - pixel_grid(view.size)
    aligned = warped(following, np.linalg.inv(step), view.size)
    flow = scene + dense_flow(luma, aligned)
    if strays(step, np.eye(3), view.size) > FAST_CAMERA:
        unaided = dense_flow(luma, following, rough=True)
        costs = [box_mean(cv2.absdiff(luma, pulled(following, each)), 3) for each in (flow, unaided)]
        # By a clear margin, since a codec freezes plain areas, which then seem to go with the frame.
        cv2.copyTo(unaided, (costs[1] + 3 < 0.8 * costs[0]).view(np.uint8), flow)
        # Over plain ground, flow is copied from whatever has texture. It stands only near what the camera leaves over.
        unexplained = grown(box_mean(cv2.absdiff(luma, aligned), 2) > PLAIN, 3)
        cv2.copyTo(scene, (~unexplained).view(np.uint8), flow)
    inside = cv2.inRange(places, (0, 0), (view.size[0] - 1, view.size[1] - 1)) > 0
    return flow, times(flow - scene, inside & ~view.overlays)


def motion_saliency(residual: Array, lasting: Array) -> Array:
    """(h, w, 2), each from 0 to 1: how fast a pixel moves against the scene, and how cut off from the frame's edge.

    Parallax does the first but seldom the second: the ground and what stands on it lead out of the frame. The
    second is taken from the `lasting` flow, averaged over many frames, in which water and leaves cancel out.
    """
    speed = cv2.magnitude(*cv2.split(residual))
    enclosed = enclosure(lasting, frame_edge(speed.shape))
    unit = max(SLOWEST, _edge_speed(enclosed[::2, ::2], np.hypot(*lasting[::2, ::2].T).T))
    noise = NOISE_MULTIPLE * float(np.median(speed[::3, ::3]))
    return np.dstack([saturated(speed / max(unit, noise)), saturated(enclosed / unit)])


def _edge_speed(enclosed: Array, speed: Array) -> float:
    """Half the speed of the things that move, or less where a large slow thing moves beside a small fast one."""
    fastest = float(np.quantile(enclosed, 0.99))
    things = enclosed[enclosed >= np.maximum(SLOWER * fastest, 0.7 * speed)]
    return min(fastest / 2, 0.75 * float(np.median(things))) if len(things) else fastest / 2


def without_parallax(view: View, index: int, residual: Array, lasting: Array) -> tuple[Array, Array]:
    """The two flows, less the part that a nearer piece of the scene would have.

    Before a travelling camera, near things move the scene's way, only faster. The frame's edge shows how much faster.
    """
    other = index + 1 if index + 1 < len(view) else max(index - 1, 0)
    grid = pixel_grid(view.size)
    scene = (cv2.perspectiveTransform(grid, view.between(index, other)) - grid) * np.float32(1 if other > index else -1)
    per_square = 1 / (np.einsum("yxc,yxc->yx", scene, scene) + SLOWEST)
    gains = [np.einsum("yxc,yxc->yx", flow, scene) * per_square for flow in (residual, lasting)]
    nearest = 1.5 * max(float(np.quantile(gains[1][frame_edge(grid.shape, 8)], 0.95)), 0)
    return residual - times(scene, np.clip(gains[0], 0, nearest)), lasting - times(scene, np.clip(gains[1], 0, nearest))
