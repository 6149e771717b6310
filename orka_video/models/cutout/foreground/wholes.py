"""A thing that moves in any part, at any time, is taken whole and throughout. Odds are the cell classifier's."""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import count

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.flow import labels_warped_back
from orka_video.imaging.pictures import logistic
from orka_video.imaging.stores import store_of
from orka_video.models.cutout.features.appearance import WORDS
from orka_video.models.cutout.foreground.cell_cues import by_region
from orka_video.models.cutout.foreground.cells import SURE
from orka_video.models.cutout.foreground.observation import Observation
from orka_video.models.cutout.foreground.propagation import EVER, propagated

PART = 0.1  # of a thing's cells
OFTEN = 0.3  # of the time for which the flow can follow a cell
NEARLY_ALL = 0.9
STEADY = 0.85  # a region's overlap from one key frame to the next; a mover that joins or leaves it breaks that
A_WHILE = 24  # frames for which nearly all of a thing must be taken, to be kept while it rests


def made_whole(observation: Observation, odds: FrameStore) -> FrameStore:
    """All of each thing that has a moving part nearly all the time. One that a mover passes has not."""
    moving = _moving_cells(observation, odds)

    def objectness(at: int) -> Array:
        return observation.features[observation.key_frames[at]].objectness

    def parts(at: int) -> Array:
        # What leads out at a side of the frame may be a crowd or a row of things.
        marks = np.zeros((*objectness(at).shape, 3), np.float32)
        marks[..., 0], marks[:, :2, 1], marks[:, -2:, 2] = moving(at), 1, 1
        shares = by_region(logistic(objectness(at)), marks)[0]
        return np.dstack([(shares[..., 0] > PART) & ~shares[..., 1:].any(2), objectness(at) > 0]).astype(np.float32)

    usual = enumerate(propagated(parts, observation.links, EVER))
    wholes = ((at, each[..., 0] > NEARLY_ALL * each[..., 1]) for at, each in usual)
    return store_of(
        np.where(whole & (objectness(at) > 0), np.maximum(odds[at], objectness(at)), odds[at]) for at, whole in wholes
    )


def _moving_cells(observation: Observation, odds: FrameStore) -> Callable[[int], Array]:
    """Those that are sure and, if hardly anything plainly moves, those that are OFTEN taken, as of a stirring subject.

    Where things do plainly move, that would be true of any parked car that they pass.
    """
    plain, taken = np.sum([[(each > least).sum() for least in (SURE / 2, 0)] for each in odds], axis=0)
    if plain >= PART * taken:
        return lambda at: odds[at] > SURE / 4
    shares = propagated(lambda at: (odds[at] > 0)[..., None].astype(np.float32), observation.links, 1)
    return lambda at: (odds[at] > SURE / 4) | (shares[at][..., 0] > OFTEN)


def kept_at_rest(observation: Observation, odds: FrameStore) -> FrameStore:
    """What was taken of a thing while it moved stays taken for as long as the thing is followed.

    The classifier's cues forget a movement within a few seconds. A region that also holds a parked car is seldom
    nearly all taken, and what is remembered is visual words, so an unlike car that joins it later is not kept either.
    """
    tubes = _tubes(observation)
    moving: Counter[int] = Counter()
    counts: dict[int, Array] = defaultdict(lambda: np.zeros((2, WORDS)))
    for at, numbers in enumerate(tubes):
        words, taken = observation.words(at), odds[at] > 0
        areas = np.bincount(numbers.ravel())
        is_moving = np.bincount(numbers[taken], minlength=len(areas)) > NEARLY_ALL * areas
        for tube in filter(None, np.flatnonzero(is_moving).tolist()):
            moving[tube] += observation.key_frames[:2][-1]
            counts[tube] += [words.histogram((numbers == tube) & side) for side in (taken, ~taken)]
    known = {tube: np.log((own + 0.1) / (rest + 1)) for tube, (own, rest) in counts.items() if moving[tube] >= A_WHILE}

    def kept(at: int) -> Array:
        numbers, own = tubes[at], odds[at]
        for tube in known.keys() & set(np.unique(numbers)):
            objectness = observation.features[observation.key_frames[at]].objectness
            remembered = np.minimum(2 * observation.words(at).looked_up(known[tube]), objectness)
            np.maximum(own, remembered, out=own, where=(numbers == tube) & (remembered > 0))
        return own

    return store_of(map(kept, range(len(odds)))) if known else odds


def _tubes(observation: Observation) -> FrameStore:
    """(h, w) int32: the regions that look like things. One keeps its number while the flow carries it onto itself."""
    tubes, fresh = FrameStore(observation.features.grid[::-1], np.int32), count(1)
    for at, index in enumerate(observation.key_frames):
        regions, numbers = cv2.connectedComponents((observation.features[index].objectness > 0).view(np.uint8))
        before = np.zeros_like(numbers)
        if at:
            flow = observation.links[at - 1][1, ..., :2]
            before = labels_warped_back(tubes[at - 1].astype(np.float32), flow).astype(np.int32)
        names = [0]
        for region in (numbers == each for each in range(1, regions)):
            tube = np.bincount(before[region]).argmax()
            goes_on = tube and (region & (before == tube)).sum() > STEADY * (region | (before == tube)).sum()
            names.append(int(tube) if goes_on else next(fresh))
        tubes.append(np.array(names, np.int32).take(np.asarray(numbers, np.intp)))
    return tubes
