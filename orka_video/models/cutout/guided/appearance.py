"""What an object's seeds teach: its look against its surroundings, and which tracked things are parts of it."""

from functools import partial

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._threads import in_parallel, thread_count
from orka_video.imaging.forest import fit_forest, predict
from orka_video.imaging.patches import Patch, shared_area
from orka_video.imaging.pictures import blurred, box_mean, log_odds, spread
from orka_video.imaging.regions import Window, window_around
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.guided.seeding import Seeding
from orka_video.models.cutout.objects.roster import Roster

MOST_SEEDS = 12  # that are learnt from
SAMPLES = 9000  # pixels from each
SURROUNDINGS = 0.6  # of the object's size, the root of its area: how far round it the scene is learnt
SLIP = 0.07  # of its size: how far its parts may be from where a seed has them


class Appearance:
    def __init__(self, roster: Roster, evidence: Evidence, seeding: Seeding) -> None:
        self.is_guessed = seeding.is_guessed
        self.roster = roster
        self.evidence = evidence
        known = [(index, seed) for index, seed in seeding.seeds.items() if seed]
        known = [known[at] for at in spread(len(known), MOST_SEEDS)]
        random = np.random.default_rng(0)
        samples, truths = zip(*(self._samples(index, seed, random) for index, seed in known), strict=True)
        self._forest = fit_forest(np.concatenate(samples), np.concatenate(truths))
        shared: dict[int, Array] = {}
        for index, seed in known:
            for key, mask in roster.record(index).masks.items():
                shared[key] = shared.get(key, 0) + np.array([shared_area(mask, seed), mask.area])
        self.belonging = {key: float(inside / area) for key, (inside, area) in shared.items()}
        """By key: the share of each tracked thing that lies within the seeds."""
        self.belonging = dict.fromkeys(seeding.before.keys if seeding.before else (), 1.0) | self.belonging
        self.was_found = sum(int(each[0]) for each in shared.values()) / sum(seed.area for _, seed in known)
        """The share of the seeds that anything tracked covers. A thing that does not move has none."""

    def odds(self, picture: Array, odds: Array, window: Window, middle: Array, size: float, wanted: Array) -> Array:
        """Over a window: the log odds, where they are `wanted`, of an object of this size and (x, y) middle."""
        features = _features(picture, odds, window, middle, size).reshape(wanted.size, -1)
        # Every second pixel each way is asked first, and the others only where those around them disagree.
        rows, columns = wanted.shape
        shares: Array = np.zeros(wanted.shape, np.float32)
        asked = np.zeros_like(wanted)
        asked[::2, ::2] = wanted[::2, ::2]
        self._predict(shares, features, asked)
        coarse = np.ascontiguousarray(shares[::2, ::2])
        ranges = cv2.morphologyEx(coarse, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8), anchor=(0, 0))
        shares, ranges = (each.repeat(2, 0).repeat(2, 1)[:rows, :columns] for each in (coarse, ranges))
        shares = shares * wanted
        self._predict(shares, features, wanted & ~asked & (ranges > 0.1))
        return log_odds(shares)

    def _predict(self, shares: Array, features: Array, asked: Array) -> None:
        chosen = np.flatnonzero(asked)
        parts = np.array_split(features.take(chosen, axis=0), min(thread_count(), len(chosen) // 2000 + 1))
        shares.put(chosen, np.concatenate(list(in_parallel(partial(predict, self._forest), parts, len(parts)))))

    def _samples(self, index: int, seed: Patch, random: np.random.Generator) -> tuple[Array, Array]:
        picture = self.evidence.picture(index)
        size = seed.area**0.5
        window = window_around(seed.box, round(SURROUNDINGS * size) + 6, picture.shape)
        features = _features(picture, self.evidence.odds(index), window, seed.centroid, size)
        inside = seed.within(window) > 0
        # Most are taken near the outline, where the object must be told from the scene.
        away = np.add(*(cv2.distanceTransform(each.view(np.uint8), cv2.DIST_L2, 3) for each in (inside, ~inside)))
        chances = 1 / (1 + np.minimum(away.ravel(), 1e3).astype(float) / (0.15 * size + 2))
        chosen = random.choice(inside.size, SAMPLES, p=chances / chances.sum())
        samples = features.reshape(inside.size, -1)[chosen].astype(np.float32)
        samples += random.standard_normal(samples.shape, np.float32) * _JITTER
        return samples.clip(0, 255).astype(np.uint8), inside.ravel()[chosen]


_PLACE_UNIT = 50  # levels for an object's size
# Noise on each feature, so that what is learnt from one frame holds in others.
_JITTER = np.array([4, 1.5, 1.5, 4, 1.5, 1.5, 3, SLIP * _PLACE_UNIT, SLIP * _PLACE_UNIT, 8, 4], np.float32)


def _features(picture: Array, odds: Array, window: Window, middle: Array, size: float) -> Array:
    """(h, w, 11) uint8: colour, the colour around, contrast, place relative to the object, and the analysis' odds."""
    colours = cv2.cvtColor(picture[window], cv2.COLOR_RGB2YCrCb)
    around = blurred(colours, 2)
    contrast = cv2.convertScaleAbs(box_mean(cv2.absdiff(colours[..., 0], around[..., 0]), 2), alpha=5)
    down, across = (
        np.clip(128 + (np.arange(part.start, part.stop) - centre) * (_PLACE_UNIT / size), 0, 255).astype(np.uint8)
        for part, centre in zip(window, middle[::-1], strict=True)
    )
    places = np.meshgrid(across, down)
    return cv2.merge([colours, around, contrast, *places, odds[window].view(np.uint8) ^ np.uint8(128)])
