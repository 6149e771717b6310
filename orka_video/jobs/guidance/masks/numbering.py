"""Which frame of the clip each number stands for."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from orka_video.errors import InputError
from orka_video.media import Clip

FirstMask = int | Literal["source"] | None


@dataclass(frozen=True)
class Numbering:
    """One reading of the masks' numbers."""

    frames: Mapping[int, int]
    """By number, without those that fall outside the clip."""
    how: str
    """Finishes the sentence "they are matched to frames ..."."""
    first: int | None
    """The value of `first_mask` that asks for this reading, if one does."""


def by_name(indices: Collection[int], clip: Clip) -> Numbering:
    """From the indices of frames in the whole input."""
    first = clip.file_numbers[clip.first_number] if clip.file_numbers else None
    return Numbering(_counted_from(clip.first_number, indices, clip).frames, "by name", first)


def chosen(first_mask: int | Literal["source"], numbers: Collection[int], clip: Clip) -> Numbering:
    return _counted_from(clip.first_number if first_mask == "source" else first_mask, numbers, clip)


def of_stack(name: object, length: int, clip: Clip) -> list[Numbering]:
    """The readings of a video or a stack of masks, the likeliest first."""
    count, whole = len(clip.times), clip.input_count
    from_clip, from_input = (_counted_from(first, range(length), clip) for first in (0, clip.first_number))
    if length == count or (whole is None and length < count):
        readings = [from_clip]
    elif whole is not None and length <= max(whole + 1, count):  # a header may be out by one
        readings = [from_input] if length > count else [from_clip, from_input]
    else:
        raise InputError(
            f"{name} has {length} masks, and the clip {count} frames; make one mask for each frame, "
            "or say with --first-mask which belongs to the first"
        )
    if len(readings[0].frames) < count:
        clip.warn(f"{name} has masks for {len(readings[0].frames)} of the clip's {count} frames")
    return readings


def of_names(numbers: Collection[int], clip: Clip, usual_first: int) -> list[Numbering]:
    """The readings that the numbers allow, the likeliest first. There may be none."""
    low, high, start = min(numbers), max(numbers), clip.first_number
    readings = []
    if clip.file_numbers and set(numbers) <= set(clip.file_numbers):
        indices = {number: index - start for index, number in enumerate(clip.file_numbers)}
        frames = {number: indices[number] for number in numbers if 0 <= indices[number] < clip.count}
        readings.append(Numbering(frames, "by the numbers of the input's files", clip.file_numbers[start]))
    # After the usual count, the likeliest is one by which the first mask is the first frame's.
    firsts = [usual_first, *sorted((start, 1 - usual_first, start + 1), key=lambda first: first != low)]
    counted = [_counted_from(first, numbers, clip) for first in firsts]
    readings += [each for each in counted if len(each.frames) == len(numbers)]
    if clip.input_count is not None:  # masks of the whole input, of which the clip is a part
        bases = [base for base in (usual_first, 1 - usual_first) if low >= base and high < clip.input_count + base]
        readings += [_counted_from(start + base, numbers, clip) for base in bases]
    if not readings and high - low + 1 == len(numbers) == len(clip.times):
        readings.append(_counted_from(low, numbers, clip))
    distinct = {tuple(sorted(each.frames.items())): each for each in reversed(readings)}
    return [each for each in readings if each.frames and distinct[tuple(sorted(each.frames.items()))] is each]


def _counted_from(first: int, numbers: Collection[int], clip: Clip) -> Numbering:
    # Only a reading gives the exact length, and the first frame needs none.
    count = len(clip.times) if max(numbers) > first else 1
    how = f"counting from {first} at the clip's first"
    if clip.first_number and first - clip.first_number in (0, 1):
        how = f"counting from {first - clip.first_number} at the input's start"
    return Numbering({number: number - first for number in numbers if 0 <= number - first < count}, how, first)
