"""The codec and settings behind each output format."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orka_video.media.spec import VideoSpec
from orka_video.media.threads import codec_threads

QUALITY = "18"
"""The constant rate factor of H.264 and VP9, at which the loss is hard to see."""

FAITHFUL = {"crf": "13", "tune": "psnr", "coder": "cavlc"}
"""For H.264 that stands in for the source, and will be graded and encoded again: about 41 dB on detailed footage.

At this rate, arithmetic coding would take half as long again, and save 7% of the size.
"""

PRORES_QUANTISER = 3
"""Fixed, because searching for one that meets a bit rate takes most of the encoder's time."""

_LAMBDA_PER_QUANTISER = 118


@dataclass(frozen=True)
class Encoding:
    container: str
    codec: str
    pixel_format: str
    options: dict[str, str] = field(default_factory=dict)
    threads: int = 1

    @property
    def dtype(self) -> Any:
        """Of the pictures that it is given."""
        return np.uint16 if self.pixel_format.endswith("le") else np.uint8

    @property
    def alpha(self) -> bool:
        return self.pixel_format.startswith(("yuva", "bgra", "rgba"))


def choose_encoding(format: str, spec: VideoSpec, alpha: bool, quick: bool) -> Encoding:
    size = spec.size
    if format == "mp4":
        # 4:2:0 cannot hold an odd size. One thread keeps the bytes the same on every machine; a job has
        # several files open, which are encoded side by side. No B-frames: they hold frames in memory.
        pixel_format = "yuv444p" if (size[0] | size[1]) & 1 else "yuv420p"
        options = {"preset": "ultrafast", "crf": QUALITY} if quick else {"preset": "superfast", **FAITHFUL}
        options |= {"bf": "0", "g": "50"}
        return Encoding("mp4", "libx264", pixel_format, options)
    if format == "prores":
        options = {"profile": "4", "global_quality": str(PRORES_QUANTISER * _LAMBDA_PER_QUANTISER)}
        pixel_format = "yuva444p10le" if alpha else "yuv444p10le"
        return Encoding("mov", "prores_ks", pixel_format, options | {"vendor": "apl0"}, codec_threads())
    if format == "webm":
        # Alpha shares the picture's settings, and any loss leaves a haze around the object.
        options = {"lossless": "1"} if alpha else {"crf": QUALITY, "b": "0", "qmax": "20"}
        options |= {"deadline": "realtime", "cpu-used": "6", "lag-in-frames": "0", "g": "50"}
        return Encoding("webm", "libvpx-vp9", "yuva420p" if alpha else "yuv420p", options)
    names = ("bgra", "rgba64le") if alpha else ("gray", "gray16le") if spec.grey else ("bgr0", "rgb48le")
    if spec.headroom:  # which RGB lacks. Ten bits of YUV give 8-bit RGB back exactly.
        names = ("yuva444p10le", "yuva444p16le") if alpha else ("yuv444p10le", "yuv444p16le")
    # Every frame is a key frame, so that an editor can scrub.
    options = {"level": "3" if min(size) > 16 else "1", "g": "1"}
    return Encoding("matroska", "ffv1", names[spec.dtype.itemsize > 1], options, codec_threads())
