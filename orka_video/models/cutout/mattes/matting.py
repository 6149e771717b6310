"""One hole's matte, from what the analysis made of it and from the scene behind it."""

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import shift, warped
from orka_video.imaging.pictures import resized, size_of
from orka_video.models.cutout.mattes.alpha import cut_matte
from orka_video.models.cutout.mattes.holes import Hole
from orka_video.models.cutout.mattes.pieces import present
from orka_video.models.cutout.mattes.refinement import Around, refined
from orka_video.models.cutout.mattes.trimap import compare, find_trimap, without_gaps
from orka_video.models.cutout.objects.labels import Labels
from orka_video.models.cutout.scene.background import Behind
from orka_video.models.cutout.scene.neighbours import Neighbours
from orka_video.models.cutout.shots.reading import viewed


def find_matte(
    labels: Labels, neighbours: Neighbours, index: int, hole: Hole, picture: Array, behind: Behind, given: Array | None
) -> Array:
    """(h, w) alpha over the hole's source window. `given` has the numbers of a user's masks there, if any."""
    picture, scene = (_in_8_bits(each, neighbours.levels) for each in (picture, behind.pixels))
    difference = compare(picture, scene, behind.seen & (hole.mask | hole.rim), hole.rim)
    mask = hole.objects > 0
    steps = labels.steps(index, hole.numbers[0])
    step = (steps[1] - steps[0]) / 2
    if given is not None:
        others = mask & ~np.isin(hole.objects, present(given))
        exact = np.isin(given, hole.numbers) | (resized(others.astype(np.float32), size_of(given)) > 0.5)
        return cut_matte(picture, scene, find_trimap(difference, mask, step, np.zeros_like(mask)), exact)
    shadow = labels.shadow(index)
    shaded = shadow.within(hole.window, bool) if shadow else np.zeros_like(mask)
    odds = labels.odds(index, hole.window)
    if odds is None:
        mask = without_gaps(difference, mask)
    else:
        frame, empty = (viewed(resized(each, size_of(mask)), (0, 255)) for each in (picture, scene))
        around = _around(labels, neighbours, index, hole, steps)
        mask = refined((frame, empty), difference, mask, odds, shaded, around) & hole.mask
    return cut_matte(picture, scene, find_trimap(difference, mask, step, shaded))


def _around(labels: Labels, neighbours: Neighbours, index: int, hole: Hole, steps: Array) -> list[Around]:
    found = []
    for lag, step in zip((-1, 1), steps, strict=True):
        other = index + lag if index + lag in neighbours.around(index) else index
        into = shift(-hole.window[1].start, -hole.window[0].start) @ shift(*-step * abs(other - index))
        mask = (labels.objects(other) > 0).astype(np.float32)
        found.append(Around(*(warped(each, into, size_of(hole.mask)) for each in (neighbours.small(other), mask))))
    return found


def _in_8_bits(picture: Array, levels: tuple[float, float]) -> Array:
    black, white = levels
    return picture if levels == (0, 255) else (picture - np.float32(black)) * np.float32(255 / ((white - black) or 1))
