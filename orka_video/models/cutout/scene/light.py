"""Following the light: exposure, smooth changes across the frame, and changes that need a new plate."""

from itertools import pairwise

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.geometry import warped
from orka_video.imaging.pictures import blurred, box_mean, resized, size_of, size_within, spread, times
from orka_video.models.cutout.camera.model import Camera
from orka_video.models.cutout.shots.section import Section

SAMPLE_STEP = 6  # pixels between the samples that vote
PEDESTAL = 8.0  # grey levels added before dividing, so that black pixels do not give wild ratios
AGREEMENT = 0.08  # in log units: ratios this near the usual one are the scene's
SHORTEST_LIGHTING = 20  # frames; fewer do not show what is behind the things that move
CLEAR_GRADIENT = 6.0  # Sobel units over the channels, at which a gradient's direction is half believed


def exposure_gain(picture: Array, reference: Array, usable: Array | None = None) -> Array:
    """(3,): the factor per channel that takes 8-bit `reference` to `picture`, whatever objects they hold."""
    grid = np.s_[::SAMPLE_STEP, ::SAMPLE_STEP]
    now, then = picture[grid].reshape(-1, 3), reference[grid].reshape(-1, 3)
    chosen = np.maximum(now[:, 1], then[:, 1]) < 250  # clipped pixels do not follow the exposure
    if usable is not None:
        chosen &= usable[grid].ravel()
    if chosen.sum() < 16:
        return np.ones(3)
    now, then = now[chosen].astype(np.float32) + PEDESTAL, then[chosen].astype(np.float32) + PEDESTAL
    ratio = np.log(now[:, 1] / then[:, 1])
    # The densest ratio rather than the median, so that an object may cover more than half of the frame.
    ranked = np.sort(ratio)
    third = len(ranked) // 3
    usual = ranked[(ranked[third:] - ranked[:-third]).argmin() + third // 2]
    agreeing = (np.abs(ratio - usual) < AGREEMENT).astype(np.float32)
    return np.array((agreeing @ (now - PEDESTAL) + 1) / (agreeing @ (then - PEDESTAL) + 1), float)


def exposed(picture: Array, gain: Array) -> Array:
    """An RGB picture with each channel scaled."""
    return cv2.transform(picture, np.diag(gain))


def light_fields(section: Section, camera: Camera, frames: range, plate: Array) -> FrameStore:
    """For each of the frames, a coarse (h, w, 3) grid of the log gains that take the plate to its light.

    Light changes smoothly in place and time, and objects arrive abruptly. So each frame's field starts from its
    neighbour's, and heeds only the cells that are near that.
    """
    size = max(section.size[0] // SAMPLE_STEP, 1), max(section.size[1] // SAMPLE_STEP, 1)
    scene = _log_cells(plate, size)

    def ratios(at: int) -> Array:
        return _log_cells(warped(section[frames[at]], camera.poses[frames[at]], section.size), size) - scene

    fields = FrameStore(scene.shape, np.float32)
    start = min(spread(len(frames), 12), key=lambda at: np.abs(_less_usual(ratios(at))).mean())
    for order in range(start, len(frames)), range(start, -1, -1):
        field = np.zeros_like(scene)
        for at in order:
            field = fields[at] = _followed(field, ratios(at))
    return fields


def relit(scene: Array, field: Array) -> Array:
    """An 8-bit RGB scene under a field of `light_fields`."""
    gain = cv2.resize(np.exp(field), size_of(scene))
    return cv2.addWeighted(cv2.multiply(scene, gain, dtype=cv2.CV_32F), 1, gain, PEDESTAL, -PEDESTAL, dtype=cv2.CV_8U)


def _log_cells(picture: Array, size: tuple[int, int]) -> Array:
    return np.log(resized(picture, size) + np.float32(PEDESTAL))


def _less_usual(ratios: Array) -> Array:
    """(h, w, 3) log ratios less the exposure: each channel's mean over the densest third of the cells."""
    cells = ratios.reshape(-1, 3)
    order = cells[:, 1].argsort()
    ranked = cells[order, 1]
    third = max(len(cells) // 3, 1)
    start = (ranked[third - 1 :] - ranked[: len(ranked) - third + 1]).argmin()
    return ratios - cells[order[start : start + third]].mean(0)


def _followed(field: Array, ratios: Array) -> Array:
    left = _less_usual(ratios - field)
    near = cv2.inRange(left, (-AGREEMENT,) * 3, (AGREEMENT,) * 3).astype(np.float32) / 255
    # Under an object the field follows its surroundings, so that it still holds when the object has gone.
    total, weight = (blurred(each, 2) + 0.1 * box_mean(each, 9) for each in (times(left, near), near))
    return ratios - left + times(total, 1 / (weight + 0.02))


def shows_through(picture: Array, scene: Array, changed: Array) -> Array:
    """(H, W) bool: where what has `changed` keeps the scene's texture, as under sunlight or a shadow."""
    agreement, weight = _gradient_agreement(np.ascontiguousarray(picture), np.ascontiguousarray(scene), changed)
    return changed & (box_mean(agreement, 5) > 0.7 * box_mean(weight, 5) + 0.07)


@finite_kernel
def _gradient_agreement(picture: Array, scene: Array, changed: Array) -> tuple[Array, Array]:
    """The cosine between the two colour gradients times a weight, and that weight: how clear the scene's is."""
    agreement = np.zeros(changed.shape, np.float32)
    weight = np.zeros(changed.shape, np.float32)
    for y in range(1, changed.shape[0] - 1):
        for x in range(1, changed.shape[1] - 1):
            if not changed[y, x]:
                continue
            cross = now = then = 0.0
            for channel in range(3):
                for down in range(2):
                    v = down
                    u = 1 - down
                    here = float(picture[y + v, x + u, channel]) - float(picture[y - v, x - u, channel])
                    there = float(scene[y + v, x + u, channel]) - float(scene[y - v, x - u, channel])
                    cross += here * there
                    now += here * here
                    then += there * there
            weight[y, x] = then / (then + CLEAR_GRADIENT**2)
            agreement[y, x] = weight[y, x] * cross / np.sqrt(now * then + 1)
    return agreement, weight


def lightings(section: Section, camera: Camera) -> list[range]:
    """A fixed camera's frames, in runs that one plate can serve.

    A run ends where most of the frame has changed in a way that exposure does not explain, and stays changed:
    a lamp is switched, the sun goes in, or the camera turns to infrared.
    """
    size = size_within(section.size, 1000)
    frames = range(0, len(section), 2)
    logs = np.array([_log_cells(warped(section[at], camera.poses[at], section.size), size) for at in frames])
    lasting = SHORTEST_LIGHTING // 2
    starts = [0]
    reference = np.median(logs[:lasting], axis=0)
    for at in range(lasting, len(logs) - lasting + 1):
        if at - starts[-1] >= lasting and all(_is_relit(log - reference) for log in logs[at : at + lasting]):
            starts.append(at)
            reference = np.median(logs[at : at + lasting], axis=0)
    cuts = [_sharpest_change(section, frames[at]) for at in starts[1:]]
    return [range(start, stop) for start, stop in pairwise([0, *cuts, len(section)])]


def _is_relit(ratios: Array) -> bool:
    return bool(np.median(np.abs(_less_usual(ratios)).max(2)) > AGREEMENT / 2)


def _sharpest_change(section: Section, index: int) -> int:
    """This frame or the one before, whichever differs more from its predecessor."""
    return max((index - 1, index), key=lambda at: cv2.norm(section[at], section[at - 1], cv2.NORM_L1))
