"""The camera's path in whole pixels: the engine's search on whitened frames."""

from collections import deque
from collections.abc import Callable
from math import ceil

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._threads import in_parallel
from orka_video.engine import lag_weights, start_search
from orka_video.imaging.pictures import size_of, spread
from orka_video.imaging.texture import Spectrum, whitened
from orka_video.models.cutout.camera.registration import off_centre
from orka_video.models.cutout.camera.rest import scene_texture
from orka_video.models.cutout.search import Search, SearchUsed
from orka_video.models.cutout.shots.section import SAMPLES, Section

RESTLESS = 0.01  # the share of frames with a step from which every frame is searched
ANCHOR = 4.0  # the weight of a resting background's own texture against that of all K lags


def search_paths(
    section: Section, hidden: Callable[[int], Array], resting: Array | None, search: Search
) -> tuple[Array, Array, SearchUsed]:
    """Two (frames, 2) paths in analysis pixels: the best, and the best once all that holds its place is peeled.

    The second is the background's when a camera follows subjects that have more detail than their scene.
    """
    size = size_of(whitened(section[0]))
    scale = np.array(section.size) / size
    grid = np.stack(np.meshgrid(np.arange(size[0]), np.arange(size[1])), 2) + 0.5
    weight = np.sqrt(off_centre(grid, size)).astype(np.float32)

    def spectrum(index: int) -> Spectrum:
        return Spectrum.of(scene_texture(section[index], hidden(index)) * weight)

    reach = _reach(section, spectrum) if search.max_step is None else np.array(search.max_step) / scale
    x, y = (ceil(min(value, side / 2)) for value, side in zip(reach, size, strict=True))
    whole, peeled = (_Comparison((x, y), search) for _ in range(2))
    anchor = None if resting is None else Spectrum.of(resting * weight)
    # Where the first look saw hardly a step, all that is left to find is a slow sag, and a few frames show that.
    at_rest = anchor is not None and section.steps.any(1).mean() < RESTLESS
    frames = spread(len(section), 2 * SAMPLES if at_rest else len(section))
    last = spectrum(0)
    place = (0, 0)
    for latest in counted(in_parallel(spectrum, frames), "camera path", len(frames)):
        if anchor is None:
            whole.take(latest)
            peeled.take(Spectrum(latest.values - last.values, latest.reach))
        else:
            # Dense traffic can outvote a bare road over K frames, but not over the whole section.
            whole.take(latest, ANCHOR * latest.match(anchor, (x, y), place))
            place = latest.best_match(anchor)[1]
        last = latest
    path = np.stack([np.interp(range(len(section)), frames, part) for part in whole.paths.finish().T], 1) * scale
    rival = peeled.paths.finish() * scale if anchor is None else path
    return path, rival, SearchUsed(whole.paths.method, (x * scale[0], y * scale[1]))


def _reach(section: Section, spectrum: Callable[[int], Spectrum]) -> Array:
    """The search's C: a little over the largest step. The first look had no mask, so some pairs get another."""
    pairs = section.samples[1:]
    steps = [*section.steps, *(spectrum(index).best_match(spectrum(index - 1))[1] for index in pairs)]
    return np.abs(steps).max(0) * 1.25 + 1


class _Comparison:
    """Feeds the engine each frame's correlations with the K before it."""

    def __init__(self, reach: tuple[int, int], search: Search) -> None:
        self.paths = start_search(reach, search.lookback, search.method)
        self._reach = reach
        self._weights = lag_weights(search.mu, search.lookback)
        self._earlier: deque[Spectrum] = deque(maxlen=search.lookback)

    def take(self, latest: Spectrum, bonus: Array | float = 0.0) -> None:
        """`bonus` scores the newest move, in units of all the lags' weight."""
        x, y = self._reach
        lags = enumerate(self._earlier, 1)
        tables = [self._weights[lag - 1] * latest.match(other, (lag * x, lag * y)) for lag, other in lags]
        if tables:
            self.paths.advance([tables[0] + bonus * self._weights.sum(), *tables[1:]])
        self._earlier.appendleft(latest)
