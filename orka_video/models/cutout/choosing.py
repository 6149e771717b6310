"""Which of the things that were followed are objects, and which are leaves, water, parallax or noise."""

from collections.abc import Sequence

import numpy as np

from orka_video.models.cutout.histories import History
from orka_video.models.cutout.joining import Found, join_histories

BRIEFEST = 5  # frames on screen, or half of a shorter shot
TRAVEL = 0.7  # of its own size (the root of its area): what stays nearer its place is waving, not moving
WOBBLE = 6.0  # pixels added to that, by which a small thing's outline alone moves it
DIRECT = 0.6  # the share of the way covered that must get somewhere; what meanders must get further
APPROACH = 1.5  # the steady change of size that shows a thing to come nearer or go away
STEADY = 0.8  # the correlation of size with time that counts as steady
SUBJECT = 0.02  # of the frame: the most prominent thing is an object if it is this large, even if it stays put
PEER = 0.3  # of the most prominent object: so is anything else this prominent, and this share of that size
FAINT = 0.04  # of the most prominent thing; under a travelling camera, parallax makes things this slight


def find_objects(histories: Sequence[History], frames: int, pixels: int, travelling: bool) -> list[Found]:
    """The objects among one shot's histories. `frames` and `pixels` are the shot's length and picture area."""
    things = join_histories(histories)
    most = max((found.prominence for found in things), default=0)

    def may_be_object(found: Found) -> bool:
        lead = found.histories[0]
        if np.count_nonzero(lead.areas) < min(BRIEFEST, (frames + 1) // 2):
            return False
        is_caption = lead.frozen > len(lead.areas) / 2 and lead.size**2 < SUBJECT * pixels
        return not (travelling and (is_caption or found.prominence < FAINT * most))

    def is_object(found: Found) -> bool:
        if found.prominence == most and found.histories[0].size ** 2 > SUBJECT * pixels:
            return True
        faint, haste = found.prominence < FAINT * most, min(frames / (4 * BRIEFEST), 1)
        leads = [each for each in found.histories if each.prominence >= PEER * found.histories[0].prominence]
        large = found.prominence > PEER * most
        return any(_travels(each, faint, haste) or (large and _approaches(each)) for each in leads)

    things = [found for found in things if may_be_object(found)]
    verdicts = [is_object(found) for found in things]
    sure = [found for found, verdict in zip(things, verdicts, strict=True) if verdict]
    if not sure or travelling:
        return sure
    chief = max(sure, key=lambda found: found.prominence)
    return [
        found
        for found, verdict in zip(things, verdicts, strict=True)
        if verdict
        or (found.prominence > PEER * chief.prominence and found.histories[0].size > PEER * chief.histories[0].size)
    ]


def _travels(history: History, faint: bool, haste: float) -> bool:
    """Whether it got across the scene. Both its path and its middle must say so: either alone can be fooled."""
    path, middles = ((way - history.carried)[history.areas > 0] for way in (history.path, history.middles))
    travel = min(float(np.hypot(*np.ptp(way, axis=0))) for way in (path, middles))
    needed = (TRAVEL * history.size + WOBBLE) * haste
    direct = travel > DIRECT * np.hypot(*np.diff(middles, axis=0).T).sum()
    return bool(travel > needed * (1 if direct else 2) * (2 if faint and not history.at_edge[0] else 1))


def _approaches(history: History) -> bool:
    """Whether it came towards the camera or went away from it."""
    seen = np.flatnonzero(history.areas)
    sizes = np.sqrt(history.areas[seen])
    small, large = np.quantile(sizes, (0.1, 0.9))
    return bool(len(seen) > 4 * BRIEFEST and large > APPROACH * small and abs(np.corrcoef(seen, sizes)[0, 1]) > STEADY)
