"""From frames to a path: correlate each frame with the K before it, search, and refine a beam's result."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._scratch import FrameStore, RecordStore
from orka_video._threads import in_parallel
from orka_video.engine.fit import Frames, NewStore
from orka_video.engine.graph import Graph
from orka_video.engine.refine import Matches, Problem, refine_path
from orka_video.engine.search import PathSearch, start_search
from orka_video.engine.spectra import Fourier
from orka_video.engine.weights import pair_weights

SINGLE_ROUNDING = 2.0**21
"""A beam is content with 32 bits. This widens what counts as a tie to just above their rounding."""


class _Transformed(NamedTuple):
    frame: int
    spectrum: Array
    norm: float


@dataclass(frozen=True)
class Steps:
    """What sets one move apart from another. By default nothing does, as in the paper."""

    gaps: Array | None = None
    limits: Array | None = None
    """(T − 1, 2): the largest of each move, where that is less than the graph's."""
    inertia: float = 0.0
    """The cost of a pixel of movement, in the units of one pair of frames' inner product."""


def search_frames(
    frames: Frames,
    peak: float,
    mu: float,
    graph: Graph,
    method: str,
    steps: Steps | None = None,
    new_store: NewStore = FrameStore,
) -> Array:
    """The (T, 2) path along which the frames agree best.

    `graph` comes from `Graph.within`. `peak` is roughly the largest magnitude of any sample. `new_store` may
    give the spectra a file that an earlier search has used, which is several times as quick to write as a new one.
    """
    steps, count = steps or Steps(), len(frames)
    search = start_search(graph.max_step, graph.lookback, method)
    height, width, channels = frames[0].shape
    weights, backward = (pair_weights(count, mu, None if steps.gaps is None else steps.gaps[::way]) for way in (1, -1))
    limits = np.tile(graph.max_step, (count - 1, 1))
    limits = limits if steps.limits is None else np.minimum(limits, steps.limits)
    problem = Problem(frames, Fourier(height, width, peak or 1.0), weights, backward, graph, limits)
    # Refinement knows nothing of inertia, and would follow the noise that it keeps out.
    refines = search.method == "beam" and not steps.inertia
    shape = channels, height, width // 2 + 1
    matches = Matches(new_store(shape, np.complex64), RecordStore(compress=False)) if refines else None
    _feed(search, problem, steps.inertia / problem.fourier.unit / problem.fourier.unit, matches)
    return search.finish() if matches is None else refine_path(problem, search.finish(), matches)


def _barrier(problem: Problem) -> float:
    """More than any one move can gain a path, in all the pairs of frames that it lies between."""
    if (problem.limits == problem.graph.max_step).all():
        return 0.0
    energy = max(
        float(np.var(frame / problem.fourier.unit, axis=(0, 1), dtype=float).sum()) for frame in problem.frames
    )
    pairs = problem.graph.lookback * (problem.graph.lookback + 1) / 2
    return 2.1 * pairs * float(problem.weights.own.max()) * energy * problem.fourier.height * problem.fourier.width


def _feed(search: PathSearch, problem: Problem, inertia: float, matches: Matches | None) -> None:
    """Reads the frames once, in order. Also keeps the `matches`, if those are given."""
    fourier, (reach_x, reach_y), count = problem.fourier, problem.graph.max_step, len(problem.frames)

    precision, coarseness = (np.float64, 1.0) if search.method == "exact" else (np.float32, SINGLE_ROUNDING)

    barrier = _barrier(problem)
    down, across = np.abs(np.mgrid[-reach_y : reach_y + 1, -reach_x : reach_x + 1])

    def transformed(numbered: tuple[int, Array]) -> _Transformed:
        index, spectrum = numbered[0], fourier.spectrum(numbered[1], precision)
        if matches is not None:
            matches.spectra[index] = spectrum
        return _Transformed(index, spectrum, math.sqrt(fourier.inner(spectrum, spectrum)))

    def compared(frames: tuple[_Transformed, ...]) -> tuple[list[Array], float]:
        (latest, *earlier), tables, magnitude = frames, [], 0.0
        weights = problem.weights.lags(latest.frame, len(earlier))
        for lag, (weight, other) in enumerate(zip(weights, earlier, strict=True), start=1):
            scores = fourier.correlate(latest.spectrum, other.spectrum, (lag * reach_x, lag * reach_y))
            tables.append(float(weight) * scores)
            magnitude = max(magnitude, weight * latest.norm * other.norm)
        if tables and (barrier or inertia):
            x, y = problem.limits[latest.frame - 1]
            tables[0] -= barrier * ((across > x) | (down > y)) + inertia * weights.sum() * (across + down)
        return tables, magnitude

    windows = _with_earlier(
        in_parallel(transformed, enumerate(problem.frames), fourier.threads), problem.graph.lookback
    )
    for tables, magnitude in counted(in_parallel(compared, windows, fourier.threads), "matching", count):
        if matches is not None:
            matches.tables.append(tables)
        if tables:
            search.advance(tables, coarseness * magnitude)


def _with_earlier(frames: Iterable[_Transformed], lookback: int) -> Iterator[tuple[_Transformed, ...]]:
    """Each frame, followed by the `lookback` before it."""
    held: deque[_Transformed] = deque(maxlen=lookback + 1)
    for frame in frames:
        held.appendleft(frame)
        yield tuple(held)
