"""Putting a pixel aspect into a Matroska or WebM header, which PyAV has no way to ask of the muxer.

The track is given a name that only reserves room. Once the file is closed, that name makes way for a display
size, so the header keeps its length and nothing after it moves.
"""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from orka_video.errors import OutputError

PLACEHOLDER = "room for the display size"
HEADER_BYTES = 4096  # the tracks come well within this

_NAME, _VIDEO, _VOID = b"\x53\x6e", b"\xe0", b"\xec"
_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = b"\x54\xb0", b"\x54\xba", b"\x54\xb2"
_AS_A_RATIO = b"\x03"


def set_display_aspect(path: Path, aspect: Fraction) -> None:
    """The file's video track must be named PLACEHOLDER, and its header must carry no checksums."""
    with path.open("r+b") as file:
        header = file.read(HEADER_BYTES)
        try:
            start, new = _rewritten(header, aspect)
        except (ValueError, IndexError, OverflowError) as error:
            raise OutputError(
                f"the header of {path.name} has no room for its pixel aspect; use --format mp4 or prores"
            ) from error
        file.seek(start)
        file.write(new)


def _rewritten(header: bytes, aspect: Fraction) -> tuple[int, bytes]:
    """Where the name begins, and what replaces everything from there to the end of the video's settings."""
    aspect, name = aspect.limit_denominator(2**20), _element(_NAME, PLACEHOLDER.encode())
    display = {
        _DISPLAY_WIDTH: aspect.numerator.to_bytes(5),
        _DISPLAY_HEIGHT: aspect.denominator.to_bytes(3),
        _DISPLAY_UNIT: _AS_A_RATIO,
    }
    start = header.index(name)
    rest, kept = header[start + len(name) :], 0
    for kind, content, end in _elements(rest):
        if kind == _VIDEO:
            settings = display | {kind: value for kind, value, _ in _elements(content) if kind not in display}
            new = rest[:kept] + _element(_VIDEO, b"".join(_element(*each) for each in settings.items()))
            return start, new + _padding(len(name) + end - len(new))
        kept = end
    raise ValueError("the track has no video settings")


def _padding(length: int) -> bytes:
    """An element that readers pass over, of exactly this many bytes."""
    return _VOID + (0x4000 | length - 3).to_bytes(2) + bytes(length - 3)


def _element(kind: bytes, content: bytes) -> bytes:
    size = (0x80 | len(content)).to_bytes(1) if len(content) < 0x7F else (0x4000 | len(content)).to_bytes(2)
    return kind + size + content


def _elements(data: bytes) -> Iterator[tuple[bytes, bytes, int]]:
    """Each one's identifier, content and end. The leading zeros of an identifier or a size say how long it is."""
    at = 0
    while at < len(data):
        size_at = at + 9 - data[at].bit_length()
        length = 9 - data[size_at].bit_length()
        start = size_at + length
        end = start + int.from_bytes(data[size_at:start]) % (1 << 7 * length)
        if size_at - at > 4 or length > 8 or end > len(data):
            raise ValueError("an element is malformed")
        yield data[at:size_at], data[start:end], end
        at = end
