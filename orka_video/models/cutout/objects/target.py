"""One object while it is being tracked: its path so far, its support and its appearance."""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel
from orka_video.imaging.geometry import moved_point
from orka_video.imaging.patches import Patch, union
from orka_video.imaging.pictures import size_of
from orka_video.models.cutout.features.appearance import CODES, appearance_of
from orka_video.models.cutout.objects.flows import usual_flow
from orka_video.models.cutout.objects.footage import Frame
from orka_video.models.cutout.objects.paths import PathFinder
from orka_video.models.cutout.search import Search

GAP = 0.16  # of an object's size (the root of its area), and 3 pixels at least: nearer parts belong together
PATIENCE = 30  # frames that an object may stay hidden, and fewer than it was seen
SQUEEZED = 0.62  # of its area: with less, it is partly hidden
CONTACT_RATE = 0.25  # how much slower an object changes while it touches another, whose pixels it may hold


class Target:
    """The support and the appearance change as fast as μ lets them, except where another object hides them."""

    def __init__(self, key: int, mask: Patch, search: Search) -> None:
        self.key = key
        self.finder = PathFinder(search)
        self.support = Patch(mask.left, mask.top, mask.values.astype(np.float32))
        self.mask: Patch | None = None
        """Its pixels in the frame before."""
        self.step = np.zeros(2)
        """Its path's, from there."""
        self.appearance = np.zeros(CODES)
        self.velocity = np.zeros(2)
        self.flow = np.zeros(2, np.float32)
        """The usual optical flow of its pixels, less the scene's."""
        self.area = float(mask.area)
        self.seen = 0
        """Frames in which it had pixels."""
        self.alone = 0
        """Those in which it touched no other."""
        self.most_alone = 0
        """Its largest area in those."""
        self.hidden = 0
        """Frames since it last had pixels."""
        self.in_contact = False
        self.at_edge = False
        self.is_cut_out = False
        """Whether it is known to be one of two things that were held as one."""
        self._was_inside = False
        # The causal half of (I + μT)⁻¹ decays by this share per frame; at μ = ∞ it is the running mean.
        self._rate = 2 / (1 + np.sqrt(1 + 4 * search.mu))

    @property
    def gap(self) -> float:
        return max(GAP * float(self.area) ** 0.5, 3.0)

    @property
    def is_lost(self) -> bool:
        return self.hidden > (1 if self.at_edge else max(min(PATIENCE, self.seen - 2), 0))

    def restart(self, mask: Patch) -> None:
        """It has turned out to be only this part of what it held."""
        self.support = Patch(mask.left, mask.top, mask.values.astype(np.float32))
        self.area = float(mask.area)
        self.in_contact = self.is_cut_out = True
        self.seen = 0

    def advance(self, frame: Frame) -> None:
        """Search the next frame."""
        left, top, width, height = self.support.box
        middle = left + width / 2, top + height / 2
        carried = np.subtract(moved_point(*middle, frame.camera), middle)
        # With no step to go by, it may as well be followed by the camera as be carried along with the scene.
        expected = self.velocity + carried if self.seen > 1 else carried / 2
        self.finder.advance(frame.picture, frame.foreground, expected, self.in_contact or self.hidden > 0)
        before, now = self.finder.places[-2:]
        self.step = now - before
        if not self.hidden:
            self.velocity += max(1 / self.seen, 0.1 if self.in_contact else 0.4) * (self.step - carried - self.velocity)
        self.support = self.support.moved(np.rint(now) - np.rint(before))

    def is_stranger(self, frame: Frame, mask: Patch) -> bool:
        """Whether this is someone else, who came in at the frame's edge just as the object went out there.

        Under a travelling camera, things turn back at the edge whenever the camera does.
        """
        places = self.finder.places
        if not frame.has_plate or not self.at_edge or len(places) < 9:
            return False
        if (places[-1] - places[-4]) @ places[-1] >= 0:
            return False
        return bool((self.appearance[frame.codes[mask.window][mask.values, 0]] < 0.002).mean() > 0.25)

    def update(self, frame: Frame, mask: Patch | None, in_contact: bool) -> None:
        """Take in the pixels that it was given in this frame, if any."""
        self.mask, self.in_contact = mask, in_contact
        if mask is None:
            self.hidden += 1
            self.finder.repeat_template()
            return
        self.hidden = 0
        self.seen += 1
        if frame.velocity is not None:
            self.flow = usual_flow(frame.velocity, mask)
        if not in_contact:
            self.alone, self.most_alone = self.alone + 1, max(self.most_alone, mask.area)
        self.at_edge = mask.touches_edge(size_of(frame.picture))
        rate = max(self._rate * (CONTACT_RATE if in_contact else 1), 1 / self.seen)
        self._update_support(mask, frame.foreground, rate)
        if self.seen > 1 and in_contact:
            rate *= CONTACT_RATE
        self._was_inside |= not self.at_edge
        if not (self.at_edge and self._was_inside):  # where someone else may be coming in
            self.appearance += rate * (appearance_of(frame.codes, mask) - self.appearance)
        self.area += (rate if in_contact else self._rate) * (mask.area - self.area)
        if in_contact and mask.area < SQUEEZED * self.area:
            self.finder.repeat_template()
        else:
            self.finder.remember(frame.picture, mask)

    def _update_support(self, mask: Patch, foreground: Array, rate: float) -> None:
        window = union(mask.window, self.support.window)
        support, own = self.support.within(window), mask.within(window, bool)
        others = Patch(0, 0, foreground).within(window, bool) if self.in_contact else own
        left, top, right, bottom = _approach(support, own, others, rate)
        self.support = Patch(window[1].start + left, window[0].start + top, support[top:bottom, left:right])


@finite_kernel
def _approach(support: Array, own: Array, foreground: Array, rate: float) -> tuple[int, int, int, int]:
    """Move the support towards a mask, and more slowly under other foreground. Returns the edges of what is left.

    The mask's own pixels always are, since they gain at least `rate`.
    """
    height, width = support.shape
    fast, slow, least = np.float32(rate), np.float32(0.2 * rate), np.float32(min(0.1, rate / 2))
    left, top, right, bottom = width, height, 0, 0
    for y in range(height):
        for x in range(width):
            step = slow if foreground[y, x] & ~own[y, x] else fast
            share = support[y, x] + step * (np.float32(own[y, x]) - support[y, x])
            support[y, x] = share if share > least else np.float32(0)
        first, stop = 0, width
        while first < stop and not support[y, first]:
            first += 1
        while first < stop and not support[y, stop - 1]:
            stop -= 1
        if first < stop:
            left, top, right, bottom = min(left, first), min(top, y), max(right, stop), y + 1
    return left, top, right, bottom
