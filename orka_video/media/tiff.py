"""TIFF pages, and stacks of them as clips."""

import logging
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import tifffile

from orka_video._frames import Array
from orka_video.errors import InputError, OrkaError
from orka_video.media.arrays import ArraySource, frame_dtype
from orka_video.media.orientation import Orientation
from orka_video.media.source import Source, check_size, mixed_sizes
from orka_video.media.stills import on_black, swap_red_and_blue

# Damage is reported once, in our words; without a handler the library would also print its own.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    try:
        with tifffile.TiffFile(path) as file:
            yield file
    except OrkaError:
        raise
    except Exception as error:  # a damaged file fails in whichever codec or parser meets the damage
        raise InputError(f"{path} cannot be read as a TIFF ({error}); export it again") from error


def page_layout(path: Path, page: Any) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and type that `read_page` gives."""
    size = _orientation(page).shape(page.imagelength, page.imagewidth)
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE and page.bitspersample <= 8:
        return (*size, 3), np.dtype(np.uint8)
    channels = page.samplesperpixel - _has_alpha(page)
    return size if channels == 1 else (*size, channels), frame_dtype(str(path), page.dtype)


def read_page(path: Path, page: Any) -> Array:
    if page.compression not in tifffile.TIFF.DECOMPRESSORS or page.predictor not in (1, 2):
        return _read_with_opencv(path, page)
    picture = page.asarray()
    if page.axes.startswith("S"):
        picture = np.moveaxis(picture, 0, -1)
    if picture.dtype == bool:
        picture = picture * np.uint8(255)
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE and page.bitspersample <= 8:
        picture = (page.colormap.T >> 8).astype(np.uint8)[picture]
    elif page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and picture.dtype.kind == "u":
        picture = ~picture
    elif _has_alpha(page):
        picture = on_black(picture)
    return _orientation(page).apply(picture)


def _read_with_opencv(path: Path, page: Any) -> Array:
    """LZW and JPEG pages, for which tifffile would need a large package of codecs."""
    data = np.memmap(path, np.uint8, "r")
    read, pictures = cv2.imdecodemulti(data, cv2.IMREAD_UNCHANGED, range=(page.index, page.index + 1))
    if not read:
        raise InputError(f"page {page.index} of {path} cannot be decoded; save it without compression")
    picture = swap_red_and_blue(pictures[0])
    # OpenCV has already turned the page upright, and multiplied its colours by alpha.
    return np.ascontiguousarray(picture[..., :3]) if picture.ndim == 3 else picture


def _orientation(page: Any) -> Orientation:
    return Orientation.from_exif(page.tags.valueof("Orientation"))


def _has_alpha(page: Any) -> bool:
    return page.samplesperpixel in (2, 4) and any(page.extrasamples[-1:])


def _described_axes(file: Any) -> dict[str, int]:
    """The axes that a microscope's metadata lays over the pages."""
    if not (file.is_imagej or file.is_ome):
        return {}
    series = file.series[0]
    return {axis: size for axis, size in zip(series.axes, series.shape, strict=True) if axis not in "YXS"}


def holds_one_frame(path: Path) -> bool:
    with opened(path) as file:
        return sum(not page.is_reduced for page in file.pages[:3]) == 1 and not _described_axes(file)


class _Stack(Source):
    kind = "TIFF stack"

    def __init__(self, path: Path, file: Any, channels: int) -> None:
        """Each run of `channels` pages is one frame."""
        super().__init__(str(path), (path,))
        self._channels, self._pages = channels, []
        self.shape, self.dtype = layout = page_layout(path, file.pages.first)
        check_size(self.name, self.shape)
        for page in file.pages:
            ends = np.add(page.dataoffsets, page.databytecounts)
            if not ends.size or ends.max() > file.filehandle.size:
                self._warn_of_truncation()
                break
            if page.is_reduced:
                continue
            if (found := page_layout(path, page)) != layout:
                raise mixed_sizes(self.name, f"page {page.index} ({found[1]})", found[0], self.shape)
            self._pages.append(page.index)
        if _chain_is_cut(file):
            self._warn_of_truncation()
        self.count = len(self._pages) // channels
        if channels > 1:
            self.shape = (*self.shape[:2], channels * int(np.prod(self.shape[2:])))

    def _warn_of_truncation(self) -> None:
        self.warn(f"{self.name} is truncated; only the frames that decode are used")

    def frames(self, numbers: range) -> Generator[Array, None, None]:
        with opened(self.files[0]) as file:
            for number in numbers:
                indices = self._pages[number * self._channels : (number + 1) * self._channels]
                planes = [read_page(self.files[0], file.pages[index]) for index in indices]
                yield np.dstack(planes) if self._channels > 1 else planes[0]


def _chain_is_cut(file: Any) -> bool:
    """Each page points to the next, and the last of a whole file points to 0."""
    file.filehandle.seek(file.pages.next_page_offset)
    return any(file.filehandle.read(file.tiff.offsetsize))


def open_stack(path: Path) -> Source:
    with opened(path) as file:
        axes = _described_axes(file)
        channels = axes.pop("C") if len(axes) > 1 and list(axes)[-1] == "C" else 1
        if len(axes) > 1:
            raise InputError(f"{path} has the axes {''.join(axes)}; save one plane or projection over time")
        if axes and len(file.pages) == 1 and (offset := file.series[0].dataoffset) is not None:
            # ImageJ writes a stack of over 4 GB as one page that all the other frames follow.
            series = file.series[0]
            dtype, shape = series.dtype.newbyteorder(file.byteorder), series.shape

            def mapped() -> Array:
                stack = np.memmap(path, dtype, "r", offset, shape)
                return np.moveaxis(stack, 1, -1) if channels > 1 else stack

            return ArraySource(mapped, 0, path)
        return _Stack(path, file, channels)
