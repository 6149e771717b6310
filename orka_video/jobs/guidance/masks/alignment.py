"""Whether the masks lie on the right frames, by what the pictures show."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from orka_video.imaging.patches import Patch
from orka_video.jobs.guidance.masks.evidence import fits_better, misfit, pictures
from orka_video.jobs.guidance.masks.numbering import Numbering
from orka_video.media import Clip

MOST_TRIED = 16  # masks


def doubt_about(readings: Sequence[Numbering], masks: Callable[[int], Mapping[int, Patch]], clip: Clip) -> str | None:
    """What speaks against the first reading, which is the one in use. `masks` gives a frame's under that reading."""
    used, *rivals = readings
    numbers = sorted(used.frames)
    spread = np.unique(np.linspace(0, len(numbers) - 1, MOST_TRIED).astype(int))
    tried = [number for at in spread if masks(used.frames[number := numbers[at]])]
    shifted = [_shifted(used, step) for step in (-1, 1)]
    everything = [used, *rivals, *shifted]
    wanted = defaultdict(list)
    for at, reading in enumerate(everything):
        for number in reading.frames.keys() & tried:
            wanted[reading.frames[number]].append((at, number))
    misfits: list[dict[int, float]] = [{} for _ in everything]
    for frame, picture in pictures(clip, wanted):
        for at, number in wanted[frame]:
            misfits[at][number] = misfit(picture, masks(used.frames[number]).values())

    if better := [at for at, each in enumerate(misfits) if fits_better(each, misfits[0])]:
        best = everything[min(better, key=lambda at: np.mean(list(misfits[at].values())))]
        way_out = "rename them" if best.first is None else f"give --first-mask {best.first}"
        return f"the masks fit the picture clearly better {best.how} than as they were matched; if so, {way_out}"
    for at, rival in enumerate(rivals, 1):
        starts_there = rival.frames.get(numbers[0]) == 0 and used.frames[numbers[0]] != 0
        if starts_there or not fits_better(misfits[0], misfits[at]):
            return (
                f"the masks are matched to frames {used.how}, and their numbers also allow {rival.how}; "
                f"settle it with --first-mask {used.first} or --first-mask {rival.first}"
            )
    return None


def _shifted(reading: Numbering, step: int) -> Numbering:
    frames = {number: frame + step for number, frame in reading.frames.items()}
    first = None if reading.first is None else reading.first - step
    return Numbering(frames, "one frame later" if step > 0 else "one frame earlier", first)
