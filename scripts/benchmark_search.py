"""Time the exact and beam searches against a plain one that visits every edge, in one run.

python scripts/benchmark_search.py FOOTAGE [--clips tennis cows] [--mu inf 500 1] [--frames N]
"""

import argparse
import itertools
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import av
import cv2
import numba
import numpy as np

from orka_video._frames import Array
from orka_video.engine import find_path
from orka_video.engine.weights import pair_weights

SETTINGS = ((5, 4), (12, 3))
"""The paper's two (C, K)."""

WIDTH = 320


@numba.njit(parallel=True)
def _visit_edges(scores: Array, tables: Array, side: int, new: Array, choices: Array) -> None:
    """One step of the paper's search. A state's digits are its moves, the oldest lowest."""
    moves, lookback = side * side, len(tables)
    for state in numba.prange(len(scores)):
        row, column, earned, rest, place = 0, 0, 0.0, np.int64(state), len(scores) // moves
        for lag in range(lookback - 1):
            move, rest = divmod(rest, place)
            row, column, place = row + move // side, column + move % side, max(place // moves, 1)
            earned += tables[lag, row, column]
        window = tables[lookback - 1, row:, column:]
        source, top, winner = np.int64(state) * moves % len(scores), -np.inf, 0
        for y in range(side):
            for x in range(side):
                candidate = scores[source + y * side + x] + window[y, x]
                if candidate > top:
                    top, winner = candidate, y * side + x
        new[state], choices[state] = top + earned, winner


def plain_search(frames: Array, mu: float, max_step: int, lookback: int) -> Array:
    """Compiled and threaded, but with no pruning and no vector instructions."""
    side, weights = 2 * max_step + 1, pair_weights(len(frames), mu)
    states = side ** (2 * (lookback - 1))
    spectra, scores = np.fft.rfft2(frames.astype(float)), np.zeros(states)
    choices = np.empty((len(frames), states), np.uint16)
    for frame in range(1, len(frames)):
        tables = np.zeros((lookback, lookback * (side - 1) + 1, lookback * (side - 1) + 1))
        for lag, weight in enumerate(weights.lags(frame, lookback), start=1):
            shifts = range(-lag * max_step, lag * max_step + 1)
            match = np.fft.irfft2(spectra[frame] * spectra[frame - lag].conj(), frames.shape[1:])
            near = match.take(shifts, 0, mode="wrap").take(shifts, 1, mode="wrap")
            tables[lag - 1, : len(shifts), : len(shifts)] = weight * near
        old, scores = scores, np.empty(states)
        _visit_edges(old, tables, side, scores, choices[frame])
    moves, state = np.zeros((len(frames), 2), int), int(scores.argmax())
    for frame in range(len(frames) - 1, 0, -1):
        moves[frame, ::-1] = np.subtract(divmod(state * side**2 // states, side), max_step)
        state = state * side**2 % states + int(choices[frame, state])
    return moves.cumsum(axis=0)


def band_score(frames: Array, path: Array, mu: float, lookback: int) -> float:
    """The score from its definition, less the mean's share, which would hide any difference between paths."""
    aligned = [np.roll(f - f.mean(), -shift, (1, 0)) for f, shift in zip(frames, path, strict=True)]
    weights = pair_weights(len(frames), mu)
    return sum(
        weight * float((aligned[frame] * aligned[frame - lag]).sum())
        for frame in range(len(frames))
        for lag, weight in enumerate(weights.lags(frame, lookback), start=1)
    )


def read_grey(file: Path, count: int | None) -> Array:
    with av.open(file) as clip:
        frames = [f.to_ndarray(format="gray") for f in itertools.islice(clip.decode(video=0), count)]
    size = WIDTH, round(frames[0].shape[0] * WIDTH / frames[0].shape[1])
    return np.array([cv2.resize(frame, size, interpolation=cv2.INTER_AREA) for frame in frames])


def measure(search: Callable[..., Array], frames: Array, mu: float, *graph: int) -> tuple[float, float]:
    """Seconds, after a run that compiles, and the score."""
    search(frames[:6], mu, 2, 3)
    started = time.perf_counter()
    path = search(frames, mu, *graph)
    return time.perf_counter() - started, band_score(frames, path, mu, graph[1])


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the searches against a plain one.")
    parser.add_argument("footage", type=Path, help="a folder that holds NAME/video.mp4, at any depth")
    parser.add_argument("--clips", nargs="+", default=["tennis", "cows", "traffic"])
    parser.add_argument("--mu", nargs="+", type=float, default=[math.inf])
    parser.add_argument("--frames", type=int, help="use only the first so many")
    arguments = parser.parse_args()
    files = {name: next(arguments.footage.rglob(f"{name}/video.mp4"), None) for name in arguments.clips}
    if missing := [name for name, file in files.items() if file is None]:
        parser.error(f"{arguments.footage} holds no {missing[0]}/video.mp4")
    print("| clip | μ | C | K | plain, ms/frame | exact | score lost | beam | score lost |")
    print("|---" * 9 + "|")
    for name, file in files.items():
        frames = read_grey(file, arguments.frames)
        for mu, (max_step, lookback) in itertools.product(arguments.mu, SETTINGS):
            plain, best = measure(plain_search, frames, mu, max_step, lookback)
            cells = [name, f"{mu:g}", str(max_step), str(lookback), f"{1000 * plain / len(frames):.0f}"]
            for method in ("exact", "beam"):
                seconds, score = measure(partial(find_path, search=method), frames, mu, max_step, lookback)
                cells += [f"{plain / seconds:.0f}×", f"{1 - score / best:.4%}"]
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
