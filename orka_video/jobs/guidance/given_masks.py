"""A folder of masks from another tool."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from orka_video._progress import counted
from orka_video._scratch import RecordStore
from orka_video._threads import in_parallel
from orka_video.errors import InputError
from orka_video.imaging.mask_colours import SAME_PAINT, colour_gap, painted_objects
from orka_video.imaging.patches import Patch, merged
from orka_video.media import Clip
from orka_video.media.mask_files import read_mask

MOST_OBJECTS = 255


class GivenMasks(Mapping[int, Mapping[int, Patch]]):
    """By frame and by object, at the source's size. An object is a value, a colour or a subfolder."""

    def __init__(self, folder: Path, clip: Clip) -> None:
        self.files = mask_files(folder)
        by_frame = _by_frame(self.files, clip)
        self._rows = {frame: row for row, frame in enumerate(by_frame)}
        self._store: RecordStore[dict[int, Patch]] = RecordStore()
        self._paints: list[int] = []
        parents = sorted({file.parent for file in self.files})

        def read(files: list[Path]) -> list[tuple[Path, dict[int, Patch], bool]]:
            return [(file, *_objects_in(file, clip)) for file in files]

        for in_frame in counted(in_parallel(read, by_frame.values()), "masks", len(by_frame)):
            parts: dict[int, list[Patch]] = {}
            for file, objects, is_soft in in_frame:
                for paint, mask in objects.items():
                    key = parents.index(file.parent) + 1 if len(parents) > 1 else self._key(file, paint, is_soft)
                    parts.setdefault(key, []).append(mask)
            self._store.append({key: merged(masks) for key, masks in parts.items()})
        if not any(self.values()):
            raise InputError(f"every mask in {folder} is empty; paint the objects white, or in colours, on black")

    def __getitem__(self, frame: int) -> Mapping[int, Patch]:
        return self._store[self._rows[frame]]

    def __contains__(self, frame: object) -> bool:
        return frame in self._rows

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def _key(self, file: Path, paint: int, is_soft: bool) -> int:
        """Soft or lossy files have about the same colour for an object, and others exactly the same."""
        near = [each for each in self._paints if colour_gap(each, paint) <= SAME_PAINT * is_soft]
        if not near:
            self._paints.append(paint)
        if len(self._paints) > MOST_OBJECTS:
            raise _not_a_mask(file)
        return (near[0] if near else paint) + 1


def mask_files(folder: Path) -> tuple[Path, ...]:
    """The PNGs in a folder or, if it has none, in the folders in it."""

    def pngs(place: Path) -> list[Path]:
        return [each for each in visible(place) if each.suffix.lower() == ".png"]

    def visible(place: Path) -> list[Path]:
        return sorted(each for each in place.iterdir() if not each.name.startswith("."))

    try:
        files = pngs(folder) or [file for each in visible(folder) if each.is_dir() for file in pngs(each)]
    except OSError as error:
        raise InputError(f"cannot read the masks in {folder}: {error.strerror}; give a folder of PNGs") from None
    if not files:
        raise InputError(f"{folder} holds no PNGs; save the masks as PNGs named by frame, such as 00012.png")
    return tuple(files)


def _by_frame(files: tuple[Path, ...], clip: Clip) -> dict[int, list[Path]]:
    """In order. A file's frame is the last number in its name."""
    by_frame: dict[int, list[Path]] = {}
    for file in files:
        numbers = re.findall(r"[0-9]+", file.stem)
        if not numbers:
            raise InputError(f"{file} has no frame number in its name; name masks by frame, such as 00012.png")
        others = by_frame.setdefault(int(numbers[-1]), [])
        if others and others[-1].parent == file.parent:
            raise InputError(
                f"{others[-1]} and {file.name} are masks of the same frame; "
                "remove one, or give each object a folder of its own"
            )
        others.append(file)
    last = max(by_frame)
    if last and last >= len(clip.times):
        raise InputError(
            f"{by_frame[last][0]} is a mask of frame {last}, and the clip's last is {clip.count - 1}; "
            "number the masks from 0 at the clip's first frame, which --start moves"
        )
    return dict(sorted(by_frame.items()))


def _objects_in(file: Path, clip: Clip) -> tuple[dict[int, Patch], bool]:
    picture = read_mask(file, (clip.shape[1], clip.shape[0]))
    objects, is_soft = painted_objects(np.atleast_3d(picture), MOST_OBJECTS)
    if objects is None:
        raise _not_a_mask(file)
    return objects, is_soft


def _not_a_mask(file: Path) -> InputError:
    return InputError(
        f"{file} is not a mask: it takes the objects past the limit of {MOST_OBJECTS}, or has no flat colours; "
        "paint the scene black, and each object in one colour"
    )
