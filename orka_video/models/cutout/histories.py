"""What is known of each thing that was followed, and which of them are objects."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.follower import Patch
from orka_video.models.cutout.searching import Search, SearchUsed

BRIEFEST = 5  # frames on screen, or half of a shorter shot
TRAVEL = 0.7  # of its own size (the root of its area): what stays nearer its place is waving, not moving
WOBBLE = 6.0  # pixels added to that, by which a small thing's outline alone moves it
DIRECT = 0.6  # the share of the way covered that must get somewhere; what meanders must get further
SWEEP = 3.0  # pixels per frame of camera motion from which a caption can be told from the scene
FROZEN = 8.0  # grey levels by which a caption changes between frames; a followed subject changes more
SUBJECT = 0.02  # of the frame: the most prominent thing is an object if it is this large, even if it stays put
ATTACHED = 0.6  # the share of its time that a fragment spends touching its object
ADRIFT = 0.7  # of the object's size: how far a fragment may wander over it
FAINT = 0.04  # of the most prominent object; under a travelling camera, parallax makes things this slight
DRIFT_FRAMES = 15  # the span over which a path is kept to the middle of its object


class History:
    """One entry per frame from `first` on, hidden frames included."""

    def __init__(self, key: int, first: int, search: Search) -> None:
        self.key, self.first, self.search = key, first, search
        self.areas: list[int] = []
        self.middles: list[tuple[float, float]] = []
        self.whole: list[bool] = []
        """Whether it was in full view: not at the frame's edge, and touching nothing."""
        self.carried: list[Array] = [np.zeros(2)]
        """The step that the camera alone would have given it."""
        self.touched: Counter[int] = Counter()
        """Frames spent touching each older history."""
        self.part_of: int | None = None
        """The history that it turned out to be a part of."""
        self.frozen = 0
        """Frames in which the camera moved and its pixels did not."""
        self.was_leaving = False
        self.path, self.used = np.zeros((1, 2)), SearchUsed("beam", (0, 0))

    def note(self, mask: Patch | None, picture: Array, before: Array, crowded: bool) -> None:
        if mask is None:
            self.areas.append(0)
            self.middles.append(self.middles[-1])
            self.whole.append(False)
            return
        moments, (left, top, width, height) = cv2.moments(mask.values.view(np.uint8)), mask.box
        self.was_leaving = min(left, top, picture.shape[1] - left - width, picture.shape[0] - top - height) <= 0
        if np.abs(self.carried[-1]).max() > SWEEP:
            change = cv2.absdiff(picture[mask.window], before[mask.window])
            self.frozen += max(cv2.mean(change, mask.values.view(np.uint8))) < FROZEN
        self.areas.append(int(moments["m00"]))
        self.middles.append((left + moments["m10"] / moments["m00"], top + moments["m01"] / moments["m00"]))
        self.whole.append(not (crowded or self.was_leaving))

    def close(self, path: Array, used: SearchUsed) -> None:
        """Drop the frames after it was last seen, and take out of its path the drift of a look that changes."""
        count = int(np.flatnonzero(self.areas)[-1]) + 1
        del self.areas[count:], self.middles[count:], self.whole[count:], self.carried[count:]
        path, whole = path[:count], np.flatnonzero(self.whole)
        if len(whole):
            offsets = (np.array(self.middles) - path)[whole]
            offsets = cv2.blur(offsets, (1, DRIFT_FRAMES), borderType=cv2.BORDER_REFLECT)
            path = path + np.stack([np.interp(np.arange(count), whole, part) for part in offsets.T], 1)
        self.path, self.used = path - path[0], used

    @property
    def frames(self) -> range:
        return range(self.first, self.first + len(self.areas))

    @property
    def size(self) -> float:
        return float(np.quantile([area for area in self.areas if area], 0.75) ** 0.5)

    def journey(self) -> tuple[float, float]:
        """How far it got across the scene, and how directly, from 0 to 1.

        Both its path and its middle must say so, since either alone can be fooled.
        """
        seen, carried = np.flatnonzero(self.areas), np.cumsum(self.carried, axis=0)
        path, middles = ((way - carried)[seen] for way in (self.path, np.array(self.middles)))
        travel = min(float(np.hypot(*np.ptp(way, axis=0))) for way in (path, middles))
        return travel, travel / (float(np.hypot(*np.diff(middles, axis=0).T).sum()) + 1e-9)


@dataclass(frozen=True)
class Found:
    """An object: the history that leads it, and those of its fragments."""

    histories: tuple[History, ...]

    @property
    def prominence(self) -> int:
        return sum(sum(history.areas) for history in self.histories)

    @property
    def frames(self) -> range:
        return range(min(each.first for each in self.histories), max(each.frames.stop for each in self.histories))

    @property
    def path(self) -> Array:
        """In each frame, the step of the most prominent history that is there."""
        steps = np.zeros((len(self.frames), 2))
        for history in reversed(self.histories):
            start = history.first - self.frames.start
            steps[start + 1 : start + len(history.path)] = np.diff(history.path, axis=0)
        return np.cumsum(steps, axis=0)


def find_objects(histories: Sequence[History], frames: int, pixels: int, travelling: bool) -> list[Found]:
    """The objects among one shot's histories. `frames` and `pixels` are the shot's length and picture area."""
    groups = _joined(histories)
    most = max((found.prominence for found in groups), default=0)

    def is_object(found: Found) -> bool:
        lead = found.histories[0]
        if np.count_nonzero(lead.areas) < min(BRIEFEST, (frames + 1) // 2):
            return False
        faint = found.prominence < FAINT * most
        if travelling and (faint or (lead.frozen > len(lead.areas) / 2 and lead.size**2 < SUBJECT * pixels)):
            return False  # parallax, or a caption that shows for part of the shot
        if found.prominence == most and lead.size**2 > SUBJECT * pixels:
            return True
        travel, directness = lead.journey()
        needed = (TRAVEL * lead.size + WOBBLE) * min(frames / (4 * BRIEFEST), 1)
        return travel > needed and (directness > DIRECT or travel > (4 if faint else 2) * needed)

    return [found for found in groups if is_object(found)]


def _joined(histories: Sequence[History]) -> list[Found]:
    """Join each fragment, such as a leg that was first seen apart, to the object that it stays attached to."""
    by_key = {history.key: history for history in histories}
    touched: dict[int, Counter[int]] = {key: Counter(history.touched) for key, history in by_key.items()}
    for history in histories:
        for key, count in history.touched.items():
            touched[key][history.key] += count
    hosts = {key: history.part_of for key, history in by_key.items()}

    def root(key: int) -> int:
        while (host := hosts[key]) is not None:
            key = host
        return key

    ranked = sorted(histories, key=lambda each: -sum(each.areas))
    rank = {history.key: place for place, history in enumerate(ranked)}
    for history in ranked:
        for key, count in touched[history.key].most_common() if hosts[history.key] is None else ():
            if rank[key] < rank[history.key] and root(key) != history.key and _is_fragment(history, by_key[key], count):
                hosts[history.key] = key
                break
    groups: dict[int, list[History]] = {}
    for history in ranked:
        groups.setdefault(root(history.key), []).append(history)
    return [Found(tuple(group)) for group in groups.values()]


def _is_fragment(part: History, host: History, touching: int) -> bool:
    shared = range(max(part.first, host.first), min(part.frames.stop, host.frames.stop))
    if not touching or touching < ATTACHED * np.count_nonzero(
        part.areas[shared.start - part.first : shared.stop - part.first]
    ):
        return False
    ways = [np.array(each.middles[shared.start - each.first : shared.stop - each.first]) for each in (part, host)]
    wander = np.diff(np.quantile(ways[0] - ways[1], (0.15, 0.85), axis=0), axis=0)[0]
    return bool(np.hypot(*wander) < ADRIFT * (host.size + part.size))
