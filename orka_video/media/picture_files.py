"""The image files that Pillow reads, as upright grey or RGB."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from orka_video._frames import Array
from orka_video.errors import InputError, OrkaError
from orka_video.media.orientation import Orientation
from orka_video.media.source import too_large, unreadable
from orka_video.media.stills import on_black, read_still

_EXIF_ORIENTATION = 0x0112
_PNG_DEPTH_BYTE = 24
_GREY_MODES = ("1", "L", "LA", "I", "I;16", "I;16B")


@contextmanager
def opened_image(path: Path) -> Iterator[Any]:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"):  # our own limit on size follows, and is lower
            image = Image.open(path)
        with image:
            yield image
    except OrkaError:
        raise
    except Image.DecompressionBombError as error:
        raise too_large(str(path), "hundreds of millions of pixels") from error
    except (OSError, SyntaxError, EOFError, ValueError) as error:
        damaged = InputError(f"{path} is damaged or not an image; replace it or remove it")
        raise unreadable(path) or damaged from error


def orientation_of(image: Any) -> Orientation:
    # Without EXIF in its header, asking a PNG would decode all of it.
    return Orientation.from_exif(image.getexif().get(_EXIF_ORIENTATION) if "exif" in image.info else None)


def is_animated(path: Path) -> bool:
    with opened_image(path) as image:
        # A camera's JPEG may carry a preview or a depth map as a second picture.
        return image.format != "MPO" and getattr(image, "is_animated", False)


def picture_layout(path: Path) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and type that `read_picture` gives, from the header alone."""
    with opened_image(path) as image:
        size = orientation_of(image).shape(image.height, image.width)
        shape = size if image.mode in _GREY_MODES else (*size, 3)
        return shape, np.dtype(np.uint16 if _is_deep(path, image) else np.uint8)


def read_picture(path: Path) -> Array:
    with opened_image(path) as image:
        orientation, grey = orientation_of(image), image.mode in _GREY_MODES
        if _is_deep(path, image):
            picture = read_still(path)
        else:
            picture = np.asarray(image.convert(("L" if grey else "RGB") + "A" * image.has_transparency_data))
    return orientation.apply(on_black(picture) if picture.shape[2:] in ((2,), (4,)) else picture)


def _is_deep(path: Path, image: Any) -> bool:
    """Pillow opens 16-bit colour PNGs as 8-bit, so their header is asked."""
    if image.format != "PNG":
        return bool(image.mode.startswith("I"))
    with path.open("rb") as file:
        return file.read(_PNG_DEPTH_BYTE + 1)[-1] == 16
