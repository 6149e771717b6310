"""A compositor's last touches to a layer's edge: choke and feather."""

from dataclasses import replace
from math import ceil

import cv2
import numpy as np

from orka_video._frames import Array, Piece
from orka_video.imaging.patches import Patch
from orka_video.imaging.pictures import as_type, blurred, copy_where, times, working
from orka_video.imaging.regions import window_around
from orka_video.models.options import Finish


def finished(piece: Piece, source: Array, finish: Finish) -> Piece:
    """With what its layer shows changed. Its label and its measurements stay as they are."""
    shown = piece.shaded or piece
    if shown.alpha is None or not (finish.feather or finish.choke):
        return piece
    patch = Patch(shown.left, shown.top, shown.alpha)
    window = window_around(patch.box, ceil(1.5 * finish.feather + max(-finish.choke, 0)) + 1, source.shape)
    before = patch.within(window)
    alpha = _choked(before, finish.choke)
    pixels = source[window].copy()
    copy_where(Patch(window[1].start, window[0].start, pixels).cut(patch.window), shown.pixels, shown.alpha > 0)
    if finish.feather:
        # What a feather adds has the object's colours. The scene's would show as a halo on another ground.
        weight, sigma = np.maximum(alpha, before), finish.feather / 2
        spread = times(blurred(times(working(pixels), weight), sigma), 1 / (blurred(weight, sigma) + 1e-9))
        alpha = blurred(alpha, sigma)
        # A faint pixel's own colour is mostly noise, so it counts only for the alpha that it had.
        own = np.minimum(weight / (alpha + 1e-3), 1)
        pixels = as_type(spread + times(working(pixels) - spread, own), source.dtype)
    layer = Piece(piece.number, window[1].start, window[0].start, pixels, np.rint(alpha).astype(np.uint8))
    return replace(piece, shaded=layer)


def _choked(alpha: Array, pixels: float) -> Array:
    """Eroded or, if negative, dilated by a disc. A fraction mixes the two nearest whole radii."""
    whole, share = divmod(abs(pixels), 1)
    discs = (
        cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2) for radius in (int(whole), int(whole) + 1)
    )
    less, more = ((cv2.erode if pixels > 0 else cv2.dilate)(alpha, disc) for disc in discs)
    return np.asarray(less + np.float32(share) * (more - less))
