"""Foreground before a still or shaking camera: what differs from the plate and is not a shadow."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.models.cutout.camera import Camera
from orka_video.models.cutout.exposure import exposed, exposure_gain
from orka_video.models.cutout.footage import Section
from orka_video.models.cutout.geometry import warped, warped_mask
from orka_video.models.cutout.imaging import (
    blurred,
    box_mean,
    grown,
    regions,
    shrunk,
    spread,
    window_around,
)
from orka_video.models.cutout.kernels import squared_distance
from orka_video.models.cutout.masks import OBJECT, SMALLEST, kinds_of, tidied
from orka_video.models.cutout.plate import Plate
from orka_video.models.cutout.shadows import could_be_shade

CHANGED = 4.5  # standard deviations from the plate
CAMOUFLAGE = 3.0  # the same, between the parts of an object
PENUMBRA = 2.5  # the same, for the faint rim of a shadow
SOLID_DENSITY = 0.2  # the share of a 5×5 patch that must be no shadow for it to be part of an object
SPAN = 12  # pixels; shadow-like parts within twice this between solid ones belong to the object
CASTERS = 0.25  # where less of all that changes is solid, dark things are objects: nothing could cast them


def fixed_foreground(section: Section, camera: Camera, plate: Plate) -> FrameStore:
    """Per frame, which pixels are SHADE and which OBJECT."""

    def classify(index: int, shadows: bool) -> Array:
        picture, back = section[index], np.linalg.inv(camera.poses[index])
        seen = warped_mask(np.ones(picture.shape[:2], bool), back, section.size)
        scene = warped(plate.picture, back, section.size)
        scene = exposed(scene, exposure_gain(picture, scene, seen))
        # The spread of a pixel varies slowly, so the nearest whole pixel's will do.
        offset = np.rint(back[:2, 2] / back[2, 2]).astype(int)
        precision = np.roll(plate.precision, offset[::-1], (0, 1)) if offset.any() else plate.precision
        difference = cv2.subtract(picture, scene, dtype=cv2.CV_32F)
        distance = np.sqrt(squared_distance(difference, precision))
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
    clipped = blurred(np.clip(distance, 0.4 * CHANGED, 2 * CHANGED), 0.9)
    numbers, stats = regions(grown(clipped > CHANGED, 2))
    for number in np.flatnonzero(stats[1:, 4] >= 3 * SMALLEST) + 1:
        window = window_around(stats[number, :4], SPAN + 1, distance.shape)
        changed = found = shrunk(numbers[window] == number, 2)
        if shadows:
            shade = could_be_shade(picture[window], scene[window])
            solid = changed & ~shade & (distance[window] > CHANGED)
            solid &= box_mean(solid.view(np.uint8), 2) > SOLID_DENSITY
            different = clipped[window] > CAMOUFLAGE
            body = _spanned(solid) | _between(solid, changed | different)
            found = (changed & grown(body, 2)) | (body & different)
            changed = changed | (shade & (clipped[window] > PENUMBRA) & grown(changed, 5))
        objects[window] |= tidied(found)
        shades[window] |= changed
    return kinds_of(picture, objects, shades)


def _between(solid: Array, passable: Array) -> Array:
    """What has solid parts both above and below it in its column. Shadows lie on the ground, so it is a body."""
    rows = np.arange(1, len(solid) + 1, dtype=np.int16)[:, None]
    below, above = (
        np.maximum.accumulate(rows * solid[::way]) > np.maximum.accumulate(rows * ~passable[::way]) for way in (1, -1)
    )
    return below & above[::-1]


def _spanned(mask: Array) -> Array:
    """A closing by a disc of radius SPAN, in time that does not depend on it."""
    near = cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3) <= SPAN
    return mask | (cv2.distanceTransform(near.view(np.uint8), cv2.DIST_L2, 3) > SPAN)
