"""The paper's model: a clip is a sum of signed layers, each shifted circularly along its own path.

The background is peeled first, then one object at a time from what is left. The source and each layer that
changes are kept on disk; what is left is worked out from them whenever a frame is needed.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np

from orka_video._frames import Array, FrameSource, Piece, Separation, SplitFrame, Track
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import MOST_THREADS, thread_count
from orka_video.engine.fit import Frames, fit_changing, fit_rigid, roll
from orka_video.engine.graph import Graph
from orka_video.engine.search import choose_method, search_memory
from orka_video.errors import InputError, SettingsError
from orka_video.models.options import Cost, ModelOptions

OBJECT_MU = 1.0
"""The paper's choice for a runner: soft enough to follow limbs from one frame to the next."""

LOOKBACK = 3
"""Frames: enough to ride out one or two bad ones."""

CROSSING_FRAMES = 64
"""Without a max_step, a layer may move fast enough to cross the frame's longer side in this many frames."""

MOST_OBJECTS = 4
"""The most that are found unasked. Later layers hold little but the errors of the earlier ones."""

LEAST_SHARE = 0.1
"""An object found unasked takes at least this share of the energy that the background left."""

LEAST_AGREEMENT = 0.2
"""And its neighbouring frames correlate this well along its path. Noise stays near zero, however it is shifted."""

ROUNDING = 1e-6
"""What 32 bits leave behind of a perfect fit, as a share of the largest sample."""

WORKING_FRAMES = 10
"""Frames in 64 bits that the search or the fit holds, beside those that depend on the lookback."""


@dataclass(frozen=True)
class _Plan:
    """One layer's settings, resolved."""

    mu: float
    max_step: tuple[int, int]
    lookback: int
    size: tuple[int, int]
    """The (width, height) that the search works at."""
    graph: Graph
    method: str


@dataclass(frozen=True)
class _Layer:
    path: Array
    """(T, 2) in source pixels."""
    shapes: Array | FrameStore
    """The paper's U in float32: one (H, W, channels) array if rigid, else one for each frame."""

    def __getitem__(self, index: int) -> Array:
        return roll(self.shapes[index] if isinstance(self.shapes, FrameStore) else self.shapes, self.path[index])


@dataclass(frozen=True)
class _Remainder:
    """The source less some layers, as (H, W, channels) frames, reduced to `size` if one is given."""

    source: FrameStore
    layers: tuple[_Layer, ...] = ()
    size: tuple[int, int] | None = None

    def __len__(self) -> int:
        return len(self.source)

    def __iter__(self) -> Iterator[Array]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Array:
        frame = self.source[index].astype(np.result_type(self.source.dtype, np.float32), copy=False)
        for layer in self.layers:
            frame -= layer[index]
        if self.size is None or self.size == frame.shape[1::-1]:
            return frame
        return np.atleast_3d(cv2.resize(frame, self.size, interpolation=cv2.INTER_AREA))


@dataclass(frozen=True)
class _Renderer:
    source: FrameStore
    layers: tuple[_Layer, ...]
    shape: tuple[int, ...]

    def frames(self, start: int = 0) -> Iterator[SplitFrame]:
        for index in range(start, len(self.source)):
            source = self.source[index].reshape(self.shape)
            layers = [layer[index].reshape(self.shape) for layer in self.layers]
            residual = source - layers[0]
            for layer in layers[1:]:
                residual -= layer
            pieces = tuple(Piece(number, 0, 0, layers[number]) for number in range(1, len(layers)))
            yield SplitFrame(source, layers[0], pieces, residual=residual.astype(np.float32, copy=False))

    def plate(self, shot: int) -> Array:
        raise IndexError("the additive model has no shots, and so no plate")


def separate(source: FrameSource, options: ModelOptions) -> Separation:
    estimate(source, options)
    started = time.perf_counter()
    frames, peak = _store(source)
    timings = {"read": time.perf_counter() - started, "search": 0.0, "fit": 0.0}
    left, tracks, to_explain, energy = _Remainder(frames), [], 0.0, 0.0
    automatic = options.objects is None
    for number in range(_layer_count(options)):
        if automatic and number and energy <= max(LEAST_SHARE * to_explain, (ROUNDING * peak) ** 2):
            break
        plan = _plan(number, options, frames.shape, len(frames))
        started = time.perf_counter()
        path = _search(left, peak, plan)
        searched = time.perf_counter()
        timings["search"] += searched - started
        if automatic and number and _agreement(left, path) < LEAST_AGREEMENT * energy:
            break
        peeled = replace(left, layers=(*left.layers, _fit(left, path, plan.mu)))
        timings["fit"] += time.perf_counter() - searched
        if automatic:
            before, energy = energy, _energy(peeled)
            to_explain = to_explain if number else energy
            if number and before - energy < LEAST_SHARE * to_explain:
                break
        left, shown = peeled, path[:, 0] if len(source.shape) == 1 else path
        tracks.append(Track(number, 0, shown, plan.method, plan.mu, plan.max_step, plan.lookback))
    warnings = ("nothing moves against the background, so there are no object layers",) * (
        automatic and len(tracks) == 1
    )
    renderer = _Renderer(frames, left.layers, source.shape)
    return Separation("additive", tracks[0], tuple(tracks[1:]), renderer, warnings=warnings, timings=timings)


def estimate(source: FrameSource, options: ModelOptions) -> Cost:
    """What `separate` needs at most. Raises SettingsError for a search that cannot run."""
    if options.population:
        raise SettingsError("population is for the cutout model; with the additive model, use --objects N")
    shape, count = _picture_shape(source.shape), max(source.count, 2)
    plans = [_plan(number, options, shape, count) for number in range(_layer_count(options))]
    samples, memory, searching = math.prod(shape), 0, 0
    for plan in plans:
        searched = math.prod(plan.size) * shape[2]
        spectra = 8 * searched * (2 * plan.graph.lookback + 1 + 5 * min(thread_count(), MOST_THREADS))
        memory = max(memory, spectra + search_memory(plan.graph, plan.method))
        tables = 8 * plan.graph.depth * math.prod(plan.graph.table_shape)
        searching = max(searching, tables if plan.method == "exact" else 4 * searched)
    layers = 4 * samples * sum(math.isfinite(plan.mu) for plan in plans)
    # A search's scratch is freed before its layer is fitted, so it can take the place of one layer.
    scratch = samples * source.dtype.itemsize + layers + max(searching - min(layers, 4 * samples), 0)
    return Cost(memory + samples * (8 * WORKING_FRAMES + 4 * len(plans)), count * scratch)


def _layer_count(options: ModelOptions) -> int:
    return 1 + (MOST_OBJECTS if options.objects is None else options.objects)


def _picture_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """(H, W, channels). A trace is a picture of one row."""
    return (1, shape[0], 1) if len(shape) == 1 else (*shape, 1)[:3]


def _plan(number: int, options: ModelOptions, shape: tuple[int, ...], count: int) -> _Plan:
    asked, (height, width, _) = options.layer(number), shape
    mu = asked.mu if asked.mu is not None else OBJECT_MU if number else math.inf
    usual = math.ceil(max(height, width) / CROSSING_FRAMES)
    x, y = (0, 0) if number == 0 and options.camera == "still" else asked.max_step or (usual, usual)
    y, lookback, scale = y if height > 1 else 0, asked.lookback or LOOKBACK, options.scale or 1.0
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    steps = math.ceil(x * size[0] / width), math.ceil(y * size[1] / height)
    graph = Graph(steps, lookback).within(count, size[1], size[0])
    return _Plan(mu, (x, y), lookback, size, graph, choose_method(graph, asked.search))


def _store(source: FrameSource) -> tuple[FrameStore, float]:
    """The clip on disk, decoded once, and its largest magnitude."""
    frames, peak = FrameStore(_picture_shape(source.shape), source.dtype), 0.0
    for frame in counted(source, "reading", source.count):
        largest = max(float(frame.max()), -float(frame.min()))
        if not largest <= float(np.finfo(np.float32).max):
            raise InputError(f"frame {len(frames)} holds NaN, infinity or values beyond 32-bit floats; replace them")
        peak = max(peak, largest)
        frames.append(frame)
    if len(frames) < 2:
        raise InputError("motion needs at least two frames; give a longer clip")
    return frames, peak


def _search(left: _Remainder, peak: float, plan: _Plan) -> Array:
    """The (T, 2) path in source pixels."""
    if plan.graph.max_step == (0, 0):
        return np.zeros((len(left), 2), np.int64)
    from orka_video.engine.paths import search_frames

    path = search_frames(replace(left, size=plan.size), peak, plan.mu, plan.graph, plan.method)
    path = np.rint(path * np.divide(left.source.shape[1::-1], plan.size)).astype(np.int64)
    # A reduced search rounds its limit up, so the path may have to catch up over a few frames.
    limit = np.array(plan.max_step)
    for index in range(1, len(path)):
        path[index] = np.clip(path[index], path[index - 1] - limit, path[index - 1] + limit)
    return path


def _fit(left: _Remainder, path: Array, mu: float) -> _Layer:
    if math.isinf(mu):
        return _Layer(path, fit_rigid(left, path).astype(np.float32))
    shapes = FrameStore(left.source.shape, np.float32)
    fit_changing(left, path, mu, shapes)
    return _Layer(path, shapes)


def _energy(frames: Frames) -> float:
    """The mean square of every sample."""
    squares = (np.square(frame, dtype=np.float64).mean() for frame in counted(frames, "measuring", len(frames)))
    return float(sum(squares)) / len(frames)


def _agreement(frames: Frames, path: Array) -> float:
    """The mean product of neighbouring frames' samples, aligned by the path."""
    pairs = zip(pairwise(counted(frames, "measuring", len(frames))), np.diff(path, axis=0), strict=True)
    products = (np.multiply(roll(old, move), new, dtype=np.float64).mean() for (old, new), move in pairs)
    return float(sum(products)) / (len(frames) - 1)
