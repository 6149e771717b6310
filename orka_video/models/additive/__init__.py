"""The paper's model: a clip is a sum of signed layers, each shifted along its own path.

The source and each layer that changes are kept on disk. With the default options this is the paper to the letter.
"""

import math

import numpy as np

from orka_video._frames import FrameSource, Separation, Track
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import MOST_THREADS, thread_count
from orka_video.engine.search import search_memory
from orka_video.errors import InputError, SettingsError
from orka_video.models.additive.peeling import peel
from orka_video.models.additive.plans import Plan, picture_shape, plans_for
from orka_video.models.additive.rendering import Renderer
from orka_video.models.options import Cost, ModelOptions
from orka_video.models.timing import Clock

WORKING_FRAMES = 10
"""Frames in 64 bits that the search or the fit holds, beside those that depend on the lookback."""

CANVAS_COPIES = 4 * 8
"""Of a frame, for each rigid layer: a canvas of four frames, in each vector of the joint fit."""


def separate(source: FrameSource, options: ModelOptions) -> Separation:
    """Peel the layers one by one; then, if that is asked for, fit them together, and shrink their noise."""
    estimate(source, options)
    clock = Clock("read", "search", "fit")
    frames, peak = _store(source)
    clock.lap("read")
    plans = plans_for(options, frames.shape, len(frames))
    layers, noise = peel(frames, peak, plans, options, clock)
    unsigned: frozenset[int] = frozenset()
    if options.refit:
        from orka_video.models.additive.refitting import refitted, with_own_light

        layers = refitted(frames, peak, layers, plans, noise)
        if len(source.shape) > 1 and source.levels[0] == 0:
            layers, unsigned = with_own_light(layers)
        clock.lap("refit")
    tracks = [
        Track(
            number,
            0,
            layer.path[:, 0] if len(source.shape) == 1 else layer.path,
            plan.method,
            plan.mu,
            plan.max_step,
            plan.lookback,
        )
        for number, (layer, plan) in enumerate(zip(layers, plans, strict=False))
    ]
    is_empty = options.objects is None and len(tracks) == 1
    warnings = ("nothing moves against the background, so there are no object layers",) if is_empty else ()
    renderer = Renderer(frames, layers, source.shape)
    return Separation("additive", tracks[0], tuple(tracks[1:]), renderer, (), warnings, clock.timings, (), unsigned)


def estimate(source: FrameSource, options: ModelOptions) -> Cost:
    """What `separate` needs at most. Raises SettingsError for a search that cannot run."""
    if options.population:
        raise SettingsError("population is for the cutout model; with the additive model, use --objects N")
    shape, count = picture_shape(source.shape), max(source.count, 2)
    if options.positions and len(options.positions) != count:
        count = sum(1 for _ in source)  # a video's count is an estimate until it has been read
    plans = plans_for(options, shape, count)
    samples = math.prod(shape)
    changing = sum(math.isfinite(plan.mu) for plan in plans)
    memory = max(_search_memory(plan, shape[2]) for plan in plans) + samples * (8 * WORKING_FRAMES + 4 * len(plans))
    if options.refit or options.edges == "open":
        memory += 4 * samples * CANVAS_COPIES * (len(plans) - changing)
    layers = 4 * samples * (changing + 2 * (options.refit or options.denoise or options.edges == "open"))
    searching = max(_search_scratch(plan, shape[2]) for plan in plans)
    return Cost(memory, count * (samples * source.dtype.itemsize + layers + searching))


def _search_memory(plan: Plan, channels: int) -> int:
    spectra = 2 * plan.graph.lookback + 1 + 5 * min(thread_count(), MOST_THREADS)
    return 8 * math.prod(plan.size) * channels * spectra + search_memory(plan.graph, plan.method)


def _search_scratch(plan: Plan, channels: int) -> int:
    """For each frame: the exact search's tables, or the beam's spectra."""
    if plan.method == "exact":
        return 8 * plan.graph.depth * math.prod(plan.graph.table_shape)
    return 8 * math.prod(plan.size) * channels


def _store(source: FrameSource) -> tuple[FrameStore, float]:
    """The clip on disk, decoded once, and its largest magnitude."""
    frames, peak = FrameStore(picture_shape(source.shape), source.dtype), 0.0
    for frame in counted(source, "reading", source.count):
        largest = max(float(frame.max()), -float(frame.min()))
        if not largest <= float(np.finfo(np.float32).max):
            raise InputError(f"frame {len(frames)} holds NaN, infinity or values beyond 32-bit floats; replace them")
        peak = max(peak, largest)
        frames.append(frame)
    if len(frames) < 2:
        raise InputError("motion needs at least two frames; give a longer clip")
    return frames, peak
