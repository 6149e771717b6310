"""Plane transforms: 3×3 matrices that act on (x, y, 1), with pixel centres at whole numbers."""

from collections.abc import Sequence
from math import dist

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.pictures import working

FLAT = 1.6  # the most that a view may be stretched for all views to stay in one plane


def shift(x: float, y: float) -> Array:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]], float)


def resizing(source: tuple[int, int], target: tuple[int, int]) -> Array:
    """From the pixels of a picture of one (width, height) to the same picture at another."""
    x, y = target[0] / source[0], target[1] / source[1]
    return np.array([[x, 0, (x - 1) / 2], [0, y, (y - 1) / 2], [0, 0, 1]])


def moved(points: Array, transform: Array) -> Array:
    """(n, 2) points after the transform."""
    projected = points @ transform[:, :2].T + transform[:, 2]
    return projected[:, :2] / projected[:, 2:]


def moved_point(x: float, y: float, transform: Array) -> tuple[float, float]:
    """`moved` for one point, without the cost of arrays."""
    (a, b, c), (d, e, f), (g, h, i) = transform.tolist()
    depth = g * x + h * y + i
    return (a * x + b * y + c) / depth, (d * x + e * y + f) / depth


def corners(size: tuple[int, int]) -> Array:
    right, bottom = size[0] - 1, size[1] - 1
    return np.array([[0, 0], [right, 0], [right, bottom], [0, bottom]], float)


def centre(size: tuple[int, int]) -> Array:
    return corners(size).mean(0, keepdims=True)


def transfer_error(transforms: Array, others: Array, size: tuple[int, int]) -> Array:
    """How far apart, on average, two (..., 3, 3) transforms put a frame's corners."""
    outline = np.c_[corners(size), np.ones(4)].T
    one, other = transforms @ outline, others @ outline
    return np.linalg.norm(one[..., :2, :] / one[..., 2:, :] - other[..., :2, :] / other[..., 2:, :], axis=-2).mean(-1)


def is_tame(transform: Array, size: tuple[int, int], stretch: float) -> bool:
    """Whether a frame stays in front of the viewer, unmirrored, with no side scaled beyond `stretch`."""
    (a, b, c), (d, e, f), (g, h, i) = transform.tolist()
    determinant = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
    before = (0, 0), (size[0] - 1, 0), (size[0] - 1, size[1] - 1), (0, size[1] - 1)
    if not all((g * x + h * y + i) * determinant > 0 for x, y in before):
        return False
    after = [moved_point(x, y, transform) for x, y in before]
    scales = ((dist(after[at], after[at - 1]) + 1e-9) / (dist(before[at], before[at - 1]) + 1e-9) for at in range(4))
    return all(1 / stretch < scale < stretch for scale in scales)


def warped(
    picture: Array,
    transform: Array,
    size: tuple[int, int],
    interpolation: int = cv2.INTER_LINEAR,
    outside: float | None = None,
) -> Array:
    """The picture carried by the transform. Beyond its edge lies `outside`, or else the nearest pixel."""
    mode = cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT
    value = (outside or 0,) * 4
    (a, b, x), (c, d, y), (e, f, _) = (transform / transform[2, 2]).tolist()
    if max(abs(a - 1), abs(b), abs(c), abs(d - 1), abs(e), abs(f), abs(x - round(x)), abs(y - round(y))) < 1e-9:
        left, top = -round(x), -round(y)
        if 0 <= left <= picture.shape[1] - size[0] and 0 <= top <= picture.shape[0] - size[1]:
            return picture[top : top + size[1], left : left + size[0]]
    if max(abs(e), abs(f)) < 1e-12:
        affine = np.array([[a, b, x], [c, d, y]])
        return cv2.warpAffine(picture, affine, size, flags=interpolation, borderMode=mode, borderValue=value)
    return cv2.warpPerspective(picture, transform, size, flags=interpolation, borderMode=mode, borderValue=value)


def warped_frame(frame: Array, transform: Array, size: tuple[int, int], interpolation: int = cv2.INTER_CUBIC) -> Array:
    """A source picture of any type, as `working` has it."""
    direct = frame.dtype in (np.uint8, np.uint16) and frame.shape[2:] != (1,)
    return working(warped(frame if direct else working(frame), transform, size, interpolation))


def warped_mask(mask: Array, transform: Array, size: tuple[int, int]) -> Array:
    return warped(mask.view(np.uint8), transform, size, cv2.INTER_NEAREST, 0).view(bool)


def flat_poses(steps: Sequence[Array], size: tuple[int, int], origin: int) -> Array:
    """From steps that take each view to the one before: (views, 3, 3) transforms into the plane of one.

    A pan too wide for any plane is unrolled, as on a cylinder.
    """
    poses = _chained(steps, origin)
    if all(is_tame(pose, size, FLAT) for pose in poses):
        return poses
    patch = centre(size) + np.array([[0, 0], [0, 10], [0, -10]])
    unrolled = []
    for step in steps:
        middle, below, above = moved(patch, step)
        zoom = np.hypot(*(below - above)) / 20
        unrolled.append(shift(*middle) @ np.diag([zoom, zoom, 1]) @ shift(*-patch[0]))
    return _chained(unrolled, origin)


def _chained(steps: Sequence[Array], origin: int) -> Array:
    poses = [np.eye(3)]
    for step in steps[1:]:
        poses.append(poses[-1] @ step)
    return np.linalg.solve(poses[origin], poses)
