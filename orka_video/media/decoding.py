"""The steps from a video file to arrays, which inputs and saved results share."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from av.format import Flags
from av.video.reformatter import Interpolation, VideoReformatter

from orka_video._frames import Array
from orka_video.errors import InputError
from orka_video.media.source import check_size, unreadable
from orka_video.media.spec import BT601, BT2020, BT2020_CONSTANT, FCC, SMPTE240, UNTAGGED, usual_matrix
from orka_video.media.yuv import LUMA_WEIGHTS

LIMITED_RANGE, FULL_RANGE = 1, 2
"""FFmpeg's numbers for them."""

_LOCAL_ONLY = {"protocol_whitelist": "file"}
"""A file may name others, as a playlist does; none of them may be fetched."""

_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
"""FFmpeg's own decoders of these codecs drop alpha."""

_Y4M_SIZE = re.compile(rb"YUV4MPEG2(?=.* H(\d{1,18}))(?=.* W(\d{1,18}))")

# Without these the scaler rounds down, and darkens a picture by a level.
_UNBIASED = Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT


def file_url(path: Path) -> str:
    """Without the prefix, the part of a name before a colon would be taken for a protocol."""
    return f"file:{path.absolute()}"


def open_container(path: Path) -> Any:
    try:
        try:
            return av.open(file_url(path), container_options=_LOCAL_ONLY)
        except UnicodeDecodeError:  # old cameras write titles in other encodings, which PyAV 18 trips over
            return av.open(file_url(path), container_options=_LOCAL_ONLY, metadata_errors="replace")
    except av.FFmpegError as error:
        raise unreadable(path) or _refusal(path) from error


def _refusal(path: Path) -> InputError:
    """FFmpeg's own reason is an error number, which seldom fits: a Y4M that is too large is "busy"."""
    with path.open("rb") as file:
        if size := _Y4M_SIZE.match(file.readline(256)):
            check_size(str(path), (int(size[1]), int(size[2])))
    return InputError(
        f"{path} cannot be opened as a video; it is another kind of file, its header is damaged, "
        "or its recording or download did not finish"
    )


def is_stream(container: Any) -> bool:
    """Whether the format is made for broadcast, where a clock may restart at any packet."""
    return bool(container.format.flags & Flags.ts_discont.value)


def has_clock(container: Any) -> bool:
    return not container.format.flags & Flags.no_timestamps.value


def tag(holder: Any, name: str) -> str | None:
    """From a container's or a track's metadata, whose keys Matroska writes in capitals."""
    return next((value for key, value in holder.metadata.items() if key.lower() == name), None)


def decoder_of(stream: Any) -> Any:
    own = stream.codec_context
    if own.name not in _ALPHA_DECODERS or tag(stream, "alpha_mode") != "1":
        return own
    decoder: Any = av.CodecContext.create(_ALPHA_DECODERS[own.name], "r")
    for setting in ("colorspace", "color_range", "color_primaries", "color_trc"):
        setattr(decoder, setting, getattr(own, setting))
    return decoder


def fraction(ratio: Any) -> Fraction:
    """PyAV's rationals, whose type depends on its version; 0 for one that is unset."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio and ratio.denominator else Fraction(0)


def bit_depth(pixel_format: Any) -> int:
    return int(max(component.bits for component in pixel_format.components))


def has_alpha(pixel_format: Any) -> bool:
    return pixel_format.has_palette or any(component.is_alpha for component in pixel_format.components)


def is_grey(pixel_format: Any) -> bool:
    return bool(pixel_format.name.startswith(("gray", "mono")))


def matrix_of(frame: Any) -> int:
    """The one that a frame is read by. The scaler refuses those for which its older versions took another."""
    if frame.colorspace == UNTAGGED:
        return usual_matrix(frame.width, frame.height)
    if frame.format.is_rgb or frame.colorspace in (*LUMA_WEIGHTS, FCC, SMPTE240):
        return int(frame.colorspace)
    return BT2020 if frame.colorspace == BT2020_CONSTANT else BT601


class Unpacker:
    """Decoded frames to grey, RGB or RGBA arrays, by each frame's own matrix and range."""

    def __init__(self, grey: bool, alpha: bool, deep: bool) -> None:
        names = ("gray", "gray16le") if grey else ("rgba", "rgba64le") if alpha else ("rgb24", "rgb48le")
        self._format = names[deep]
        self._reformatter = VideoReformatter()

    def __call__(self, frame: Any) -> Array:
        frame.colorspace = matrix_of(frame)
        even = not (frame.width | frame.height) & 1
        if even and self._format == "rgb24" and _is_plain_bt601(frame):
            return cv2.cvtColor(frame.to_ndarray(), cv2.COLOR_YUV2RGB_I420)  # as exact, and several times as quick
        converted = self._reformatter.reformat(frame, format=self._format, interpolation=_scaling(frame), threads=1)
        picture: Array = converted.to_ndarray()
        if picture.dtype == np.uint16 and is_limited_yuv(frame):
            gain = 65535 / _deep_white()
            return cv2.multiply(picture, np.array([gain, gain, gain, 1.0]))
        return picture


class YuvUnpacker:
    """Decoded frames to (H, W, 3) uint16 YUV, with nothing clipped."""

    def __init__(self) -> None:
        self._reformatter = VideoReformatter()

    def __call__(self, frame: Any) -> Array:
        frame.colorspace = matrix_of(frame)
        full = self._reformatter.reformat(frame, format="yuv444p16le", interpolation=_scaling(frame), threads=1)
        return cv2.merge([plane_view(plane, np.uint16) for plane in full.planes])


def plane_view(plane: Any, dtype: Any, channels: int = 1) -> Array:
    """A plane's own memory, without the padding at the end of each row."""
    rows = np.frombuffer(plane, dtype).reshape(plane.height, -1)[:, : plane.width * channels]
    return rows if channels == 1 else rows.reshape(plane.height, plane.width, channels)


def _scaling(frame: Any) -> Any:
    # Repeated chroma samples are what the writers' averaging gives back unchanged. An odd size has no
    # such blocks, and on the way to 16 bits anything less than bicubic garbles the chroma of 4:2:0.
    even = not (frame.width | frame.height) & 1
    return (Interpolation.POINT if even and bit_depth(frame.format) == 8 else Interpolation.BICUBIC) | _UNBIASED


@cache
def _deep_white() -> int:
    """What the scaler makes of white in 16 bits. Some versions give 255 × 256, a level too dark."""
    white = av.VideoFrame(16, 16, "yuv444p16le")
    for plane, value in zip(white.planes, (235, 128, 128), strict=True):
        np.frombuffer(plane, "<u2")[:] = value << 8  # type: ignore[call-overload]
    converted = white.reformat(format="rgb48le", interpolation=Interpolation.BICUBIC | _UNBIASED)
    return int(converted.to_ndarray().max())


def is_limited_yuv(frame: Any) -> bool:
    return not (frame.format.is_rgb or is_grey(frame.format)) and frame.color_range != FULL_RANGE


def _is_plain_bt601(frame: Any) -> bool:
    is_bt601 = LUMA_WEIGHTS.get(frame.colorspace) == LUMA_WEIGHTS[BT601]
    return is_bt601 and frame.format.name == "yuv420p" and frame.color_range != FULL_RANGE


def deinterlaced(frames: Iterable[tuple[float, Any]]) -> Iterator[tuple[float, Any]]:
    """One progressive frame for each timed frame, showing the moment of its first field."""
    graph: Any = None
    times: deque[float] = deque()

    def ready() -> Iterator[tuple[float, Any]]:
        while True:
            try:
                frame = graph.pull()
            except (BlockingIOError, EOFError):
                return
            yield times.popleft(), frame

    for index, (time, frame) in enumerate(frames):
        if graph is None:
            graph = av.filter.Graph()
            graph.link_nodes(
                graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)),
                graph.add("bwdif", "mode=send_frame:deint=interlaced"),
                graph.add("buffersink"),
            ).configure()
        frame.pts = index
        times.append(time)
        graph.push(frame)
        yield from ready()
    if graph is not None:
        graph.push(None)
        yield from ready()
