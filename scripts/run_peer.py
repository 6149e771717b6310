"""Run another background subtractor with its defaults, and save its masks and its speed.

This imports nothing of orka-video, so that it runs in an environment of its own: GSOC needs
opencv-contrib-python-headless and SuBSENSE needs pybgs, which clash with the project's OpenCV.

Usage: python scripts/run_peer.py                        lists the peers that are installed
       python scripts/run_peer.py PEER CLIP OUTPUT.npz
"""

import sys
import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec

import cv2
import numpy as np

WARM_UP_FRAMES = 100
"""Played backwards first, so that a peer is not marked down for the frames it takes to learn the scene."""

SHADOW = 127
"""OpenCV's mark for a shadow; foreground lies above it."""

Subtractor = Callable[[np.ndarray], np.ndarray]


def installed_peers() -> dict[str, Callable[[], Subtractor]]:
    peers = {
        "MOG2": lambda: _tidied(cv2.createBackgroundSubtractorMOG2().apply),
        "KNN": lambda: _tidied(cv2.createBackgroundSubtractorKNN().apply),
    }
    if hasattr(cv2, "bgsegm"):
        peers["GSOC"] = lambda: _tidied(cv2.bgsegm.createBackgroundSubtractorGSOC().apply)
    if find_spec("pybgs"):
        peers["SuBSENSE"] = lambda: import_module("pybgs").SuBSENSE().apply
    return peers


def _tidied(subtract: Subtractor) -> Subtractor:
    """Drop shadows and specks, as users of OpenCV's subtractors do."""
    return lambda frame: cv2.medianBlur(cv2.compare(subtract(frame), SHADOW, cv2.CMP_GT), 5)


def run_peer(name: str, clip: str, output: str) -> None:
    capture, frames = cv2.VideoCapture(clip), []
    while (frame := capture.read()[1]) is not None:
        frames.append(frame)
    subtract = installed_peers()[name]()
    for frame in reversed(frames[:WARM_UP_FRAMES]):
        subtract(frame)
    start = time.perf_counter()
    masks = [subtract(frame) > 0 for frame in frames]
    seconds = time.perf_counter() - start
    np.savez(output, masks=masks, seconds=seconds)


if __name__ == "__main__":
    if sys.argv[1:]:
        run_peer(*sys.argv[1:])
    else:
        print(*installed_peers())
