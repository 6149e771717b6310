"""Background subtraction, for a fixed camera: what differs from the plate and is neither light nor shadow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.engine.kernels import kernel
from orka_video.imaging.geometry import warped, warped_mask
from orka_video.imaging.morphology import closed, grown, opened, shrunk
from orka_video.imaging.pictures import blurred, box_mean, is_monochrome, size_of, spread
from orka_video.imaging.regions import regions, window_around
from orka_video.models.cutout.camera.model import Camera
from orka_video.models.cutout.scene.light import light_fields, lightings, relit, shows_through
from orka_video.models.cutout.scene.plate import Plate, build_plate, distance_to
from orka_video.models.cutout.scene.shadows import could_be_shadow
from orka_video.models.cutout.seeds.bodies import CAMOUFLAGED, CLEAR, FAINT, SPAN, body_and_shadow
from orka_video.models.cutout.seeds.masks import OBJECT, classified, tidied
from orka_video.models.cutout.shots.section import Section

CHANGED = 4.5  # standard deviations from the plate
CAMOUFLAGE = 3.0  # the same, between the parts of an object
PENUMBRA = 2.5  # the same, for the faint rim of a shadow
SPECK = 45  # pixels of a change grown by two, which is about 3×3; less is noise
CASTERS = 0.25  # where less of all that changes is solid, dark things are objects: nothing could cast them


@dataclass(frozen=True)
class Subtraction:
    """Seeds so sharp that they need no growing."""

    classes: FrameStore
    """Each frame's (H, W) classes."""
    plate: Plate
    """The last one."""
    lightings: list[range]
    """The frames that each plate served."""
    cue = "plate"
    rigidity = 1.0


def subtract_plates(section: Section, camera: Camera, earlier: Plate | None) -> Subtraction:
    """`earlier` is the last plate of the section before."""
    classes = FrameStore(section.size[::-1], np.uint8)
    plate = earlier
    runs = lightings(section, camera)
    for frames in runs:
        plate = build_plate(section, camera, frames, plate)
        for each in counted(_subtracted(section, camera, frames, plate), "seeds", len(frames)):
            classes.append(each)
    assert plate is not None
    return Subtraction(classes, plate, runs)


def _subtracted(section: Section, camera: Camera, frames: range, plate: Plate) -> Iterator[Array]:
    fields = light_fields(section, camera, frames, plate.picture)

    def classify(at: int, by_colour: bool) -> Array:
        picture = section[frames[at]]
        back = camera.inverses[frames[at]]
        scene = warped(relit(plate.picture, fields[at]), back, section.size)
        return _classes(picture, scene, _distance(picture, scene, plate, back), by_colour)

    trial = np.array([classify(at, True) for at in spread(len(frames), 12)])
    has_casters = (trial == OBJECT).sum() > CASTERS * (trial > 0).sum()
    by_colour = has_casters and not is_monochrome(plate.picture)
    return in_parallel(lambda at: classify(at, by_colour), range(len(frames)))


def _distance(picture: Array, scene: Array, plate: Plate, back: Array) -> Array:
    """(H, W) standard deviations from the scene. `back` takes the plate to this frame."""
    # The spread of a pixel varies slowly, so the nearest whole pixel's will do.
    offset = np.rint(back[:2, 2] / back[2, 2]).astype(int)
    precision = np.roll(plate.precision, offset[::-1], (1, 2)) if offset.any() else plate.precision
    distance = distance_to(picture, scene, precision)
    seen = warped_mask(np.ones(distance.shape, bool), back, size_of(distance))
    return distance if seen.all() else _continued(distance, seen)


def _continued(distance: Array, seen: Array) -> Array:
    """Where a shake shows more than the plate has, only what joins a change within it can be trusted."""
    inside = box_mean(((distance > CHANGED) & seen).astype(np.float32), SPAN) > 0.15
    return distance * (seen | inside)


def _classes(picture: Array, scene: Array, distance: Array, by_colour: bool) -> Array:
    """Shadows are told by the texture that shows through them, and `by_colour` too where that means anything."""
    objects, removed = np.zeros((2, *distance.shape), bool)
    levels, changes = _graded(distance, blurred(np.clip(distance, 0.4 * CHANGED, 2 * CHANGED), 0.9))
    numbers, stats = regions(grown(changes, 2))
    for number in np.flatnonzero(stats[1:, 4] >= SPECK) + 1:
        window = window_around(stats[number, :4], SPAN + 1, distance.shape)
        changed = shrunk(numbers[window] == number, 2)
        now, then = picture[window].copy(), scene[window].copy()
        light = closed(shows_through(now, then, changed), 2)
        if 2 * np.count_nonzero(light) > np.count_nonzero(changed):
            light = changed & ~opened(changed & ~light, 4)  # the edge of a patch of light hides texture, but is thin
        if by_colour:
            darkened = could_be_shadow(now, then)
            found, changed = body_and_shadow(changed & (darkened | ~light), darkened | light, levels[window].copy())
        else:
            found = changed & ~light
        objects[window] |= found
        removed[window] |= changed
    return classified(picture, tidied(objects), removed)


@kernel
def _graded(distance: Array, smooth: Array) -> tuple[Array, Array]:
    """The levels of change that `body_and_shadow` takes, and where there is enough to start a region."""
    levels, changes = np.empty(distance.shape, np.uint8), np.empty(distance.shape, np.bool_)
    for y in range(distance.shape[0]):
        for x in range(distance.shape[1]):
            faint, camouflaged = smooth[y, x] > np.float32(PENUMBRA), smooth[y, x] > np.float32(CAMOUFLAGE)
            levels[y, x] = FAINT * faint + CAMOUFLAGED * camouflaged + CLEAR * (distance[y, x] > np.float32(CHANGED))
            changes[y, x] = smooth[y, x] > np.float32(CHANGED)
    return levels, changes
