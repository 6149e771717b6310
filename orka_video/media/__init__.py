"""Files to timed, upright frames and back. This is the only package that knows a codec.

Each name is imported when it is first used, so that checking a setting loads no decoder.
"""

from typing import TYPE_CHECKING, Any

from orka_video._lazy import imported

if TYPE_CHECKING:
    from orka_video.media.clip import Clip, open_clip
    from orka_video.media.file_names import natural_key
    from orka_video.media.images import is_still
    from orka_video.media.readers import read_frames
    from orka_video.media.spec import VideoSpec, viewable
    from orka_video.media.stills import read_still, write_indexed, write_still
    from orka_video.media.writers import SEQUENCES, SUFFIXES, WITH_HEADROOM, Writer, open_writer, write_video

__all__ = [
    "SEQUENCES",
    "SUFFIXES",
    "WITH_HEADROOM",
    "Clip",
    "VideoSpec",
    "Writer",
    "is_still",
    "natural_key",
    "open_clip",
    "open_writer",
    "read_frames",
    "read_still",
    "viewable",
    "write_indexed",
    "write_still",
    "write_video",
]

_MODULES = {
    "clip": ("Clip", "open_clip"),
    "file_names": ("natural_key",),
    "images": ("is_still",),
    "readers": ("read_frames",),
    "spec": ("VideoSpec", "viewable"),
    "stills": ("read_still", "write_indexed", "write_still"),
    "writers": ("SEQUENCES", "SUFFIXES", "WITH_HEADROOM", "Writer", "open_writer", "write_video"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return imported(f"{__name__}.{module}", name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
