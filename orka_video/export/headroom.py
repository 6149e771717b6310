"""Giving the layers back the levels beyond black and white that the source has and the models never see.

An overshoot is (h, w, 3) float32 RGB, in which white is 1.
"""

import cv2
import numpy as np

from orka_video._frames import Array, Piece, SplitFrame

NEAR = 0.02  # of white; a filled value this close to black or white counts as clipped
FRINGE = 3  # pixels around an object that may hold some of its light
ALIKE = 0.1  # of white; a fill borrows only from a colour this close to its own


def background_overshoot(frame: SplitFrame, overshoot: Array) -> Array:
    """The source's own where the background is the source. A clipped fill takes that of the nearest clipped scene."""
    background, source, white = frame.background, frame.source, np.iinfo(frame.source.dtype).max
    is_bare = np.ones(source.shape[:2], bool) if frame.labels is None else frame.labels == 0
    is_own = is_bare & (background == source).all(2)
    result = _where_clipped(overshoot, source) * is_own[..., None]
    for sign, is_clipped in ((1, background >= (1 - NEAR) * white), (-1, background <= NEAR * white)):
        anywhere = is_clipped.any(2)
        if not (holes := anywhere & ~is_own).any():
            continue
        # An additive background is nowhere quite the source.
        is_clear = cv2.erode(is_bare.view(np.uint8), np.ones((2 * FRINGE + 1,) * 2, np.uint8)).view(bool)
        is_seen = anywhere & is_clear & _alike(background, source, NEAR * white)
        if is_seen.any():
            unseen = (~is_seen).view(np.uint8)
            nearest = cv2.distanceTransformWithLabels(unseen, cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)[1]
            taken, colours = (values[is_seen][nearest[holes] - 1] for values in (overshoot, source))
            fits = _alike(background[holes], colours, ALIKE * white)[:, None]
            result[holes] += taken * (fits & is_clipped[holes] & (sign * taken > 0))
    return result


def piece_overshoot(piece: Piece, overshoot: Array) -> Array:
    """The source's, in the channels that are clipped in the piece too."""
    height, width = piece.pixels.shape[:2]
    return _where_clipped(overshoot[piece.top : piece.top + height, piece.left : piece.left + width], piece.pixels)


def _where_clipped(overshoot: Array, pixels: Array) -> Array:
    """So that clipping the sum gives the same pixels back."""
    return overshoot * np.where(overshoot > 0, pixels == np.iinfo(pixels.dtype).max, pixels == 0)


def _alike(one: Array, other: Array, within: float) -> Array:
    return np.abs(one - other.astype(np.float32)).max(-1) <= within
