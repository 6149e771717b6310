"""Folders and patterns of images as clips."""

import glob
import re
from collections import Counter
from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np

from orka_video._frames import Array
from orka_video.errors import InputError
from orka_video.media.file_names import CHANNEL, PLANE, grouped, marks, parallel_series
from orka_video.media.focus import Focus, flattened, planes_for
from orka_video.media.picture_files import is_animated, picture_layout, read_picture
from orka_video.media.source import Source, check_size, mixed_sizes

TIFF_SUFFIXES = (".tif", ".tiff", ".btf", ".tf8", ".lsm", ".stk")
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".webp", ".pgm", ".ppm", ".tga", ".jp2", *TIFF_SUFFIXES)

_NUMBER_FIELD = re.compile(r"%0?\d*d")


def is_still(path: Path) -> bool:
    """Whether this is an image file of one frame. One that cannot be read counts, and fails with its clip."""
    if path.suffix.lower() not in IMAGE_SUFFIXES or not path.is_file():
        return False
    try:
        if not _is_tiff(path):
            return not is_animated(path)
        from orka_video.media.tiff import open_stack

        return open_stack(path, "max", alone=True).count <= 1
    except InputError:
        return True


def is_pattern(path: Path) -> bool:
    return any(mark in str(path) for mark in "*?[") or bool(_NUMBER_FIELD.search(path.name))


def listed(place: Path) -> list[Path]:
    """What a folder holds or a pattern matches."""
    if place.is_dir():
        return list(place.iterdir())
    if len(around := _NUMBER_FIELD.split(place.name)) == 2 and place.parent.is_dir():
        numbered = re.compile(r"\d+".join(".*".join(map(re.escape, side.split("*"))) for side in around))
        return [path for path in place.parent.iterdir() if numbered.fullmatch(path.name)]
    # The part that exists is taken literally, so that a folder may have brackets in its name.
    root = next(parent for parent in place.parents if parent.is_dir())
    names = glob.glob(str(place.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    return [root / name for name in names]


class ImageSource(Source):
    kind = "images"

    def __init__(self, place: Path, found: list[Path], z: Focus | None) -> None:
        super().__init__(str(place), tuple(found))
        self._z = z
        if len(kinds := Counter(path.suffix.lower() for path in found)) > 1:
            listing = ", ".join(f"{count} {suffix}" for suffix, count in kinds.items())
            self.warn(f"{place} mixes kinds of image ({listing}); a pattern such as *.png would pick one")
        self._image_shape, self.dtype = self._common_layout()
        self._moments = self._group_planes(self._group_channels(found))
        """The files of each frame, by plane and then by channel."""
        self.count = len(self._moments)
        self.frame_files = [[path for plane in moment for path in plane] for moment in self._moments]
        channels = len(self._moments[0][0])
        self.shape = self._image_shape if channels == 1 else (*self._image_shape, channels)
        check_size(self.name, self.shape)

    def _common_layout(self) -> tuple[tuple[int, ...], np.dtype[Any]]:
        common, common_dtype = self._layout(self.files[0])
        for path in self.files[1:]:
            shape, dtype = self._layout(path)
            if shape[:2] != common[:2]:
                raise mixed_sizes(self.name, path.name, shape, common)
            if dtype != common_dtype or ({shape[2:], common[2:]} - {(), (3,)} and shape != common):
                raise InputError(
                    f"{self.name} mixes depths or channels: {path.name} is {dtype} {shape} and the first image "
                    f"is {common_dtype} {common}; convert them to one kind"
                )
            # Optimisers store a colour clip's colourless frames as grey.
            common = max(shape, common, key=len)
        return common, common_dtype

    def _group_channels(self, paths: list[Path]) -> list[list[Path]]:
        groups = grouped(paths, CHANNEL)
        names = marks(paths, CHANNEL)
        # With one group the mark is the frames' counter, as in c001.png.
        if groups is None or len(groups) == 1:
            self._warn_of_series(parallel_series(paths))
            return [[path] for path in paths]
        if len(self._image_shape) > 2:  # colour images cannot be the channels of one
            self._warn_of_series([f"*{name}*" for name in names])
            return [[path] for path in paths]
        self.details["channel_names"] = names
        return self._whole(groups, names)

    def _warn_of_series(self, patterns: list[str]) -> None:
        if patterns:
            self.warn(
                f"{self.name} holds several series of files ({', '.join(patterns[:6])}), and each file is taken "
                "as a frame; if they are channels or views, name one of those patterns"
            )

    def _group_planes(self, pictures: list[list[Path]]) -> list[list[list[Path]]]:
        by_first = {channels[0]: channels for channels in pictures}
        groups = grouped(list(by_first), PLANE)
        # Planes alone stand for time, as they do in a stack.
        if groups is None or len(groups) == 1:
            return [[channels] for channels in pictures]
        names = marks(list(by_first), PLANE)
        chosen = planes_for(self.name, len(names), self._z)
        self.has_planes = True
        return [[by_first[group[plane]] for plane in chosen] for group in self._whole(groups, names)]

    def _whole(self, groups: list[list[Path]], names: list[str]) -> list[list[Path]]:
        whole = [group for group in groups if len(group) == len(names)]
        lacking = (
            f"{len(groups) - len(whole)} of the {len(groups)} moments in {self.name} lack one of {', '.join(names)}"
        )
        if not whole:
            raise InputError(f"{lacking}; name one with a pattern such as '*{names[0]}*'")
        if len(whole) < len(groups):
            self.warn(f"{lacking}, and are left out")
        return whole

    def frames(self, numbers: range) -> Generator[Array, None, None]:
        for number in numbers:
            yield flattened(map(self._picture, self._moments[number]), self._z)

    def _picture(self, channels: list[Path]) -> Array:
        pictures = [self._read(path) for path in channels]
        return pictures[0] if len(pictures) == 1 else np.dstack(pictures)

    def _layout(self, path: Path) -> tuple[tuple[int, ...], np.dtype[Any]]:
        """The shape and type of an image, from its header alone."""
        if not _is_tiff(path):
            shape, dtype = picture_layout(path)
            check_size(str(path), shape)
            return shape, dtype
        image = self._tiff(path)
        self.has_planes |= image.has_planes
        self.pixel_size = self.pixel_size or image.pixel_size
        return image.shape, image.dtype

    def _read(self, path: Path) -> Array:
        (picture,) = self._tiff(path).frames(range(1)) if _is_tiff(path) else [read_picture(path)]
        if picture.ndim > len(self._image_shape):
            picture = np.ascontiguousarray(picture[..., 0])
        return picture if picture.ndim == len(self._image_shape) else np.dstack([picture] * 3)

    def _tiff(self, path: Path) -> Source:
        from orka_video.media.tiff import open_stack

        image = open_stack(path, self._z, alone=True, is_frame=True)
        if image.count > 1:
            raise InputError(f"{path} is a stack of its own; name it alone, or use `orka-video batch`")
        if not image.count:
            raise InputError(f"{path} is truncated; replace it or remove it")
        return image


def _is_tiff(path: Path) -> bool:
    return path.suffix.lower() in TIFF_SUFFIXES
