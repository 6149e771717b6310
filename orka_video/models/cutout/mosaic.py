"""The scene behind a travelling camera's frame, put together from the frames around it."""

from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.models.cutout.camera import Camera
from orka_video.models.cutout.exposure import exposed, exposure_gain
from orka_video.models.cutout.footage import Section
from orka_video.models.cutout.geometry import is_tame, shift, warped, warped_mask
from orka_video.models.cutout.imaging import box_mean, colour_distance, resized
from orka_video.models.cutout.kernels import masked_median
from orka_video.models.cutout.morphology import grown

OFFSETS = (2, 5, 9, 14, 21, 32, 48, 72)  # frames each way: near ones align best, far ones see behind slow things
ENOUGH = 7  # samples; a pixel that has these takes no more from further away
MARGIN = 24  # pixels around the frame, for the neighbours that share its mosaic
STRETCH = 2.0  # a frame that must be scaled more than this shows too little that is sharp


@dataclass(frozen=True)
class Mosaic:
    index: int
    picture: Array
    """RGB, in frame `index`'s view with a margin."""
    spread: Array
    """How far the samples lie from the picture, in grey levels summed over the channels; 255 where none is."""

    def seen_from(self, camera: Camera, index: int, size: tuple[int, int]) -> tuple[Array, Array]:
        transform = camera.between(self.index, index) @ shift(-MARGIN, -MARGIN)
        return warped(self.picture, transform, size), warped(self.spread, transform, size, cv2.INTER_NEAREST, 255)


def build_mosaic(section: Section, camera: Camera, beliefs: FrameStore, index: int) -> Mosaic:
    """`beliefs` say, from 0 to 1, where each frame holds an object."""
    size = section.size[0] + 2 * MARGIN, section.size[1] + 2 * MARGIN
    own = cv2.copyMakeBorder(section[index], MARGIN, MARGIN, MARGIN, MARGIN, cv2.BORDER_REPLICATE)
    others = [index + sign * offset for offset in OFFSETS for sign in (1, -1)]
    others = [other for other in others if 0 <= other < len(section)] or [index]
    samples, valid, count = list[Array](), list[Array](), np.zeros(size[::-1], np.uint8)
    for other in others:
        transform = camera.between(other, index)
        if samples and not is_tame(transform, section.size, STRETCH):
            continue
        transform = shift(MARGIN, MARGIN) @ transform
        covered = grown((resized(beliefs[other], section.size) > 0.35) | camera.fixtures, 3)
        clear = warped_mask(~covered, transform, size) & (count < ENOUGH)
        sample = warped(section[other], transform, size)
        samples.append(exposed(sample, exposure_gain(own, sample, clear)))
        valid.append(clear)
        count += clear
    picture = masked_median(np.array(samples), np.array(valid))
    total = np.zeros(size[::-1], np.float32)
    for sample, clear in zip(samples, valid, strict=True):
        cv2.accumulate(colour_distance(sample, picture), total, clear.view(np.uint8))
    spread = box_mean(total, 2) / (box_mean(np.maximum(count, 1) - 1, 2) + 0.05)
    return Mosaic(index, picture, np.where(count > 0, np.minimum(spread, 254), 255).astype(np.uint8))
