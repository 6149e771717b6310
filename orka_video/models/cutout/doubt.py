"""Where the result may be wrong, and why: told from the result itself, with no truth to compare it to."""

from collections.abc import Sequence

import cv2
import numpy as np

from orka_video._frames import Array, Doubt
from orka_video.imaging.morphology import grown
from orka_video.imaging.patches import union
from orka_video.models.cutout.objects.labels import Labels
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.selection import SUBJECT, travels
from orka_video.models.cutout.objects.trajectories import Trajectory
from orka_video.models.cutout.shot import ShotAnalysis

WINDOW = 15  # frames over which a sign of trouble must last, and between two stretches that count as one
ERRATIC = 0.45  # the share of the objects' pixels that their paths do not carry into the next frame
LEFT_OUT = 0.5  # the share of all that was tracked that was not kept, or of what was kept that gets nowhere
NOTICEABLE = 30  # pixels of it, without which there is nothing to miss
STUCK = 0.3  # the share of the objects' outline that lies along the frame's edge
RIGID = 0.4  # the share of the scene's texture that must last
MOST_NAMED = 4  # stretches in one sentence

ERRATIC_CAUSE = (
    "the objects' outlines change erratically, as when water, smoke or leaves pass for objects, or a subject is "
    "faint; try --pick, or paint the outline in `orka-video edit`"
)
LEFT_OUT_CAUSE = (
    "much of what changes was left in the background, because it is brief, slight or gets nowhere, as leaves, water "
    "and light do; if it is wanted, try --pick, --population N, a larger --scale or a longer part of the clip"
)
STUCK_CAUSE = (
    "the objects lie along the frame's edge, so they may be near parts of the scene that a travelling camera "
    "shifts; try --pick or --objects 1, or leave these frames out with --start and --end"
)
ON_THE_SPOT_CAUSE = (
    "small things that get nowhere were kept beside those that travel, and may be waves or leaves; "
    "try --objects N to keep only the most prominent"
)
RESTLESS_CAUSE = (
    "the scene does not keep its texture, as with water, smoke or a very fast pan, so a faint object may be missing "
    "and a wake may have joined one; try --pick or, if the camera is fixed, --camera still on a longer part of the clip"
)


def find_doubts(shot: ShotAnalysis, roster: Roster, labels: Labels) -> list[Doubt]:
    """`labels` are of all that the roster keeps."""
    frames = shot.journey.frames
    kept = [each for each in roster.kept if each.first < frames.stop and each.frames.stop > frames.start]
    objects, slight = (_areas(each, frames) for each in (kept, roster.slight))
    is_chosen = bool(roster.dropped or roster.grown)  # then the user has seen to what is kept
    subject = SUBJECT * labels.size[0] * labels.size[1]
    idle = _areas([each for each in kept if each.size**2 < subject and not travels(each, len(frames))], frames)
    changed, stuck = np.array([_outline_faults(labels, index) for index in frames]).T
    grown_from_seeds = np.array(shot.cues) != "plate"
    signs = {
        ERRATIC_CAUSE: _mean(changed) > ERRATIC * _mean(objects),
        LEFT_OUT_CAUSE: _mean(slight) > np.maximum(LEFT_OUT * _mean(slight + objects), NOTICEABLE),
        STUCK_CAUSE: grown_from_seeds & (_mean(stuck) > STUCK),
        ON_THE_SPOT_CAUSE: ~grown_from_seeds & (_mean(idle) > LEFT_OUT * _mean(objects)),
        RESTLESS_CAUSE: (np.array(shot.cues) == "contrast") | (np.array(shot.rigidities) < RIGID),
    }
    signs = {ERRATIC_CAUSE: signs[ERRATIC_CAUSE]} if is_chosen else signs
    return [
        Doubt(frames[start], frames[stop - 1], cause) for cause, sign in signs.items() for start, stop in _runs(sign)
    ]


def summed_up(doubts: Sequence[Doubt]) -> list[str]:
    """One sentence for each cause."""
    sentences = []
    for cause in dict.fromkeys(doubt.cause for doubt in doubts):
        spans = [f"{doubt.first} to {doubt.last}" for doubt in doubts if doubt.cause == cause]
        more = f" and {len(spans) - MOST_NAMED} more stretches" if len(spans) > MOST_NAMED else ""
        sentences.append(f"frames {', '.join(spans[:MOST_NAMED])}{more} are doubtful: {cause}")
    return sentences


def _areas(trajectories: Sequence[Trajectory], frames: range) -> Array:
    areas = np.zeros(len(frames))
    for each in trajectories:
        shared = range(max(each.first, frames.start), min(each.frames.stop, frames.stop))
        if shared:
            areas[shared.start - frames.start :][: len(shared)] += each.areas[each.during(shared)]
    return areas


def _outline_faults(labels: Labels, index: int) -> tuple[int, float]:
    """The pixels that paths do not carry over from the frame before, and the share of outline on the frame's edge."""
    changed = on_edge = outline = 0
    for mask, before in labels.with_previous(index):
        window = union(mask.window, before.window) if before else mask.window
        if before:
            one, other = mask.within(window, bool), before.within(window, bool)
            changed += int(np.count_nonzero((one > grown(other, 1)) | (other > grown(one, 1))))
        else:
            changed += mask.area
        left, top, width, height = mask.box
        sides = (top, mask.values[0]), (left, mask.values[:, 0])
        far = (labels.size[1] - top - height, mask.values[-1]), (labels.size[0] - left - width, mask.values[:, -1])
        on_edge += sum(int(line.sum()) for gap, line in (*sides, *far) if gap <= 2)
        outline += 2 * (width + height)
    return changed, on_edge / max(outline, 1)


def _mean(values: Array) -> Array:
    return cv2.blur(values.astype(float)[:, None], (1, WINDOW), borderType=cv2.BORDER_REFLECT)[:, 0]


def _runs(sign: Array) -> list[tuple[int, int]]:
    """The starts and stops of the stretches in which a sign lasts."""
    at = np.flatnonzero(sign)
    runs = np.split(at, np.flatnonzero(np.diff(at) > WINDOW) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run) >= min(WINDOW, (len(sign) + 1) // 2)]
