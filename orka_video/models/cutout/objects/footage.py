"""What tracking reads."""

from collections.abc import Callable
from dataclasses import dataclass

from orka_video._frames import Array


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
