"""What a fixed camera's backdrop lacks: grain, and the stir of water and leaves.

Both are taken from a frame a steady while earlier or later, so that they go on at their own pace.
"""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.geometry import shift, warped_frame, warped_mask
from orka_video.imaging.pictures import blurred, box_mean, resized, size_of
from orka_video.imaging.regions import Window
from orka_video.models.cutout.scene.neighbours import HORIZON, SLOTS, Neighbours

LAGS = (-HORIZON, HORIZON, -18, 18, -10, 10, -5, 5)  # the first that sees most of a hole is taken
MOST = 0.9
LIGHT = 8  # analysis pixels; a difference broader than this is light or a shadow, and is left out
STRANGER = 3.0  # times the usual difference, beyond which it is a thing that passed unnoticed


def ambience(
    neighbours: Neighbours, index: int, small: Window, hole: Array, window: Window, scene: Array
) -> Array | None:
    """What to add to the (h, w, channels) `scene` of a source window. `hole` is over the same window, `small`."""
    stretch = neighbours.stretch_of(index)
    frames = stretch.lighting_of(index)
    best, most = None, 0
    for donor in (index + lag for lag in LAGS if index + lag in frames):
        into = shift(-small[1].start, -small[0].start) @ stretch.between(donor, index)
        clear = warped_mask(neighbours.ring.clear[donor % SLOTS], into, size_of(hole))
        if (shown := int(np.count_nonzero(clear & hole))) > most:
            best, most = (donor, clear), shown
        if most > MOST * np.count_nonzero(hole):
            break
    if best is None:
        return None
    donor, clear = best
    height, width = neighbours.source_shape[:2]
    into = shift(-window[1].start, -window[0].start) @ stretch.between(donor, index, (width, height))
    rows = window[0] if stretch.camera.kind == "still" else slice(0, height)
    picture = warped_frame(neighbours.frame(donor, rows), into @ shift(0, rows.start), size_of(scene))
    difference = np.atleast_3d(picture) - scene
    trust = blurred(clear.astype(np.float32), 0.8) * clear
    coarse = np.atleast_3d(resized(difference, size_of(hole))) * trust[..., None]
    light = np.atleast_3d(box_mean(coarse, LIGHT)) / (box_mean(trust, LIGHT) + 1e-3)[..., None]
    return _lively(difference, light, trust)


@finite_kernel
def _lively(difference: Array, light: Array, trust: Array) -> Array:
    """The difference less the light, where it is trusted and usual. The last two are on a coarser grid."""
    height, width, channels = difference.shape
    squares = np.zeros((height, width), np.float32)
    total = count = 1e-12
    for y in range(height):
        v = y * trust.shape[0] // height
        for x in range(width):
            u = x * trust.shape[1] // width
            for channel in range(channels):
                difference[y, x, channel] = trust[v, u] * (difference[y, x, channel] - light[v, u, channel])
                squares[y, x] += difference[y, x, channel] ** 2
            total, count = total + np.sqrt(squares[y, x]), count + trust[v, u]
    limit = (STRANGER * total / count) ** 2
    for y in range(height):
        for x in range(width):
            share = 1 / (1 + (squares[y, x] / limit) ** 2)
            for channel in range(channels):
                difference[y, x, channel] *= share
    return difference
