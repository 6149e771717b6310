"""The evidence that two trajectories that touch are one object: common fate, and their shapes."""

from functools import lru_cache

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.morphology import dilated
from orka_video.imaging.patches import merged, widened
from orka_video.imaging.pictures import spread
from orka_video.models.cutout.features.weights import fitted
from orka_video.models.cutout.objects.claims import Tracks
from orka_video.models.cutout.objects.trajectories import Trajectory

LOOKS = 4  # frames in which the border between two things is measured


class Kinship:
    """Appearance is no cue: pieces of one body drift towards parts that look unlike, such as skin and clothes."""

    def __init__(self, tracks: Tracks, has_flow: bool) -> None:
        self._masks = lru_cache(64)(tracks.masks.__getitem__)
        self._has_flow = has_flow

    def odds(self, part: Trajectory, host: Trajectory, touching: list[int]) -> float:
        """A `Judge`."""
        return float(fitted("kinship")(self.cues(part, host, touching)[None, :, None, None])[0].item())

    def cues(self, part: Trajectory, host: Trajectory, touching: list[int]) -> Array:
        """(cues,) float32, each of about unit size."""
        frames = [touching[at] for at in spread(len(touching), LOOKS)]
        borders = np.mean([self._border(part, host, index) for index in frames], axis=0)
        return np.array([*borders, *_fate(part, host, touching), self._has_flow], np.float32)

    def _border(self, part: Trajectory, host: Trajectory, index: int) -> tuple[float, ...]:
        """In one frame: the share of the part's outline that runs along the host, and how upright each of them is."""
        masks = self._masks(index)
        own, other = (merged([masks[key] for key in each.keys if key in masks]) for each in (part, host))
        window = widened(own.window, 2)
        inside = own.within(window, bool)
        rim = dilated(inside, 2) > inside
        shapes = (np.log(each.covariance[1, 1] / each.covariance[0, 0]) / 2 for each in (own, other))
        return 3 * other.within(window, bool)[rim].mean(), np.log(rim.sum() / own.area**0.5) - 2, *shapes


def _fate(part: Trajectory, host: Trajectory, touching: list[int]) -> list[float]:
    """How long two things are seen together and apart, and how they lie and move. Lengths are in their sizes."""
    shared = range(max(part.first, host.first), min(part.frames.stop, host.frames.stop))
    own, hosts = part.during(shared), host.during(shared)
    both = np.flatnonzero((part.areas[own] > 0) & (host.areas[hosts] > 0))
    apart, reach = ~np.isin(both + shared.start, touching), part.size + host.size
    offsets = (part.centroids[own] - host.centroids[hosts])[both] / reach
    paths = (part.searched_path[own] - host.searched_path[hosts])[both] / reach
    areas = np.array([part.areas[own][both], host.areas[hosts][both]], float)
    lives = np.count_nonzero(part.areas), np.count_nonzero(host.areas)
    counts = np.array([apart.sum(), len(touching), lives[0] - len(both), lives[1] - len(both)])
    # A limb swings back, and what passes another drifts one way.
    times = (both - both.mean()) / max(np.ptp(both), 1)
    drifts = [np.hypot(*(times @ way)) / (times @ times + 1e-6) for way in (offsets, paths)]
    speed = np.hypot(*np.diff(paths, axis=0).T).sum() / len(both)
    distances = np.hypot(*offsets.T)
    lengths = *drifts, min(drifts), 10 * speed, distances.max(), distances.min(), *np.abs(offsets).mean(0)
    # Two pieces of one thing trade pixels, so that their sum is steadier than each is.
    unsteady = np.array([*areas.std(1), areas.sum(0).std()]) / [*areas.mean(1), areas[0].mean()]
    ends = [(part.in_contact[end], part.at_edge[end]) for end in (0, -1)]
    return [
        np.log(part.size / host.size),
        np.log(part.size) - 3,
        np.log(part.prominence / host.prominence) / 2,
        *np.log1p(np.minimum(counts, 60)) / 2,
        2 * apart.mean(),
        2 * len(touching) / lives[0],
        *np.log1p(4 * np.minimum(lengths, 3)),
        offsets[0] @ offsets[-1] / (distances[0] * distances[-1] + 1e-6),
        *np.log1p(4 * unsteady),
        *np.sum(ends, axis=0),
        np.log1p(np.count_nonzero(np.diff(apart))),
    ]
