"""Folders and patterns of images as clips."""

import glob
import re
import warnings
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from orka_video._frames import Array
from orka_video.errors import InputError
from orka_video.media.orientation import Orientation
from orka_video.media.source import Source, check_size, mixed_sizes
from orka_video.media.stills import on_black, read_still

TIFF_SUFFIXES = (".tif", ".tiff")
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".webp", ".pgm", ".ppm", ".tga", ".jp2", *TIFF_SUFFIXES)

_EXIF_ORIENTATION = 0x0112
_PNG_DEPTH_BYTE = 24
_NUMBER_FIELD = re.compile(r"%0?\d*d")
_GREY_MODES = ("1", "L", "LA", "I", "I;16", "I;16B")


def natural_key(name: str) -> tuple[list[Any], str]:
    """A sort key that puts 2 before 10."""
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def is_still(path: Path) -> bool:
    """Whether this is an image file of one frame. One that cannot be read counts, and fails with its clip."""
    if path.suffix.lower() not in IMAGE_SUFFIXES or not path.is_file():
        return False
    try:
        if _is_tiff(path):
            from orka_video.media import tiff

            return tiff.holds_one_frame(path)
        with _opened(path) as image:
            # A camera's JPEG may carry a preview or a depth map as a second picture.
            return image.format == "MPO" or not getattr(image, "is_animated", False)
    except InputError:
        return True


def is_pattern(path: Path) -> bool:
    return any(mark in str(path) for mark in "*?[") or bool(_NUMBER_FIELD.search(path.name))


def _listed(place: Path) -> list[Path]:
    """What a folder holds or a pattern matches."""
    if place.is_dir():
        return list(place.iterdir())
    if len(around := _NUMBER_FIELD.split(place.name)) == 2 and place.parent.is_dir():
        numbered = re.compile(r"\d+".join(map(re.escape, around)))
        return [path for path in place.parent.iterdir() if numbered.fullmatch(path.name)]
    # The part that exists is taken literally, so that a folder may have brackets in its name.
    root = next(parent for parent in place.parents if parent.is_dir())
    names = glob.glob(str(place.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    return [root / name for name in names]


class ImageSource(Source):
    kind = "images"

    def __init__(self, place: Path) -> None:
        found = [path for path in _listed(place) if path.suffix.lower() in IMAGE_SUFFIXES and path.is_file()]
        found = sorted((path for path in found if path.name[0] != "."), key=lambda path: natural_key(str(path)))
        if not found:
            raise InputError(
                f"found no images in {place}; name one video, or a folder or pattern of PNG, JPEG or TIFF "
                "frames (several videos go through `orka-video batch`)"
            )
        super().__init__(str(place), tuple(found))
        if len(kinds := Counter(path.suffix.lower() for path in found)) > 1:
            listing = ", ".join(f"{count} {suffix}" for suffix, count in kinds.items())
            self.warn(f"{place} mixes kinds of image ({listing}); a pattern such as *.png would pick one")
        self.count = len(found)
        self.shape, self.dtype = _layout(found[0])
        for path in found[1:]:
            shape, dtype = _layout(path)
            if shape[:2] != self.shape[:2]:
                raise mixed_sizes(self.name, path.name, shape, self.shape)
            if dtype != self.dtype or ({shape[2:], self.shape[2:]} - {(), (3,)} and shape != self.shape):
                raise InputError(
                    f"{place} mixes depths or channels: {path.name} is {dtype} {shape} and the first image "
                    f"is {self.dtype} {self.shape}; convert them to one kind"
                )
            # Optimisers store a colour clip's colourless frames as grey.
            self.shape = max(shape, self.shape, key=len)

    def frames(self, numbers: range) -> Generator[Array, None, None]:
        for number in numbers:
            picture = _read(self.files[number])
            if picture.ndim > len(self.shape):
                picture = np.ascontiguousarray(picture[..., 0])
            yield picture if picture.ndim == len(self.shape) else np.dstack([picture] * 3)


def _is_tiff(path: Path) -> bool:
    return path.suffix.lower() in TIFF_SUFFIXES


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"):  # our own limit on size follows, and is lower
            image = Image.open(path)
        with image:
            yield image
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"{path} cannot be read as an image ({error}); replace it or remove it") from error


def _is_deep(path: Path, image: Any) -> bool:
    """Pillow opens 16-bit colour PNGs as 8-bit, so their header is asked."""
    if image.format != "PNG":
        return bool(image.mode.startswith("I"))
    with path.open("rb") as file:
        return file.read(_PNG_DEPTH_BYTE + 1)[-1] == 16


def _orientation(image: Any) -> Orientation:
    # Without EXIF in its header, asking a PNG would decode all of it.
    return Orientation.from_exif(image.getexif().get(_EXIF_ORIENTATION) if "exif" in image.info else None)


def _layout(path: Path) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and type of an image, from its header alone."""
    if _is_tiff(path):
        from orka_video.media import tiff

        if not tiff.holds_one_frame(path):
            raise InputError(f"{path} is a stack of its own; name it alone, or use `orka-video batch`")
        with tiff.opened(path) as file:
            shape, dtype = tiff.page_layout(path, file.pages.first)
    else:
        with _opened(path) as image:
            size = _orientation(image).shape(image.height, image.width)
            shape = size if image.mode in _GREY_MODES else (*size, 3)
            dtype = np.dtype(np.uint16 if _is_deep(path, image) else np.uint8)
    check_size(str(path), shape)
    return shape, dtype


def _read(path: Path) -> Array:
    if _is_tiff(path):
        from orka_video.media import tiff

        with tiff.opened(path) as file:
            return tiff.read_page(path, file.pages.first)
    with _opened(path) as image:
        orientation = _orientation(image)
        if _is_deep(path, image):
            picture = read_still(path)
        else:
            mode = "L" if image.mode in _GREY_MODES else "RGB"
            picture = np.asarray(image.convert(mode + "A" * image.has_transparency_data))
    return orientation.apply(on_black(picture) if picture.shape[2:] in ((2,), (4,)) else picture)
