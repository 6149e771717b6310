"""What tracking reads."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from orka_video._frames import Array


class Frame(NamedTuple):
    """One frame of the `Footage`, as a sweep meets it."""

    picture: Array
    codes: Array
    foreground: Array
    velocity: Array | None
    before: Array
    """The picture that the sweep comes from."""
    camera: Array
    """The transform from that one to this."""

    @property
    def has_plate(self) -> bool:
        """Whether the camera is fixed. Only a travelling one's frames have a `velocity`."""
        return self.velocity is None


@dataclass(frozen=True)
class Footage:
    """Frames 0 to `count` − 1, all of one (width, height)."""

    count: int
    size: tuple[int, int]
    picture: Callable[[int], Array]
    """(H, W, 3) uint8."""
    codes: Callable[[int], Array]
    """(H, W, 2), from `pixel_codes`."""
    foreground: Callable[[int], Array]
    """(H, W) bool."""
    between: Callable[[int, int], Array]
    """The camera's 3×3 transform from one frame to another."""
    velocity: Callable[[int], Array] | None = None
    """(H, W, 2): each pixel's usual move against the scene, in pixels per frame, where optical flow was measured."""

    def frame(self, index: int, before: int) -> Frame:
        own = self.picture(index), self.codes(index), self.foreground(index)
        velocity = self.velocity(index) if self.velocity else None
        return Frame(*own, velocity, self.picture(before), self.between(before, index))
