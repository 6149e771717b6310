"""Foreground before a still or shaking camera: what differs from the plate and is not a shadow."""

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.engine.kernels import kernel
from orka_video.models.cutout.camera import Camera
from orka_video.models.cutout.exposure import exposed, exposure_gain
from orka_video.models.cutout.footage import Section
from orka_video.models.cutout.geometry import warped, warped_mask
from orka_video.models.cutout.imaging import blurred, box_mean, regions, spread, window_around
from orka_video.models.cutout.masks import OBJECT, SMALLEST, kinds_of, tidied
from orka_video.models.cutout.morphology import CAMOUFLAGED, CLEAR, FAINT, SPAN, body_and_shade, grown, shrunk
from orka_video.models.cutout.plate import Plate, distance_to
from orka_video.models.cutout.shadows import could_be_shade

CHANGED = 4.5  # standard deviations from the plate
CAMOUFLAGE = 3.0  # the same, between the parts of an object
PENUMBRA = 2.5  # the same, for the faint rim of a shadow
CASTERS = 0.25  # where less of all that changes is solid, dark things are objects: nothing could cast them


def fixed_foreground(section: Section, camera: Camera, plate: Plate) -> FrameStore:
    """Per frame, which pixels are SHADE and which OBJECT."""

    everywhere = np.ones(section.size[::-1], bool)

    def classify(index: int, shadows: bool) -> Array:
        picture, back = section[index], np.linalg.inv(camera.poses[index])
        seen = warped_mask(everywhere, back, section.size)
        scene = warped(plate.picture, back, section.size)
        scene = exposed(scene, exposure_gain(picture, scene, seen))
        # The spread of a pixel varies slowly, so the nearest whole pixel's will do.
        offset = np.rint(back[:2, 2] / back[2, 2]).astype(int)
        precision = np.roll(plate.precision, offset[::-1], (1, 2)) if offset.any() else plate.precision
        distance = distance_to(picture, scene, precision)
        if not seen.all():
            distance = _continued(distance, seen)
        return _kinds(picture, scene, distance, shadows)

    trial = np.array([classify(index, True) for index in spread(len(section), 12)])
    shadows = (trial == OBJECT).sum() > CASTERS * (trial > 0).sum()
    kinds = FrameStore(section.size[::-1], np.uint8)
    found = in_parallel(lambda index: classify(index, shadows), range(len(section)))
    for kind in counted(found, "foreground", len(section)):
        kinds.append(kind)
    return kinds


def _continued(distance: Array, seen: Array) -> Array:
    """Where a shake shows more than the plate has, only what joins a change within it can be trusted."""
    inside = box_mean(((distance > CHANGED) & seen).astype(np.float32), SPAN) > 0.15
    return distance * (seen | inside)


def _kinds(picture: Array, scene: Array, distance: Array, shadows: bool) -> Array:
    objects, shades = np.zeros((2, *distance.shape), bool)
    levels, changes = _graded(distance, blurred(np.clip(distance, 0.4 * CHANGED, 2 * CHANGED), 0.9))
    numbers, stats = regions(grown(changes, 2))
    for number in np.flatnonzero(stats[1:, 4] >= 3 * SMALLEST) + 1:
        window = window_around(stats[number, :4], SPAN + 1, distance.shape)
        changed = found = shrunk(numbers[window] == number, 2)
        if shadows:
            shade = could_be_shade(picture[window], scene[window])
            found, changed = body_and_shade(changed, shade, levels[window].copy())
        objects[window] |= found
        shades[window] |= changed
    return kinds_of(picture, tidied(objects), shades)


@kernel
def _graded(distance: Array, smooth: Array) -> tuple[Array, Array]:
    """The levels of change that `body_and_shade` takes, and where there is enough to start a region."""
    levels, changes = np.empty(distance.shape, np.uint8), np.empty(distance.shape, np.bool_)
    for y in range(distance.shape[0]):
        for x in range(distance.shape[1]):
            faint, camouflaged = smooth[y, x] > np.float32(PENUMBRA), smooth[y, x] > np.float32(CAMOUFLAGE)
            levels[y, x] = FAINT * faint + CAMOUFLAGED * camouflaged + CLEAR * (distance[y, x] > np.float32(CHANGED))
            changes[y, x] = smooth[y, x] > np.float32(CHANGED)
    return levels, changes
