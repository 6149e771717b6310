"""One frame's holes, each with the scene behind it and the matte of what is in it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.morphology import dilated, eroded
from orka_video.imaging.pictures import as_type, blurred, resized, size_of, working
from orka_video.imaging.regions import Window, enlarged, joined_to, whole
from orka_video.models.cutout.fill.behind import EmptyViews, scene_behind
from orka_video.models.cutout.fill.captions import find_captions
from orka_video.models.cutout.fill.filling import match_light
from orka_video.models.cutout.fill.neighbours import SLOTS, Neighbours
from orka_video.models.cutout.fill.remnants import find_remnants
from orka_video.models.cutout.mattes.alpha import cut_matte, rounded
from orka_video.models.cutout.mattes.holes import Hole, find_holes
from orka_video.models.cutout.shots.reading import viewed
from orka_video.models.cutout.tracks.labels import FrameLabels
from orka_video.models.options import Finish

# Analysis pixels around an object that go with it. Against a plate that is its soft edge and a codec's ringing.
# Under a moving camera it may also lack a blurred hand or foot, and the nearest frames give an all but exact fill.
FIXED_FRINGE, MOVING_FRINGE = 3, 4
SOFT = 0.5  # analysis pixels by which a plain edge is blurred, so that it has no steps
LOST = 0.4  # of a mask: a matte that keeps less has failed, as it does on what is all but invisible


class Matte(NamedTuple):
    """Of one hole. Arrays but for the trust cover its window at the source's size."""

    hole: Hole
    window: Window
    scene: Array
    """(h, w, channels) in the source's type and the frame's light."""
    trust: Array
    """As `Behind` has it."""
    alpha: Array
    given: Array | None
    """The numbers of a user's masks, where those are to stay as they are."""


@dataclass(frozen=True)
class Matting:
    labels: Callable[[int], FrameLabels]
    views: EmptyViews
    neighbours: Neighbours
    finish: Finish
    has_given: bool
    """Whether there are a user's masks."""

    @property
    def keeps_given(self) -> bool:
        """Whether those are to stay as they are."""
        return self.has_given and not self.finish.soft_masks

    def mattes_in(self, index: int) -> list[Matte]:
        objects, shadow, unwanted, given, _ = self.labels(index)
        if not objects.any():
            return []
        self.neighbours.prepare(index)
        is_fixed, taken = self.neighbours.stretch_of(index).camera.is_fixed, objects > 0
        captions = np.zeros_like(taken) if is_fixed else find_captions(self.neighbours, index, taken)
        taken = taken if is_fixed else taken | find_remnants(self.neighbours, index, taken) & ~captions
        if shadow:
            shaded = shadow.within(whole(taken), bool)
            taken |= shaded & joined_to(dilated(taken, 2 * FIXED_FRINGE), shaded)
        if given is not None:  # its thin parts too
            taken |= resized(given.astype(np.float32), self.neighbours.size) > 0
        removed = dilated(taken, FIXED_FRINGE if is_fixed else MOVING_FRINGE)
        clear = self.neighbours.ring.clear[index % SLOTS]
        holes = find_holes(objects, removed, unwanted, captions, clear, self.finish.mattes)
        source = self.neighbours.frames[index]
        return [self._matte(index, hole, source, given if self.keeps_given else None) for hole in holes]

    def _matte(self, index: int, hole: Hole, source: Array, given: Array | None) -> Matte:
        levels, window = self.neighbours.source.levels, enlarged(hole.window, self.neighbours.size, size_of(source))
        picture = np.atleast_3d(working(source[window]))
        behind = scene_behind(self.views, self.neighbours, index, hole.window, hole.reach | hole.rim, picture)
        relight = match_light(picture, behind.pixels, hole.rim, levels)
        scene = np.atleast_3d(as_type(relight(behind.pixels), source.dtype))
        alpha, mask = np.zeros(picture.shape[:2], np.float32), hole.objects > 0
        if not self.finish.mattes:
            alpha = np.clip(2 * resized(blurred(mask.astype(np.float32), SOFT), size_of(alpha)) - 0.5, 0, 1)
        elif hole.numbers:
            glimpse = scene if behind.glimpse is behind.pixels else as_type(relight(behind.glimpse), source.dtype)
            gain = self.neighbours.stretch_of(index).gain
            views = (
                viewed(view, (levels[0], levels[0] + (levels[1] - levels[0]) / gain))
                for view in (source[window], glimpse)
            )
            alpha = rounded(cut_matte(next(views), next(views), behind.trust, mask))
            alpha *= resized(hole.reach.astype(np.float32), size_of(alpha)) > 0.5
            rough = resized(mask.astype(np.float32), size_of(alpha))
            alpha = alpha if (alpha >= 0.5).sum() > LOST * rough.sum() else np.maximum(alpha, rough)
            if self.keeps_given:  # even a part that has the scene's colour is meant
                alpha = np.maximum(alpha, resized(eroded(mask, 2).astype(np.float32), size_of(alpha)))
        if given is None or not given[window].any():
            return Matte(hole, window, scene, behind.trust, alpha, None)
        exact = np.isin(given[window], hole.numbers)
        others = resized((mask & ~np.isin(hole.objects, given[window])).astype(np.float32), size_of(alpha)) > 0
        # Only the pixels each side of its edge may be soft, and each keeps to its side of a half.
        alpha = alpha.clip(
            np.maximum(0.51 * exact, eroded(exact, 1)), np.maximum(exact | others, 0.48 * dilated(exact, 1))
        )
        return Matte(hole, window, scene, behind.trust, alpha.astype(np.float32), given[window])
