"""Connected regions of a mask, and the windows around them."""

from collections.abc import Iterable

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import kernel

Window = tuple[slice, slice]


def regions(mask: Array) -> tuple[Array, Array]:
    """Connected regions: their (H, W) numbers from 1, and rows of (left, top, width, height, area).

    Row 0 stands for the background, and means nothing.
    """
    count, numbers = cv2.connectedComponents(mask.view(np.uint8))
    return numbers, region_stats(numbers, count)


def joined_to(seeds: Array, mask: Array) -> Array:
    """The seeds, and the parts of a mask that touch them."""
    numbers, stats = regions(mask | seeds)
    return (np.bincount(numbers[seeds], minlength=len(stats)) > 0).take(numbers)


def window_around(box: Iterable[int], margin: int, shape: tuple[int, ...]) -> Window:
    """The slices of a (left, top, width, height) box with a margin, kept inside a picture."""
    left, top, width, height = map(int, box)
    return (
        slice(max(top - margin, 0), min(top + height + margin, shape[0])),
        slice(max(left - margin, 0), min(left + width + margin, shape[1])),
    )


def enlarged(window: Window, size: tuple[int, int], other: tuple[int, int]) -> Window:
    """A window of a picture of one (width, height), in the same picture at another. It is never empty."""
    spans = []
    for part, before, after in zip(window, size[::-1], other[::-1], strict=True):
        start = min(round(part.start * after / before), after - 1)
        spans.append(slice(start, max(round(part.stop * after / before), start + 1)))
    return spans[0], spans[1]


def whole(picture: Array) -> Window:
    return slice(0, picture.shape[0]), slice(0, picture.shape[1])


def bounds(mask: Array) -> tuple[int, int, int, int]:
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return left, top, width, height


def distance_from(mask: Array) -> Array:
    """Uint8 steps along rows and columns to the nearest pixel of the mask, up to 255."""
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L1, 3, dstType=cv2.CV_8U)


@kernel
def region_stats(numbers: Array, count: int) -> Array:
    """(count, 5) rows of (left, top, width, height, area), taken run by run."""
    stats = np.zeros((count, 5), np.int32)
    width = numbers.shape[1]
    for y in range(len(numbers)):
        row = numbers[y]
        x = 0
        any_number = np.int32(0)
        for i in range(width):
            any_number |= row[i]
        while any_number and x < width:
            start = x
            number = row[x]
            while x < width and row[x] == number:
                x += 1
            if number:
                if not stats[number, 4]:
                    stats[number, 0], stats[number, 1] = start, y
                left = min(stats[number, 0], start)
                stats[number, 2] = max(stats[number, 0] + stats[number, 2], x) - left
                stats[number, 0], stats[number, 3] = left, y + 1 - stats[number, 1]
                stats[number, 4] += x - start
    return stats


def frame_edge(shape: tuple[int, ...], width: int = 1) -> Array:
    """(H, W) bool: the outermost `width` rows and columns."""
    edge = np.ones(shape[:2], bool)
    edge[width:-width, width:-width] = False
    return edge
