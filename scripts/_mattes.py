"""Drawn scenes whose soft alpha is known, and two measures of a matte against it."""

from collections.abc import Iterable

import numpy as np

from orka_video.scenes import Actor, Camera, Scene, balloon, butterfly, strider

SIZE = (854, 480)
FRAMES = 24


def matte_scenes() -> dict[str, Scene]:
    def scene(figure: object, speed: float, camera: Camera, seed: int) -> Scene:
        path = np.array(SIZE) / 2 + np.outer(np.arange(FRAMES) - FRAMES / 2, (speed, 0.7))
        return Scene(SIZE, FRAMES, [Actor(figure, path, 90)], camera, seed)

    pan = (5.3, 0.4)
    return {
        "motion blur": scene(balloon, 24.3, Camera(noise=2, shutter=0.5), 0),
        "motion blur, pan": scene(butterfly, 19.3, Camera(pan, noise=2, shutter=0.5), 1),
        "thin limbs and gaps": scene(strider, 8.3, Camera(noise=2), 2),
        "thin limbs and gaps, pan": scene(strider, 5.7, Camera(pan, noise=2), 3),
    }


def matte_errors(found: Iterable[np.ndarray], truth: Iterable[np.ndarray], path: np.ndarray) -> dict[str, float]:
    """The sum of the absolute error of alpha, and of its change from frame to frame, over the sum of the true alpha.

    The change is taken along the actor's (frames, 2) path, so that an error which stays put on it is no flicker.
    """
    area = error = flicker = 0.0
    before = None
    for ours, true, place in zip(found, truth, np.rint(path).astype(int), strict=True):
        miss = np.roll(ours - true, -place[::-1], (0, 1))
        area += true.sum()
        error += np.abs(miss).sum()
        flicker += 0 if before is None else np.abs(miss - before).sum()
        before = miss
    return {"error": float(error / area), "flicker": float(flicker / area)}
