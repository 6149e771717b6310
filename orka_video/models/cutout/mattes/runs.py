"""A run of frames with all that it takes to cut them, which a worker does by itself."""

from dataclasses import dataclass
from functools import lru_cache

from orka_video._frames import Array, FrameSource
from orka_video._scratch import RecordStore, records_of
from orka_video._threads import in_parallel
from orka_video.models.cutout.camera.stretch import Stretch
from orka_video.models.cutout.fill.background import Background, SomeViews
from orka_video.models.cutout.fill.neighbours import HORIZON, Neighbours
from orka_video.models.cutout.mattes.cutting import Cut, Cutter
from orka_video.models.cutout.mattes.matting import Matting
from orka_video.models.cutout.shots.decoding import DecodedOnce
from orka_video.models.cutout.tracks.labels import NEAR, FrameLabels, Labels
from orka_video.models.options import Finish

# A run decodes and measures some frames on each side too, which favours long ones; its answer travels in memory.
RUN_BYTES, SHORTEST_RUN, LONGEST_RUN = 300e6, 16, 250  # of the source; and frames


@dataclass(frozen=True)
class Run:
    frames: range
    finish: Finish
    has_given: bool
    stretches: list[Stretch]
    views: SomeViews
    matted: range
    labels: RecordStore[FrameLabels]
    """For each of those frames: its own, and the ones that steady them."""
    seen: range
    covers: RecordStore[Array]
    """For each of those frames: the ones that may fill them."""


def plan_run(
    frames: range, labels: Labels, background: Background, source_size: tuple[int, int], finish: Finish
) -> Run:
    matted = range(max(frames.start - NEAR, 0), min(frames.stop + NEAR, background.stretches[-1].frames.stop))
    stretches = background.stretches_of(matted)
    seen = range(
        max(matted.start - HORIZON - 1, stretches[0].first), min(matted.stop + HORIZON, stretches[-1].frames.stop)
    )
    covers = (
        background.covered(index, own.camera.is_fixed) for own in stretches for index in own.frames if index in seen
    )
    return Run(
        frames,
        finish,
        labels.has_given,
        stretches,
        background.views_of(matted),
        matted,
        records_of(labels.frame(index, source_size) for index in matted),
        seen,
        records_of(covers),
    )


def cut_run(source: FrameSource, run: Run) -> RecordStore[Cut]:
    neighbours = Neighbours(DecodedOnce(source), run.stretches, lambda index, _: run.covers[index - run.seen.start])
    labels = lru_cache(maxsize=16)(lambda index: run.labels[index - run.matted.start])
    cutter = Cutter(Matting(labels, run.views, neighbours, run.finish, run.has_given), run.matted.stop)
    return records_of(in_parallel(cutter.cut, run.frames), compress=False)
