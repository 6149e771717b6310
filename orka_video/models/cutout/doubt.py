"""Where the result may be wrong, and why: told from the result itself, with no truth to compare it to."""

from collections.abc import Sequence

import cv2
import numpy as np

from orka_video._frames import Array, Doubt, Uncertainty
from orka_video.imaging.morphology import dilated
from orka_video.imaging.patches import union
from orka_video.models.cutout.identity.confidence import Question
from orka_video.models.cutout.objects.labels import Labels
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.trajectories import Owners, Trajectory
from orka_video.models.cutout.shot_analysis import ShotAnalysis
from orka_video.models.marks import Mark, Split, Swap

WINDOW = 15  # frames over which a sign of trouble must last, and between two stretches that count as one
ERRATIC = 0.45  # the share of the objects' pixels that their paths do not carry into the next frame
LEFT_OUT = 0.5  # the share of all that was tracked that was not kept
NOTICEABLE = 30  # pixels of it, without which there is nothing to miss
UNSURE = 0.4  # the share of the cell classifier's belief that is in doubt
LONG = 5 * WINDOW  # frames over which that is taken, since anything that comes or goes is in doubt for a moment
MOST_NAMED = 4  # stretches in one sentence

ERRATIC_CAUSE = (
    "the objects' outlines change erratically, as when water, smoke or leaves pass for objects, or a subject is "
    "faint; try --pick, or paint the outline in `orka-video edit`"
)
LEFT_OUT_CAUSE = (
    "much of what changes was left in the background, because it is brief, slight or gets nowhere, as leaves, water "
    "and light do; if it is wanted, try --pick, --population N, a larger --scale or a longer part of the clip"
)
UNLINKED_CAUSE = (
    "things stand out that cannot be followed from frame to frame, as when they flash or jump far; if they are "
    "wanted, try --population N, or a larger -C"
)
UNSURE_CAUSE = (
    "it is unclear which things move, as with water, smoke, a crowd or a faint subject, so an object may be missing "
    "or the scene may have joined one; try --pick, or paint the outline in `orka-video edit`"
)


def find_doubts(shot: ShotAnalysis, roster: Roster, labels: Labels) -> list[Doubt]:
    """`labels` are of all that the roster keeps."""
    frames = shot.camera.frames
    if shot.has_blobs:  # their outlines are plain, and what is tracked and left out is dirt
        runs = _runs(_mean(np.array(shot.uncertainties)) > LEFT_OUT)
        return [Doubt(frames[start], frames[stop - 1], UNLINKED_CAUSE) for start, stop in runs]
    kept = [each for each in roster.kept if each.first < frames.stop and each.frames.stop > frames.start]
    objects, slight = (_areas(each, frames) for each in (kept, roster.slight))
    is_chosen = bool(roster.dropped or roster.seeded)  # then the user has seen to what is kept
    changed = np.array([_changed(labels, index) for index in frames])
    unsure = _mean(objects * shot.uncertainties, LONG)
    signs = {
        ERRATIC_CAUSE: _mean(changed) > ERRATIC * _mean(objects),
        LEFT_OUT_CAUSE: _mean(slight) > np.maximum(LEFT_OUT * _mean(slight + objects), NOTICEABLE),
        UNSURE_CAUSE: (unsure > UNSURE * _mean(objects, LONG)) & (_mean(objects) > NOTICEABLE),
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


def uncertainties(questions: Sequence[Question], owners: Owners, marks: Sequence[Mark]) -> tuple[Uncertainty, ...]:
    """The questions that are about objects, and that no mark has answered."""
    found = []
    for kind, first, last, sightings, confidence in questions:
        things = [owners(*each) for each in sightings]
        numbers = tuple(sorted({each.number for each in things if each}))
        if kind == "end":
            is_open = bool(things[0] and things[0].frames[-1] == last)
        else:  # a swap, a split or a merge gives a thing another span from about there
            is_open = len(numbers) == len(things) and not any(_is_edited(each, first, last, marks) for each in things)
        if is_open:
            found.append(Uncertainty(kind, first, last, max(each.frame for each in sightings), numbers, confidence))
    return tuple(sorted(found, key=lambda each: (each.first, each.objects)))


def never_apart(objects: Sequence[Trajectory], population: int | None) -> list[str]:
    numbers = [str(each.number) for each in objects if population and each.in_contact[each.areas > 0].all()]
    warning = (
        f"objects {', '.join(numbers)} are never seen alone, so --population may have cut one animal in two; "
        "look at them, and lower it if so"
    )
    return [warning] * bool(numbers)


def _is_edited(thing: Trajectory | None, first: int, last: int, marks: Sequence[Mark]) -> bool:
    frames = {mark.place.frame for mark in marks if isinstance(mark, Swap | Split)}
    near = range(first - WINDOW, last + WINDOW)
    return bool(thing and any(span.first in frames and span.first in near for span in thing.spans))


def _areas(trajectories: Sequence[Trajectory], frames: range) -> Array:
    areas = np.zeros(len(frames))
    for each in trajectories:
        shared = range(max(each.first, frames.start), min(each.frames.stop, frames.stop))
        if shared:
            areas[shared.start - frames.start :][: len(shared)] += each.areas[each.during(shared)]
    return areas


def _changed(labels: Labels, index: int) -> int:
    """The pixels that paths do not carry over from the frame before."""
    changed = 0
    for mask, before in labels.with_previous(index):
        window = union(mask.window, before.window) if before else mask.window
        if before:
            one, other = mask.within(window, bool), before.within(window, bool)
            changed += int(np.count_nonzero((one > dilated(other, 1)) | (other > dilated(one, 1))))
        else:
            changed += mask.area
    return changed


def _mean(values: Array, window: int = WINDOW) -> Array:
    return cv2.blur(values.astype(float)[:, None], (1, window), borderType=cv2.BORDER_REFLECT)[:, 0]


def _runs(sign: Array) -> list[tuple[int, int]]:
    """The starts and stops of the stretches in which a sign lasts."""
    at = np.flatnonzero(sign)
    runs = np.split(at, np.flatnonzero(np.diff(at) > WINDOW) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run) >= min(WINDOW, (len(sign) + 1) // 2)]
