"""Small picture operations that several stages share."""

from collections.abc import Iterable

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.kernels import region_stats, summed_difference

Window = tuple[slice, slice]


def spread(count: int, most: int) -> list[int]:
    """At most `most` indices below `count`, evenly spaced, the first and the last among them."""
    return [int(index) for index in np.linspace(0, count - 1, min(count, most)).round()]


def grey(picture: Array) -> Array:
    return cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)


def size_of(picture: Array) -> tuple[int, int]:
    """(width, height), the order that OpenCV takes."""
    return picture.shape[1], picture.shape[0]


def resized(picture: Array, size: tuple[int, int]) -> Array:
    if size == size_of(picture):
        return picture
    # Halving is several times faster than a general area filter, and leaves a step small enough to interpolate.
    while picture.shape[1] >= 2 * size[0] and picture.shape[0] >= 2 * size[1]:
        half = (picture.shape[1] // 2, picture.shape[0] // 2)
        exact = picture.shape[0] % 2 == 0 and picture.shape[1] % 2 == 0
        picture = cv2.resize(picture, half, interpolation=cv2.INTER_AREA if exact else cv2.INTER_LINEAR)
    return cv2.resize(picture, size, interpolation=cv2.INTER_LINEAR)


def size_within(size: tuple[int, int], pixels: float) -> tuple[int, int]:
    """The same shape with at most about `pixels` pixels."""
    scale = min(1.0, (pixels / (size[0] * size[1])) ** 0.5)
    return max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)


def distance_from(mask: Array) -> Array:
    """Uint8 steps along rows and columns to the nearest pixel of the mask, up to 255."""
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L1, 3, dstType=cv2.CV_8U)


def blurred(picture: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(picture, (0, 0), sigma)


def box_mean(picture: Array, radius: int) -> Array:
    return cv2.boxFilter(picture, cv2.CV_32F, (2 * radius + 1, 2 * radius + 1))


def colour_distance(one: Array, other: Array) -> Array:
    """Between two uint8 RGB pictures: the differences summed over the channels, up to 255."""
    return summed_difference(one.ravel(), other.ravel()).reshape(one.shape[:2])


def regions(mask: Array) -> tuple[Array, Array]:
    """Connected regions: their (H, W) numbers from 1, and rows of (left, top, width, height, area).

    Row 0 stands for the background, and means nothing.
    """
    count, numbers = cv2.connectedComponents(mask.view(np.uint8))
    return numbers, region_stats(numbers, count)


def window_around(box: Iterable[int], margin: int, shape: tuple[int, ...]) -> Window:
    """The slices of a (left, top, width, height) box with a margin, kept inside a picture."""
    left, top, width, height = map(int, box)
    return (
        slice(max(top - margin, 0), min(top + height + margin, shape[0])),
        slice(max(left - margin, 0), min(left + width + margin, shape[1])),
    )


def bounds(mask: Array) -> tuple[int, int, int, int]:
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return left, top, width, height


def working(frame: Array) -> Array:
    """A source picture as OpenCV likes it: float32, and a single channel without its axis."""
    return (frame[..., 0] if frame.shape[2:] == (1,) else frame).astype(np.float32, order="C")


def as_type(picture: Array, dtype: np.dtype) -> Array:
    """A float picture in the source's type, rounded and clipped if that is an integer type."""
    if dtype == np.uint8:
        return cv2.convertScaleAbs(np.maximum(picture, 0))
    if dtype.kind in "iu":
        return np.clip(np.rint(picture), np.iinfo(dtype).min, np.iinfo(dtype).max).astype(dtype)
    return picture.astype(dtype)


def copy_where(target: Array, picture: Array, mask: Array) -> None:
    """Copy the pixels under an (H, W) mask, whatever their channels."""
    np.copyto(np.atleast_3d(target), np.atleast_3d(picture), where=mask[..., None])


def times(picture: Array, weight: Array) -> Array:
    """Each channel of a float32 picture times an (H, W) weight."""
    weight = weight.astype(np.float32, copy=False)
    return picture * (weight if picture.ndim == 2 else cv2.merge([weight] * picture.shape[2]))
