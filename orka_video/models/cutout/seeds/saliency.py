"""Seeds where no plate can be had: from motion and contrast, or from contrast alone where nothing holds still."""

from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.geometry import warped, warped_mask
from orka_video.imaging.pictures import blurred, box_mean, detail, grey, logistic, spread
from orka_video.imaging.stores import store_of, stored
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.seeds.contrast import FAINTEST, contrast_saliency, subject_barrier
from orka_video.models.cutout.seeds.motion import measure_flow, motion_saliency, without_parallax
from orka_video.models.cutout.seeds.propagation import propagated

SPEED, ENCLOSED, CONTRAST, PRIOR = 1.4, 1.0, 1.8, 3.8  # log odds: per log unit of each cue, and with all three at 1
# Motion is trusted if the share of texture that lasts, and half the probability of the best seeds, add up to this.
TRUSTED = 0.6
LAG = 4  # frames over which a rigid scene keeps its texture, and water and smoke do not


@dataclass(frozen=True)
class Saliency:
    """Per frame, at half the analysis size."""

    cue: str
    """Either "motion" or "contrast"."""
    rigidity: float
    """The share of the scene's texture that lasts."""
    odds: FrameStore
    """(h, w) log odds of an object."""
    support: FrameStore
    """(h, w) from 0 to 1: the cue that a region must show somewhere, however like an object it looks."""
    links: FrameStore
    """The optical flow, for `propagated`."""
    velocity: FrameStore
    """(h, w, 2): the flow less the scene's, averaged over many frames."""

    @property
    def lightings(self) -> list[range]:
        """All frames count as one, since a mosaic follows the light."""
        return [range(len(self.odds))]


def find_saliency(view: View) -> Saliency:
    half = view.half
    links, residual = measure_flow(half)
    lasting = propagated(residual, links, 0.85)

    def cues(index: int) -> Array:
        return np.dstack(
            [
                motion_saliency(*without_parallax(half, index, residual[index], lasting[index])),
                contrast_saliency(half[index]),
            ]
        )

    saliency = propagated(stored(cues, len(view), "seeds"), links, 0.75)
    weights = np.array([SPEED, ENCLOSED, CONTRAST], np.float32)
    odds = store_of(cv2.transform(np.log(each + 0.05), weights[None]) + PRIOR for each in saliency)
    strength = np.median([logistic(blurred(odds[index], 3).max()) for index in spread(len(view), 12)])
    rigid = rigidity(half)
    if rigid + strength / 2 < TRUSTED:
        odds = _contrast_odds(half, links)
        return Saliency("contrast", rigid, odds, store_of(logistic(each - 2) for each in odds), links, lasting)
    support = store_of((each[..., 0] + each[..., 1]) / 2 for each in saliency)
    return Saliency("motion", rigid, odds, support, links, lasting)


def rigidity(view: View) -> float:
    """The share of the scene's texture that the camera alone carries over LAG frames, in a usual frame."""
    shares = []
    for index in spread(max(len(view) - LAG, 0), 8):
        back = view.between(index + LAG, index)
        pair = grey(view[index]), warped(grey(view[index + LAG]), back, view.size)
        one, other = (detail(luma.astype(np.float32), 2) for luma in pair)
        energy = box_mean(one * one + other * other, 4)
        textured = (energy > 2) & warped_mask(~view.overlays, back, view.size)
        if textured.any():
            shares.append((2 * box_mean(one * other, 4) > 0.7 * energy)[textured].mean())
    return float(np.median(shares)) if shares else 1.0


def _contrast_odds(half: View, links: FrameStore) -> FrameStore:
    """Even odds lie a third of the way from the scene's barriers to the subject's, and well clear of the scene's."""
    barriers = propagated(stored(lambda index: subject_barrier(half[index]), len(half), "seeds"), links, 0.5)
    usual = np.array([np.quantile(barriers[index], (0.8, 0.9995)) for index in spread(len(half), 12)])
    scene, subject = np.median(usual, axis=0).tolist()
    threshold = max(scene + 0.35 * (subject - scene), 2 * scene, 2 * FAINTEST)
    return store_of(5 * np.log((each / threshold + 0.2) / 1.2) for each in barriers)
