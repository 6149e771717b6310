"""A layer's own colours: those which, at its alpha over the background, give back the source."""

import numpy as np

from orka_video._frames import Array
from orka_video.engine.kernels import finite_kernel

EXCESS = 0.02  # of the range from black to white: how far the source may be missed, rather than alpha be raised


@finite_kernel
def unmixed(picture: Array, scene: Array, alpha: Array, black: float, white: float) -> tuple[Array, Array]:
    """The colours and uint8 alpha. Without this a soft edge would carry a halo of the old scene onto a new one."""
    colours = picture.copy()
    opacity = np.empty(alpha.shape, np.uint8)
    for y in range(picture.shape[0]):
        for x in range(picture.shape[1]):
            share = alpha[y, x]
            if not 0 < share < 1:
                opacity[y, x] = 255 if share > 0 else 0
                continue
            least = lenient = 0.0  # less would need a colour out of range
            for channel in range(picture.shape[2]):
                behind = scene[y, x, channel]
                gone = picture[y, x, channel] - behind
                room = max(white - behind if gone > 0 else behind - black, abs(gone) + 1e-12)
                least = max(least, abs(gone) / room)
                lenient = max(lenient, (abs(gone) - EXCESS * (white - black)) / room)
            # Over a scene near black or white, noise alone would otherwise make a faint pixel solid.
            share = max(share, lenient) if max(share, lenient) < 0.49 else max(share, least)
            opacity[y, x] = min(np.ceil(255 * share), 255)
            for channel in range(picture.shape[2]):
                behind = scene[y, x, channel]
                own = behind + (picture[y, x, channel] - behind) * 255 / opacity[y, x]
                colours[y, x, channel] = min(
                    max(own, min(black, picture[y, x, channel])), max(white, picture[y, x, channel])
                )
    return colours, opacity
