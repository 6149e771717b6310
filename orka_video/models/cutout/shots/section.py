"""The unit of analysis: a run of frames from one shot, at analysis size."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.pictures import blurred, box_mean, grey, size_of, spread
from orka_video.imaging.regions import Window
from orka_video.imaging.texture import whitened
from orka_video.models.cutout.shots.bars import within_bars
from orka_video.models.cutout.shots.lettering import wiped

SAMPLES = 16  # frames that stand for a section wherever a few will do
DARK = 100  # grey levels; a section whose brightest patch stays under this is dark
NOISY = 4.0  # grey levels of mean change between frames


@dataclass(frozen=True)
class Section:
    """A run of frames from one shot: 8-bit RGB at analysis size, indexed from 0."""

    first: int
    """The clip's number for frame 0."""
    starts_shot: bool
    steps: Array
    """(frames, 2): how far each frame seems to have moved from the last, in pixels of its texture."""
    stand_ins: Mapping[int, int]
    """For each bad frame, the good one whose picture it is given."""
    store: FrameStore | None
    """None on its way to another process, which reads the frames again."""
    offset: int
    """The store's row for frame 0."""
    frame_size: tuple[int, int]
    """With any bars."""
    gain: float = 1.0
    smoothing: float = 0.0
    """Applied to each frame as it is read: a factor, and a Gaussian's width in pixels."""
    inset: Window | None = None
    """The part of each frame that is read, if there are bars round the picture."""
    lettering: tuple[Window, ...] = ()
    """Parts of that picture from which the strokes are wiped."""

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Array:
        if self.store is None or not 0 <= index < len(self):
            raise IndexError(index)
        picture = self.store[self.offset + index]
        picture = np.ascontiguousarray(picture[self.inset]) if self.inset else picture
        picture = brighten(wiped(picture, self.lettering), self.gain)
        return blurred(picture, self.smoothing) if self.smoothing else picture

    @property
    def samples(self) -> list[int]:
        """A few of its frames, evenly spread, the first and the last among them."""
        return spread(len(self), SAMPLES)

    @property
    def size(self) -> tuple[int, int]:
        rows, columns = self.window
        return columns.stop - columns.start, rows.stop - rows.start

    @property
    def ends_at_cut(self) -> bool:
        """Whether it is known that its shot does not go on."""
        return self.offset + len(self) < len(self.store or ())

    @property
    def window(self) -> Window:
        """The picture's place in the frame."""
        return self.inset or (slice(0, self.frame_size[1]), slice(0, self.frame_size[0]))


def brighten(picture: Array, gain: float) -> Array:
    return picture if gain == 1 else cv2.convertScaleAbs(picture, alpha=gain)


def with_gain(section: Section) -> Section:
    """A dark section with a gain, so that thresholds in grey levels hold for it too."""
    brightest = max(float(blurred(grey(section[index]), 1.5).max()) for index in spread(len(section), 8))
    return section if brightest > DARK else replace(section, gain=2 * DARK / max(brightest, DARK / 4))


def find_picture(section: Section) -> Window:
    """The window within the bars that last throughout a section. All of the frame if there are none."""
    return within_bars(np.max([grey(section[index]) for index in section.samples], axis=0) / section.gain)


def crop(section: Section, window: Window) -> Section:
    """A whole section as this part of it, whose texture has a scale of its own."""
    inner = replace(section, inset=window)
    scales = [np.divide(size_of(whitened(part[0])), part.size) for part in (inner, section)]
    return replace(inner, steps=section.steps * scales[0] / scales[1])


def denoised(section: Section) -> Section:
    """A still camera's section, smoothed if even its calmest patches are noisy."""
    lumas = [grey(section[index]) for index in spread(len(section), 8)]
    grain = [luma - box_mean(luma, 2) for luma in lumas]  # which a change of light leaves alone
    changes = [box_mean(np.abs(one - other), 8) for one, other in pairwise(grain)]
    noise = np.quantile(np.median(changes, axis=0), 0.1) if changes else 0
    return replace(section, smoothing=1.3) if noise > NOISY else section
