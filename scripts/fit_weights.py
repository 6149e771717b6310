"""Fit every learnt weight of the cutout model to a folder of labelled footage. It needs the extra `fit`.

WORK gets the weights that each fold's clips were held out of, for `score_footage.py --held-out WORK`, and the
files of every finished step, from which an interrupted fit goes on.
"""

import argparse
import shutil
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import cv2
from _fitting.calibration import fit_calibration, with_odds
from _fitting.cells import cell_samples, fit_cells
from _fitting.examples import Example, read, real_example, staged_example, write
from _fitting.head import fit_head, stage_pairs
from _fitting.library import FOLDS, Labelled, held_out, read_library
from _fitting.pixels import fit_pixels, pixel_samples
from _fitting.shares import fit_shares, share_samples
from _fitting.strokes import stroke_samples
from _fitting.tables import fit_table
from _fitting.transfer import transfer_samples
from loky import get_reusable_executor

from orka_video._threads import usable_cores
from orka_video.models.cutout.features import weights

PAIRS = 380  # staged for the head, in each of two parts of each fold
STAGED, MEETINGS = 72, 48  # clips in each fold
STEPS = {
    "head": 1500,
    "cells": 3500,
    "pixels": 4000,
    "calibration": 600,
    "strokes": 1500,
    "transfer": 600,
    "draft": 700,
    "shares": 3500,
}
BLOCKS = {True: 8, False: 3}  # of frames that the pixel classifier sees of a real clip, and of a staged one
SEEDED = {True: (2, 6), False: (1, 3)}  # the same for the transfer classifier: prompts, and frames for each
SHIPPED = weights.FOLDER


class Job(NamedTuple):
    """One clip, which is real or else staged from its seed."""

    name: str
    fold: int
    clip: Labelled | None
    seed: int


class Fit:
    """The steps. Each network is fitted once without each fold, and once to all, which counts as fold number FOLDS.

    A later network learns from what the earlier ones make of clips that they never saw, as it will meet them in use.
    """

    def __init__(self, clips: Sequence[Labelled], work: Path, effort: float) -> None:
        self._clips, self._work, self._effort = clips, work, effort
        self.real = real = [Job(each.stem.name, each.fold, each, seed) for seed, each in enumerate(clips)]
        staged, self.meetings = (
            [Job(f"{kind}-{fold}-{seed}", fold, None, seed) for seed in range(self._of(count)) for fold in range(FOLDS)]
            for kind, count in (("staged", STAGED), ("meeting", MEETINGS))
        )
        self.examples = real + staged
        self.painted = real + staged[: len(staged) // 3]

    def pairs(self, part: int) -> None:
        if not Path(f"{self._path(part, 'pairs')}.truth.npy").exists():
            stage_pairs(self._clips, part % FOLDS, part // FOLDS, self._of(PAIRS), self._path(part, "pairs"))

    def head(self, fold: int) -> None:
        parts = [self._path(part, "pairs") for part in range(2 * FOLDS) if part % FOLDS != fold]
        self._fit("head", fold, fit_head, lambda: parts)

    def observe(self, job: Job) -> None:
        def example() -> Example:
            if job.clip:
                return real_example(job.clip, job.seed)
            return staged_example(self._clips, job.fold, job.seed, job in self.meetings)

        self._make(job, "example", example)
        if job in self.examples:
            self._make(job, "cells", lambda: cell_samples(self._read(job, "example"), job.seed))

    def cells(self, fold: int) -> None:
        def kind(is_real: bool) -> list:
            jobs = [job for job in self.examples if bool(job.clip) == is_real]
            return list(filter(None, self._outside(fold, jobs, "cells")))

        self._fit("cells", fold, fit_cells, lambda: [kind(True), kind(False)])

    def crops(self, job: Job) -> None:
        self._make(job, "pixels", lambda: pixel_samples(self._read(job, "example"), BLOCKS[bool(job.clip)], job.seed))

    def pixels(self, fold: int) -> None:
        self._fit("pixels", fold, fit_pixels, lambda: [*chain(*self._outside(fold, self.examples, "pixels"))])

    def odds(self, job: Job) -> None:
        self._make(job, "odds", lambda: with_odds(self._read(job, "pixels")))

    def calibration(self, fold: int) -> None:
        self._fit("calibration", fold, fit_calibration, lambda: [*chain(*self._outside(fold, self.real, "odds"))])

    def errors(self, job: Job) -> None:
        self._make(job, "strokes", lambda: stroke_samples(self._read(job, "example"), job.seed))

    def strokes(self, fold: int) -> None:
        self._fit("strokes", fold, fit_table, lambda: self._outside(fold, self.painted, "strokes"))

    def seeds(self, job: Job) -> None:
        counts = SEEDED[bool(job.clip)]
        self._make(job, "transfer", lambda: transfer_samples(self._read(job, "example"), *counts, job.seed))

    def transfer(self, fold: int) -> None:
        self._fit("transfer", fold, fit_table, lambda: self._outside(fold, self.painted, "transfer"))

    def masks(self, job: Job) -> None:
        self._make(job, "masks", lambda: self._read(job, "example").foreground())

    def rough_contacts(self, job: Job) -> None:
        self._make(job, "rough", lambda: share_samples(*self._masked(job), job.seed, None))

    def draft(self, fold: int) -> None:
        self._fit("draft", fold, fit_shares, lambda: [*chain(*self._outside(fold, self.meetings, "rough"))])

    def contacts(self, job: Job) -> None:
        draft = held_out(self._work, job.fold) / "draft.onnx"
        self._make(job, "shares", lambda: share_samples(*self._masked(job), job.seed, draft))

    def shares(self, fold: int) -> None:
        self._fit("shares", fold, fit_shares, lambda: [*chain(*self._outside(fold, self.meetings, "shares"))])

    def _make(self, job: Job, kind: str, make: Callable) -> None:
        """With the weights that never saw the job's fold."""
        weights.FOLDER = held_out(self._work, job.fold)
        if not (path := self._path(job.name, kind)).exists():
            write(path, make())

    def _read(self, job: Job, kind: str):
        return read(self._path(job.name, kind))

    def _masked(self, job: Job) -> tuple:
        return self._read(job, "example"), self._read(job, "masks")

    def _outside(self, fold: int, jobs: Sequence[Job], kind: str) -> list:
        return [self._read(job, kind) for job in jobs if job.fold != fold]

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
    parser.add_argument("work", type=Path, help="a folder with room for about 30 GB")
    parser.add_argument("--unseen", nargs="+", default=[], metavar="NAME", help="fit nothing to these clips or groups")
    parser.add_argument("--effort", type=float, default=1, help="scales the staged clips and the steps")
    parser.add_argument("--output", type=Path, default=SHIPPED, help="by default, the package's own weights")
    arguments = parser.parse_args()
    (arguments.work / "examples").mkdir(parents=True, exist_ok=True)
    fit = Fit(read_library(arguments.footage, arguments.work, arguments.unseen), arguments.work, arguments.effort)
    folds = range(FOLDS + 1)
    run(fit.pairs, range(2 * FOLDS))
    run(fit.head, folds)
    run(fit.observe, fit.examples + fit.meetings)
    run(fit.cells, folds)
    run(fit.crops, fit.examples)
    run(fit.pixels, folds)
    run(fit.odds, fit.real)
    run(fit.calibration, folds)
    run(fit.errors, fit.painted)
    run(fit.strokes, folds)
    run(fit.seeds, fit.painted)
    run(fit.transfer, folds)
    run(fit.masks, fit.meetings)
    run(fit.rough_contacts, fit.meetings)
    run(fit.draft, range(FOLDS))
    run(fit.contacts, fit.meetings)
    run(fit.shares, folds)
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in weights.NAMES:
        shutil.copy(held_out(arguments.work, FOLDS) / f"{name}.onnx", arguments.output)


if __name__ == "__main__":
    main()
