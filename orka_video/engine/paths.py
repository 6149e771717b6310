"""From frames to a path: correlate each frame with the K before it, search, and refine a beam's result."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._threads import in_parallel
from orka_video.engine.fit import Frames
from orka_video.engine.graph import Graph
from orka_video.engine.refine import Problem, refine_path
from orka_video.engine.search import PathSearch, start_search
from orka_video.engine.spectra import Fourier
from orka_video.engine.weights import pair_weights

SINGLE_ROUNDING = 2.0**21
"""A beam is content with 32 bits. This widens what counts as a tie to just above their rounding."""


class _Transformed(NamedTuple):
    frame: int
    spectrum: Array
    norm: float


def search_frames(frames: Frames, peak: float, mu: float, graph: Graph, method: str) -> Array:
    """The (T, 2) path along which the frames agree best.

    `graph` comes from `Graph.within`. `peak` is roughly the largest magnitude of any sample.
    """
    search = start_search(graph.max_step, graph.lookback, method)
    height, width, _ = frames[0].shape
    problem = Problem(frames, Fourier(height, width, peak or 1.0), pair_weights(len(frames), mu), graph)
    _feed(search, problem)
    path = search.finish()
    return refine_path(problem, path) if search.method == "beam" else path


def _feed(search: PathSearch, problem: Problem) -> None:
    fourier, (reach_x, reach_y), count = problem.fourier, problem.graph.max_step, len(problem.frames)

    precision, coarseness = (np.float64, 1.0) if search.method == "exact" else (np.float32, SINGLE_ROUNDING)

    def transformed(index: int) -> _Transformed:
        spectrum = fourier.spectrum(problem.frames[index], precision)
        return _Transformed(index, spectrum, math.sqrt(fourier.inner(spectrum, spectrum)))

    def compared(frames: tuple[_Transformed, ...]) -> tuple[list[Array], float]:
        (latest, *earlier), tables, magnitude = frames, [], 0.0
        weights = problem.weights.lags(latest.frame, len(earlier))
        for lag, (weight, other) in enumerate(zip(weights, earlier, strict=True), start=1):
            tables.append(weight * fourier.correlate(latest.spectrum, other.spectrum, (lag * reach_x, lag * reach_y)))
            magnitude = max(magnitude, weight * latest.norm * other.norm)
        return tables, magnitude

    windows = _with_earlier(in_parallel(transformed, range(count), fourier.threads), problem.graph.lookback)
    for tables, magnitude in counted(in_parallel(compared, windows, fourier.threads), "matching", count):
        if tables:
            search.advance(tables, coarseness * magnitude)


def _with_earlier(frames: Iterable[_Transformed], lookback: int) -> Iterator[tuple[_Transformed, ...]]:
    """Each frame, followed by the `lookback` before it."""
    held: deque[_Transformed] = deque(maxlen=lookback + 1)
    for frame in frames:
        held.appendleft(frame)
        yield tuple(held)
