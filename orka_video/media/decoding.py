"""The steps from a video file to arrays, which inputs and saved results share."""

from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.video.reformatter import Interpolation, VideoReformatter

from orka_video._frames import Array
from orka_video.errors import InputError

_LOCAL_ONLY = {"protocol_whitelist": "file", "pattern_type": "none"}
"""A file may name others, as a playlist does; none of them may be fetched. A % in a name is just a %."""

# Bicubic, since the bilinear path to 16 bits garbles the chroma of 4:2:0.
_EXACT = Interpolation.BICUBIC | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT


def file_url(path: Path) -> str:
    """Without the prefix, the part of a name before a colon would be taken for a protocol."""
    return f"file:{path.absolute()}"


def open_container(path: Path) -> Any:
    try:
        try:
            return av.open(file_url(path), container_options=_LOCAL_ONLY)
        except UnicodeDecodeError:  # old cameras write titles in other encodings
            return av.open(file_url(path), container_options=_LOCAL_ONLY, metadata_errors="replace")
    except av.FFmpegError as error:
        raise InputError(
            f"{path} cannot be opened as a video ({error.strerror}); "
            "it is another kind of file, or its recording or download did not finish"
        ) from error


def fraction(ratio: Any) -> Fraction:
    """PyAV's rationals, whose type depends on its version; 0 for one that is unset."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio and ratio.denominator else Fraction(0)


def bit_depth(pixel_format: Any) -> int:
    return int(max(component.bits for component in pixel_format.components))


def has_alpha(pixel_format: Any) -> bool:
    return any(component.is_alpha for component in pixel_format.components)


def is_grey(pixel_format: Any) -> bool:
    return bool(pixel_format.name.startswith(("gray", "mono")))


class Unpacker:
    """Decoded frames to grey, RGB or RGBA arrays, by each frame's own matrix and range."""

    def __init__(self, grey: bool, alpha: bool, deep: bool) -> None:
        names = ("gray", "gray16le") if grey else ("rgba", "rgba64le") if alpha else ("rgb24", "rgb48le")
        self._format = names[deep]
        self._reformatter = VideoReformatter()

    def __call__(self, frame: Any) -> Array:
        # The scaler's quick path serves 8-bit frames of even size; its general one is coarse unless told.
        quick = bit_depth(frame.format) == 8 and not (frame.width | frame.height) & 1
        flags = Interpolation.BILINEAR if quick else _EXACT
        return self._reformatter.reformat(frame, format=self._format, interpolation=flags, threads=1).to_ndarray()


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
