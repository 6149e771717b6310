"""Objects as the user wants them: found from picks, masks and strokes, and kept, dropped, merged or split."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from orka_video.models.cutout.guided.marking import Marker, NothingThere
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.marks import Guidance, Mark, Stroke

Step = tuple[Roster, tuple[str, ...]]
"""A roster, and the warnings on the way to it."""


class Guide:
    """Remembers the roster after each of the latest marks, so that only those that changed are carried out again."""

    def __init__(self, found: Roster, marker: Marker) -> None:
        self.marker = marker
        self._found = found
        self._masks: object = None
        self._steps: dict[tuple[Mark, ...], Step] = {}

    def guided(self, guidance: Guidance) -> Step:
        if guidance.masks is not self._masks or not self._steps:
            start = self.marker.with_masks(self._found, guidance.masks) if guidance.masks else self._found
            self._masks, self._steps = guidance.masks, {(): (start, ())}
        done: tuple[Mark, ...] = ()
        used = {done}
        for marks in _runs(guidance.marks):
            roster, warnings = self._steps[done]
            done += marks
            used.add(done)
            if done not in self._steps:
                try:
                    self._steps[done] = self.marker.marked(roster, marks), warnings
                except NothingThere as missed:
                    self._steps[done] = roster, (*warnings, str(missed))
        self._steps = {marks: step for marks, step in self._steps.items() if marks in used}
        return self._steps[done]


def _runs(marks: Sequence[Mark]) -> Iterator[tuple[Mark, ...]]:
    """Strokes that follow one another go together, so that an object is found once for all of them."""
    for are_strokes, group in groupby(marks, lambda mark: isinstance(mark, Stroke)):
        run = tuple(group)
        yield from [run] if are_strokes else zip(run)
