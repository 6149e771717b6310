"""Steady objects from labels that may change places, as they do where each frame was segmented alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from orka_video._frames import Array

# A cost is the log of a distance in the object's own sizes, plus the log ratio of the areas, plus a colour gap.
NEAR = 0.25  # sizes; a shorter distance says no more than this one
COLOUR_GAP = 30.0  # levels that cost 1
CLEAR_GAIN = 1.0  # for each object, by which another matching must beat the labels' own
SHORT_GAP = 3  # frames over which place alone tells objects apart; over more, two that look alike may have crossed
JUMP = 0.75  # sizes by which an object must have moved for its place to speak against its label
MEMORY = 5  # masked frames for which an absent object is waited for


@dataclass(frozen=True)
class Sighting:
    frame: int
    centre: Array
    area: int
    colour: Array
    velocity: Array | float = 0.0
    """Pixels per frame since the sighting before."""


class Identities:
    """Takes the masked frames in order. With `trusted` labels, only those that clearly change places are mended."""

    def __init__(self, trusted: bool) -> None:
        self._trusted = trusted
        self._keys: dict[int, int] = {}
        """The object that each label last stood for."""
        self._last: dict[int, Sighting] = {}
        self._frames: list[int] = []
        self._count = 0
        self.mended: list[int] = []
        self.doubtful: list[int] = []
        """The frames in which labels were overruled, and those in which they may be wrong and were kept."""

    def add(self, frame: int, seen: Mapping[int, Sighting]) -> dict[int, int]:
        """The object's key for each label."""
        self._frames = [*self._frames[-MEMORY:], frame]
        self._last = {key: each for key, each in self._last.items() if each.frame >= self._frames[0]}
        if not self._trusted:
            self._keys = {}
        if seen and self._last:
            self._match(frame, seen)
        for label, sighting in seen.items():
            if label not in self._keys:
                self._count += 1
                self._keys[label] = self._count
            if before := self._last.get(self._keys[label]):
                sighting = replace(sighting, velocity=(sighting.centre - before.centre) / (frame - before.frame))
            self._last[self._keys[label]] = sighting
        return {label: self._keys[label] for label in seen}

    def _match(self, frame: int, seen: Mapping[int, Sighting]) -> None:
        labels, keys = list(seen), list(self._last)
        costs = _Costs(frame, list(seen.values()), list(self._last.values()))
        rows, columns = linear_sum_assignment(np.minimum(costs.total, 0))
        best = {
            row: column
            for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
            if costs.total[row, column] < 0
        }
        if not self._trusted:
            self._keys = {labels[row]: keys[column] for row, column in best.items()}
            return
        columns_of = {key: column for column, key in enumerate(keys)}
        own = {
            row: columns_of[key] for row, label in enumerate(labels) if (key := self._keys.get(label, 0)) in columns_of
        }
        for rows in _disputes(own, best):
            kept, other = ({row: pairs[row] for row in rows if row in pairs} for pairs in (own, best))
            if not (kept and other) or costs.gain(costs.total, kept, other) < CLEAR_GAIN:
                continue
            if costs.settle(kept, other):
                self._relabel([labels[row] for row in rows], {labels[row]: keys[at] for row, at in other.items()})
                self.mended += [frame] * (frame not in self.mended[-1:])
            elif costs.jump(kept) > JUMP:
                self.doubtful += [frame] * (frame not in self.doubtful[-1:])

    def _relabel(self, labels: list[int], keys: Mapping[int, int]) -> None:
        """An absent label whose object is taken gets one that was set free, so that a swap stays a swap."""
        free = [self._keys[label] for label in labels if label in self._keys and self._keys[label] not in keys.values()]
        absent = [label for label, key in self._keys.items() if key in keys.values() and label not in labels]
        self._keys = {label: key for label, key in self._keys.items() if label not in (*labels, *absent)}
        self._keys |= {**dict(zip(absent, free, strict=False)), **keys}


class _Costs:
    """Of taking each sighting (a row) for each earlier one (a column). Below 0 they are likelier one than two."""

    def __init__(self, frame: int, now: list[Sighting], before: list[Sighting]) -> None:
        self._gaps = np.array([frame - each.frame for each in before])
        centres = np.array([each.centre for each in now])[:, None]
        stayed = np.array([each.centre for each in before])
        went_on = np.array([each.centre + each.velocity * (frame - each.frame) for each in before])
        areas, earlier = np.array([each.area for each in now])[:, None], np.array([each.area for each in before])
        distances = np.minimum(*(np.linalg.norm(centres - places, axis=2) for places in (stayed, went_on)))
        self._sizes = distances / np.sqrt(np.maximum(areas, earlier))
        colours = np.array([each.colour for each in now])[:, None] - np.array([each.colour for each in before])
        self._colour = np.abs(colours).max(2) / COLOUR_GAP
        self._place = np.log(NEAR + self._sizes)
        # An object may move twice its size in a frame, and change a little in area and colour.
        self.total = self._place + np.abs(np.log(areas / earlier)) + self._colour - np.log(NEAR + 2 * self._gaps) - 1

    def gain(self, costs: Array, kept: Mapping[int, int], other: Mapping[int, int]) -> float:
        """For each object, by which the other pairs cost less than the kept ones."""
        return float(np.mean([costs[at] for at in kept.items()]) - np.mean([costs[at] for at in other.items()]))

    def jump(self, kept: Mapping[int, int]) -> float:
        return float(np.mean([self._sizes[at] for at in kept.items()]))

    def settle(self, kept: Mapping[int, int], other: Mapping[int, int]) -> bool:
        """Whether the other pairs are better beyond doubt: by colour and place both, or by place over a short gap."""
        by_place, by_colour = self.gain(self._place, kept, other), self.gain(self._colour, kept, other)
        is_short = self._gaps[[*kept.values(), *other.values()]].max() <= SHORT_GAP
        jumped = self.jump(kept) > JUMP
        return bool(
            jumped and ((by_colour > CLEAR_GAIN and by_place > -CLEAR_GAIN) or (is_short and by_place > CLEAR_GAIN))
        )


def _disputes(one: Mapping[int, int], other: Mapping[int, int]) -> Iterator[list[int]]:
    """The groups of rows on which two matchings differ, each of which can be settled without the others."""
    waiting = {row for row in one.keys() | other.keys() if one.get(row) != other.get(row)}
    holders = [{column: row for row, column in pairs.items()} for pairs in (one, other)]
    while waiting:
        rows = [min(waiting)]
        waiting.remove(rows[0])
        for row in rows:
            linked = {held.get(pairs[row]) for pairs in (one, other) if row in pairs for held in holders}
            rows += sorted(waiting & linked)
            waiting -= linked
        yield rows
