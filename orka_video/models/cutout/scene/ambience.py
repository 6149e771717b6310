"""What a fixed camera's backdrop lacks: grain, and the stir of water and leaves.

Both are taken from a frame a steady while earlier or later, so that they go on at their own pace.
"""

from collections.abc import Iterable

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.geometry import moved
from orka_video.imaging.pictures import box_mean, resized, size_of, times, working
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
    middle = np.array([[(part.start + part.stop) / 2 for part in small[::-1]]])
    area = int(np.count_nonzero(hole))
    best, most = None, 0
    for donor in (index + lag for lag in LAGS if index + lag in frames):
        shake = (moved(middle, stretch.between(index, donor)) - middle)[0]
        corner = np.rint(shake + np.array([small[1].start, small[0].start]))
        clear = _cut_out(neighbours.ring.clear[donor % SLOTS], corner, hole)
        if (shown := int(np.count_nonzero(clear & hole))) > most:
            best, most = (donor, shake, clear), shown
        if most > MOST * area:
            break
    if best is None:
        return None
    donor, shake, clear = best
    # By whole pixels, since interpolation would smooth the grain away.
    height, width = neighbours.source_shape[:2]
    left, top = np.rint(shake * (width, height) / stretch.size + [window[1].start, window[0].start])
    first = int(np.clip(top, 0, height - 1))
    picture = _cut_out(neighbours.frame(donor, slice(first, first + len(scene))), (left, top - first), scene)
    difference = np.atleast_3d(picture).astype(np.float32) - scene
    trust = box_mean(np.ascontiguousarray(clear).view(np.uint8), 1) * clear
    coarse = times(resized(working(difference), size_of(hole)), trust)
    light = times(box_mean(coarse, LIGHT), 1 / (box_mean(trust, LIGHT) + 1e-3))
    return _lively(difference, np.atleast_3d(light), trust)


def _cut_out(picture: Array, corner: Iterable[float], like: Array) -> Array:
    """A window of the same size as another picture. Beyond the edge lies the nearest pixel."""
    for axis, start in zip((1, 0), map(int, corner), strict=True):
        stop = start + like.shape[axis]
        if start >= 0 and stop <= picture.shape[axis]:
            picture = picture[:, start:stop] if axis else picture[start:stop]
        else:
            picture = picture.take(range(start, stop), axis, mode="clip")
    return picture


@finite_kernel
def _lively(difference: Array, light: Array, trust: Array) -> Array:
    """The difference less the light, where it is trusted and usual. The last two are on a coarser grid."""
    height, width, channels = difference.shape
    squares = np.zeros((height, width), np.float32)
    cells = np.arange(width) * trust.shape[1] // width
    total = count = 1e-12
    for y in range(height):
        v = y * trust.shape[0] // height
        for x in range(width):
            u = cells[x]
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
