"""From frames to a path: correlate each frame with the K before it, search, and refine a beam's result."""

import math
from collections import deque

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video.engine.fit import Frames
from orka_video.engine.graph import Graph
from orka_video.engine.refine import Problem, refine_path
from orka_video.engine.search import PathSearch, start_search
from orka_video.engine.spectra import Fourier
from orka_video.engine.weights import pair_weights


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
    fourier, (reach_x, reach_y) = problem.fourier, problem.graph.max_step
    earlier: deque[tuple[Array, float]] = deque(maxlen=problem.graph.lookback)
    for index, frame in enumerate(counted(problem.frames, "matching", len(problem.frames))):
        spectrum = fourier.spectrum(frame, np.float64)
        norm = math.sqrt(fourier.inner(spectrum, spectrum))
        tables, magnitude = [], 0.0
        weights = problem.weights.lags(index, len(earlier))
        for lag, (weight, (other, other_norm)) in enumerate(zip(weights, earlier, strict=True), start=1):
            tables.append(weight * fourier.correlate(spectrum, other, (lag * reach_x, lag * reach_y)))
            magnitude = max(magnitude, weight * norm * other_norm)
        if tables:
            search.advance(tables, magnitude)
        earlier.appendleft((spectrum, norm))
