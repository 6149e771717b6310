"""Fit every learnt weight of the cutout model to a folder of labelled footage. It needs the extra `fit`.

WORK gets the weights that each fold's clips were held out of, for `score_footage.py --held-out WORK`, and the
files of every finished step, from which an interrupted fit goes on.
"""

import argparse
import shutil
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import cv2
from _fitting.cells import cell_samples, fit_cells
from _fitting.examples import read, real_example, staged_example, write
from _fitting.head import fit_head, stage_pairs
from _fitting.library import FOLDS, Labelled, held_out, read_library
from _fitting.pixels import fit_pixels, pixel_samples
from _fitting.strokes import fit_strokes, stroke_samples
from loky import get_reusable_executor

from orka_video._threads import usable_cores
from orka_video.models.cutout.features import weights

PAIRS = 380  # staged for the head, in each of two parts of each fold
STAGED = 72  # clips in each fold
STEPS = {"head": 1500, "cells": 3500, "pixels": 4000, "strokes": 1500}
BLOCKS = {True: 8, False: 3}  # of frames that the pixel classifier sees of a real clip, and of a staged one
SHIPPED = weights.FOLDER


class Fit:
    """The steps. Each network is fitted once without each fold, and once to all, which counts as fold number FOLDS.

    A later network learns from what the earlier ones make of clips that they never saw, as it will meet them in use.
    """

    def __init__(self, clips: Sequence[Labelled], work: Path, effort: float) -> None:
        self._clips, self._work, self._effort = clips, work, effort
        staged = [
            (f"staged-{fold}-{seed}", fold, None, seed) for seed in range(self._of(STAGED)) for fold in range(FOLDS)
        ]
        self.examples = [(each.stem.name, each.fold, each, seed) for seed, each in enumerate(clips)] + staged
        self.painted = self.examples[: len(clips) + len(staged) // 3]

    def pairs(self, part: int) -> None:
        if not Path(f"{self._path(part, 'pairs')}.truth.npy").exists():
            stage_pairs(self._clips, part % FOLDS, part // FOLDS, self._of(PAIRS), self._path(part, "pairs"))

    def head(self, fold: int) -> None:
        parts = [self._path(part, "pairs") for part in range(2 * FOLDS) if part % FOLDS != fold]
        self._fit("head", fold, fit_head, lambda: parts)

    def observe(self, job: tuple) -> None:
        name, fold, clip, seed = job
        weights.FOLDER = held_out(self._work, fold)
        if not (path := self._path(name, "example")).exists():
            write(path, real_example(clip, seed) if clip else staged_example(self._clips, fold, seed))
        if not self._path(name, "cells").exists():
            write(self._path(name, "cells"), cell_samples(read(path), seed))

    def cells(self, fold: int) -> None:
        def kind(is_real: bool) -> list:
            names = (name for name, own, clip, _ in self.examples if own != fold and bool(clip) == is_real)
            return list(filter(None, (read(self._path(name, "cells")) for name in names)))

        self._fit("cells", fold, fit_cells, lambda: [kind(True), kind(False)])

    def crops(self, job: tuple) -> None:
        name, fold, clip, seed = job
        weights.FOLDER = held_out(self._work, fold)
        if not (path := self._path(name, "pixels")).exists():
            write(path, pixel_samples(read(self._path(name, "example")), BLOCKS[bool(clip)], seed))

    def pixels(self, fold: int) -> None:
        paths = [self._path(name, "pixels") for name, own, *_ in self.examples if own != fold]
        self._fit("pixels", fold, fit_pixels, lambda: [crop for path in paths for crop in read(path)])

    def errors(self, job: tuple) -> None:
        name, fold, _, seed = job
        weights.FOLDER = held_out(self._work, fold)
        if not (path := self._path(name, "strokes")).exists():
            write(path, stroke_samples(read(self._path(name, "example")), seed))

    def strokes(self, fold: int) -> None:
        paths = [self._path(name, "strokes") for name, own, *_ in self.painted if own != fold]
        self._fit("strokes", fold, fit_strokes, lambda: [read(path) for path in paths])

    def _fit(self, name: str, fold: int, fit: Callable, samples: Callable) -> None:
        if not (path := held_out(self._work, fold) / f"{name}.onnx").exists():
            fit(samples(), self._of(STEPS[name]), path)

    def _of(self, count: int) -> int:
        return max(round(count * self._effort), 3)

    def _path(self, name: object, kind: str) -> Path:
        return self._work / "examples" / f"{name}.{kind}"


def run(step: Callable, jobs: Iterable) -> None:
    """On all cores, with one thread for each job."""
    start = time.perf_counter()
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    pool = get_reusable_executor(usable_cores(), env=threads, initializer=_one_thread, reuse=False)
    list(pool.map(step, jobs))
    print(f"{step.__name__}: {time.perf_counter() - start:.0f} s", flush=True)


def _one_thread() -> None:
    cv2.setNumThreads(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("footage", type=Path, help="a folder of GROUP/NAME/video.mp4, each beside a truth.npz")
    parser.add_argument("work", type=Path, help="a folder with room for about 20 GB")
    parser.add_argument("--unseen", nargs="+", default=[], metavar="NAME", help="fit nothing to these clips or groups")
    parser.add_argument("--effort", type=float, default=1, help="scales the staged clips and the steps")
    parser.add_argument("--output", type=Path, default=SHIPPED, help="by default, the package's own weights")
    arguments = parser.parse_args()
    (arguments.work / "examples").mkdir(parents=True, exist_ok=True)
    fit = Fit(read_library(arguments.footage, arguments.work, arguments.unseen), arguments.work, arguments.effort)
    folds = range(FOLDS + 1)
    run(fit.pairs, range(2 * FOLDS))
    run(fit.head, folds)
    run(fit.observe, fit.examples)
    run(fit.cells, folds)
    run(fit.crops, fit.examples)
    run(fit.pixels, folds)
    run(fit.errors, fit.painted)
    run(fit.strokes, folds)
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in weights.NAMES:
        shutil.copy(held_out(arguments.work, FOLDS) / f"{name}.onnx", arguments.output)


if __name__ == "__main__":
    main()
