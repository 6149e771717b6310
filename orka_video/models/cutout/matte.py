"""Soft alpha at source size, from a coarse mask and the known scene behind the object."""

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.models.cutout.imaging import blurred, box_mean, resized, size_of, times

CONTRAST = 0.1  # of the range from black to white: where object and scene differ less, the coarse mask decides
SOFT = (0.2, 0.8)  # estimates beyond these are noise on a clear or a solid pixel


def cut_matte(picture: Array, scene: Array, coarse: Array, span: float) -> Array:
    """(h, w) alpha from 0 to 1, for float32 pictures whose range from black to white is `span`.

    `coarse` is the mask at analysis size. Near its edge, a pixel's alpha is how far its colour lies along
    the way from the scene's to that of the object just inside.
    """
    size, soft = size_of(picture), blurred(coarse.astype(np.float32), 1.2)
    alpha = cv2.resize(soft, size)
    edge = np.flatnonzero((alpha > 0.06) & (alpha < 0.94))
    inside = soft**4 * coarse + 1e-6
    near = times(box_mean(times(resized(picture, size_of(soft)), inside), 2), 1 / np.maximum(box_mean(inside, 2), 1e-6))
    seen, behind, own = (
        each.reshape(alpha.size, -1).take(edge, 0) for each in (picture, scene, cv2.resize(near, size))
    )
    way, gone = own - behind, seen - behind
    doubt = (CONTRAST * span) ** 2
    contrast, change = np.einsum("ij,ij->i", way, way), np.einsum("ij,ij->i", gone, gone)
    prior = alpha.ravel()[edge]
    # Inside the mask, a colour unlike the scene is the object's, even if it is unlike the rest of the object.
    along = np.where(prior > 0.5, np.sqrt(change * contrast), np.einsum("ij,ij->i", gone, way))
    estimate = np.clip((along + doubt * prior) / (contrast + doubt), 0, 1)
    alpha.ravel()[edge] = 0.65 * estimate + 0.35 * prior
    return np.clip((blurred(alpha, 0.6) - SOFT[0]) / (SOFT[1] - SOFT[0]), 0, 1)


def unmixed(picture: Array, scene: Array, alpha: Array, levels: tuple[float, float]) -> tuple[Array, Array]:
    """The object's own colours and 8-bit alpha, which over `scene` give back `picture`.

    Without this a soft edge would carry a halo of the old scene onto a new one.
    """
    edge = np.flatnonzero((alpha > 0) & (alpha < 1))
    seen, behind = (each.reshape(alpha.size, -1).take(edge, 0) for each in (picture, scene))
    gone = seen - behind
    room = np.where(gone > 0, levels[1] - behind, behind - levels[0])
    least = (np.abs(gone) / np.maximum(room, np.abs(gone) + 1e-12)).max(1)  # less would need a colour out of range
    opacity = cv2.convertScaleAbs(alpha, alpha=255)
    opacity.ravel()[edge] = np.ceil(255 * np.maximum(alpha.ravel()[edge], least))
    colours = picture.copy()
    colours.reshape(alpha.size, -1)[edge] = behind + gone * (255 / opacity.ravel()[edge].astype(np.float32))[:, None]
    return colours, opacity
