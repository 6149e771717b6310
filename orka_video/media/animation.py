"""Animated WebP, which FFmpeg does not decode."""

import itertools
import struct
from collections.abc import Generator
from fractions import Fraction
from pathlib import Path

import numpy as np

from orka_video._frames import Array
from orka_video.media.moment import Moment
from orka_video.media.picture_files import opened_image, orientation_of
from orka_video.media.source import Source, TimedFrame, TimedFrames, check_size
from orka_video.media.stills import on_black

SHORTEST_DELAY, USUAL_DELAY = 10, 100
"""Milliseconds. Browsers show a frame whose delay is the first or less for the second, as FFmpeg does a GIF's."""

_FIRST_CHUNK = 12
_DELAY_BYTES = slice(12, 15)  # of an ANMF chunk


def is_webp(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(_FIRST_CHUNK)
    return header.startswith(b"RIFF") and header.endswith(b"WEBP")


class WebpSource(Source):
    kind = "animation"

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), (path,))
        with opened_image(path) as image:
            self._orientation = orientation_of(image)
            self.shape = (*self._orientation.shape(image.height, image.width), 3)
        check_size(self.name, self.shape)
        self.dtype = np.dtype(np.uint8)
        delays = _delays(path) or [USUAL_DELAY]
        self._edges = [edge / 1000 for edge in itertools.accumulate(delays, initial=0)]
        self.count = len(delays)
        self.rate = Fraction(1000, sorted(delays)[(self.count - 1) // 2])

    def set_rate(self, rate: Fraction) -> None:
        self.keep_own_clock()

    def seconds(self) -> float:
        return self._edges[-1]

    def span(self, start: Moment | None, end: Moment | None) -> range:
        def first_at(moment: Moment) -> int:
            reached = (index for index in range(self.count) if moment.reached(index, self._edges[index]))
            return next(reached, self.count)

        return range(first_at(start) if start else 0, first_at(end) if end else self.count)

    def read(self, start: Moment | None, end: Moment | None) -> TimedFrames:
        span = self.span(start, end)
        for index, picture in zip(span, self.frames(span), strict=False):
            yield TimedFrame(self._edges[index], picture, self._edges[index + 1] - self._edges[index])

    def frames(self, numbers: range) -> Generator[Array, None, None]:
        with opened_image(self.files[0]) as image:
            for number in numbers:
                image.seek(number)
                picture = np.asarray(image)
                yield self._orientation.apply(on_black(picture) if image.mode == "RGBA" else picture[..., :3])


def _delays(path: Path) -> list[int]:
    """Milliseconds for each frame, from the chunks' headers. Pillow tells a delay only once it has decoded."""
    delays = []
    with path.open("rb") as file:
        file.seek(_FIRST_CHUNK)
        while len(header := file.read(8)) == 8:
            name, size = struct.unpack("<4sI", header)
            end = file.tell() + size + size % 2
            if name == b"ANMF":
                delay = int.from_bytes(file.read(_DELAY_BYTES.stop)[_DELAY_BYTES], "little")
                delays.append(delay if delay > SHORTEST_DELAY else USUAL_DELAY)
            file.seek(end)
    return delays
