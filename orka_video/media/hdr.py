"""HLG and PQ pictures brought down to 8-bit BT.709."""

from functools import cache

import cv2
import numpy as np

from orka_video._frames import Array

PQ, HLG = 16, 18
"""Transfer code points of ITU-T H.273."""

NAMES = {PQ: "PQ", HLG: "HLG"}

WHITE = 203.0
"""Nits of a white sheet of paper in HDR (ITU-R BT.2408). Light is measured in this unit below."""

KNEE = 0.5
"""Light up to here is kept as it is, which covers faces and grass; brighter light is compressed."""

_BT2020_TO_BT709 = np.array(
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]], np.float32
)
_BT2020_LUMA = np.array([[0.2627, 0.6780, 0.0593]], np.float32)


@cache
def _light_table(transfer: int) -> Array:
    """Linear light for each 16-bit code, by ITU-R BT.2100: of the display for PQ, of the scene for HLG."""
    code = np.linspace(0, 1, 65536)
    if transfer == PQ:
        root = code ** (1 / 78.84375)
        nits = 10_000 * (np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (16384 / 2610)
        return (nits / WHITE).astype(np.float32)
    bright = (np.exp((code - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.where(code <= 0.5, code**2 / 3, bright).astype(np.float32)


@cache
def _gamma_table() -> Array:
    """8-bit codes for 16-bit light on a BT.1886 display."""
    return np.rint(255 * np.linspace(0, 1, 65536) ** (1 / 2.4)).astype(np.uint8)


def tone_map(picture: Array, transfer: int, wide_gamut: bool) -> Array:
    """(H, W, 3) uint16 HDR to uint8. The curve is fixed, so that a still background stays still."""
    light = _light_table(transfer).take(picture)
    if transfer == HLG:
        # A display of 1000 nits applies a gamma of 1.2 to the scene's luminance.
        gain = cv2.pow(cv2.transform(light, _BT2020_LUMA), 0.2) * (1000 / WHITE)
        light = cv2.multiply(light, cv2.merge([gain] * 3))
    if wide_gamut:
        light = cv2.transform(light, _BT2020_TO_BT709)
    # One gain for all three channels, set by the brightest, keeps the hue.
    peak = np.maximum(np.maximum(light[..., 0], light[..., 1]), np.maximum(light[..., 2], KNEE))
    gain = (1 - (1 - KNEE) ** 2 / (peak + 1 - 2 * KNEE)) / peak
    codes: Array = cv2.multiply(light, cv2.merge([gain] * 3), scale=65535, dtype=cv2.CV_16U)
    return _gamma_table().take(codes)
