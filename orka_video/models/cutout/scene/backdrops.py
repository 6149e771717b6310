"""What lies behind the objects, at source size, gathered from the frames that saw it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import cv2
import numpy as np

from orka_video._frames import Array, FrameSource
from orka_video._progress import counted
from orka_video._scratch import FrameStore
from orka_video._threads import in_parallel
from orka_video.imaging.geometry import is_tame, resizing, shift, warped, warped_mask
from orka_video.imaging.morphology import grown
from orka_video.imaging.pictures import as_type, box_mean, copy_where, resized, size_of, spread, times, working
from orka_video.imaging.regions import bounds, regions, window_around
from orka_video.models.cutout.camera.model import Camera
from orka_video.models.cutout.camera.view import View
from orka_video.models.cutout.shots.section import Section

CLEARANCE = 3  # analysis pixels around the foreground that no frame is trusted for
COVER = 10  # analysis pixels around the foreground that a fill must reach, for its feathered edge
PLATE_SAMPLES = 40
KEY_STRIDE = 5  # frames between a travelling camera's backdrops, which are cross-faded
DONORS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 29, 38, 50, 66, 90)  # keyframes away, each way
OVERHANG = 0.4  # of the frame: how far beyond its keyframe a backdrop may reach
STRETCH = 3.0  # the most that a donor frame is scaled


@dataclass(frozen=True)
class Fill:
    """A part of a backdrop, placed in its keyframe's source pixels."""

    left: int
    top: int
    pixels: Array
    unseen: Array
    """Where no frame saw the scene, and it is inpainted."""
    wanted: Array
    """Where the fill is meant to be used."""


def fixed_backdrop(
    source: FrameSource, frames: Iterator[Array], view: View, classes: FrameStore, indices: range
) -> Fill:
    """The mean of the clear views of each pixel in the section's frames `indices`, which it reads from `frames`."""
    section, camera = view.section, view.camera
    size = source.shape[1], source.shape[0]
    enlarge = resizing(section.size, size)
    chosen = _revealing_frames(section, camera, classes, indices)
    total = np.zeros(working(np.empty(source.shape, np.uint8)).shape, np.float32)
    weight = np.zeros(size[::-1], np.float32)

    def aligned(item: tuple[int, Array]) -> tuple[Array, Array]:
        index, frame = item
        pose = camera.poses[index]
        clear = warped_mask(~grown(classes[index] > 0, CLEARANCE), pose, section.size)
        picture = warped(working(frame), enlarge @ pose @ np.linalg.inv(enlarge), size, cv2.INTER_CUBIC)
        return picture, cv2.resize(clear.view(np.uint8), size, interpolation=cv2.INTER_NEAREST_EXACT)

    reading = enumerate(counted(islice(frames, len(indices)), "background", len(indices)), indices.start)
    gains = []
    for picture, clear in in_parallel(aligned, (item for item in reading if item[0] in chosen)):
        # Each view is brought to the exposure of those before it, or its outline would show in the mean.
        grid = np.s_[::4, ::4]
        both = (clear[grid] > 0) & (weight[grid] > 0)
        before = times(total[grid], 1 / np.maximum(weight[grid], 1))[both].sum(0)
        now = picture[grid][both].sum(0)
        gains.append(np.clip(before / now, 0.2, 5) if np.all(now > 0) and np.all(before > 0) else np.ones_like(now))
        cv2.accumulate(picture * gains[-1], total, clear)
        weight += clear
    mean = times(total, 1 / np.maximum(weight, 1)) / np.median(gains, axis=0)
    return _fill(0, 0, mean, weight > 0, np.ones(weight.shape, bool), source.dtype)


def _revealing_frames(section: Section, camera: Camera, classes: FrameStore, indices: range) -> set[int]:
    """Evenly spaced frames, and any other that shows a pixel which they do not."""
    chosen = {indices[at] for at in spread(len(indices), PLATE_SAMPLES)}
    unseen = np.ones(section.size[::-1], bool)
    for index in [*chosen, *indices]:
        clear = warped_mask(~grown(classes[index] > 0, CLEARANCE), camera.poses[index], section.size)
        if (unseen & clear).any():
            chosen.add(index)
            unseen &= ~clear
        if not unseen.any():
            break
    return chosen


def _fill(left: int, top: int, pixels: Array, seen: Array, wanted: Array, dtype: np.dtype) -> Fill:
    if not seen[wanted].all():
        # A membrane has no detail, so a small one will do.
        small = max(pixels.shape[1] // 4, 1), max(pixels.shape[0] // 4, 1)
        known = resized(seen.astype(np.float32), small)
        coarse = times(resized(times(pixels, seen), small), 1 / np.maximum(known, 1e-3))
        membrane = cv2.resize(_extended(coarse, known > 0.01), size_of(pixels))
        pixels = pixels + times(membrane - pixels, ~seen)
    return Fill(left, top, as_type(pixels, dtype), ~seen, wanted)


def _extended(values: Array, known: Array) -> Array:
    """Float32 values, smoothed where `known` and carried from there across the rest like a membrane."""
    total = times(values, known)
    weight: Array = known.astype(np.float32)
    levels = []
    while max(weight.shape) > 3:
        size = -(-weight.shape[1] // 3), -(-weight.shape[0] // 3)
        total, weight = (cv2.resize(cv2.blur(each, (3, 3)), size) for each in (total, weight))
        levels.append((total, weight))
    mean = total.sum((0, 1), keepdims=True) / max(float(weight.sum()), 1e-12)
    smooth = mean.astype(np.float32)
    for total, weight in reversed(levels):
        # Each finer level overrules the coarser in so far as it has known pixels.
        smooth = times(total + 0.03 * cv2.resize(smooth, size_of(weight)), 1 / (weight + 0.03))
    return cv2.resize(smooth, size_of(known))


class Keyframes:
    """Every few frames of a travelling camera's section, at source size."""

    def __init__(self, source: FrameSource, frames: Iterator[Array], view: View, classes: FrameStore) -> None:
        section, camera = view.section, view.camera
        stride = min(KEY_STRIDE, max(len(section) // 8, 1))
        self.indices = sorted({*range(0, len(section), stride), len(section) - 1})
        self.pictures = FrameStore(source.shape, source.dtype)
        self._clear = FrameStore(section.size[::-1], bool)
        self._camera = camera
        self._kinds = classes
        self._size = section.size
        self._enlarge = resizing(section.size, (source.shape[1], source.shape[0]))
        for index, frame in enumerate(islice(frames, len(section))):
            if index == self.indices[len(self.pictures)]:
                self.pictures.append(frame)
                self._clear.append(~grown((classes[index] > 0) | camera.overlays, CLEARANCE))

    def backdrop(self, key: int) -> list[Fill]:
        """What is hidden in any frame from the keyframe before this one to the keyframe after."""
        index = self.indices[key]
        (width, height) = self._size
        margin = round(OVERHANG * width), round(OVERHANG * height)
        hidden = np.zeros((height + 2 * margin[1], width + 2 * margin[0]), bool)
        before = self.indices[max(key - 1, 0)]
        after = self.indices[min(key + 1, len(self.indices) - 1)]
        for other in range(min(before + 1, index), max(after, index + 1)):
            covered = (self._kinds[other] > 0) | (self._camera.overlays & (other == index))
            hidden |= warped_mask(covered, shift(*margin) @ self._camera.between(other, index), size_of(hidden))
        numbers, stats = regions(cv2.dilate(hidden.view(np.uint8), np.ones((2 * COVER + 1,) * 2, np.uint8)))
        fills = []
        for number in range(1, len(stats)):
            window = window_around(stats[number, :4], 0, hidden.shape)
            corner = window[1].start - margin[0], window[0].start - margin[1]
            fills.append(self._gather(key, corner, numbers[window] == number))
        return fills

    def _gather(self, key: int, corner: tuple[int, int], wanted: Array) -> Fill:
        """Nearer frames first, since they align best; each fills what those before it left, with a soft edge."""
        scale = np.diag(self._enlarge)[:2]
        left, top = (int(value) for value in np.rint(corner * scale))
        size = max(round(wanted.shape[1] * scale[0]), 1), max(round(wanted.shape[0] * scale[1]), 1)
        filled = np.zeros(wanted.shape, np.float32)
        weight = np.zeros(size[::-1], np.float32)
        total = working(np.zeros((*weight.shape, *self.pictures.shape[2:]), np.float32))
        for donor, transform in self._donors(key):
            clear = warped_mask(self._clear[donor], shift(-corner[0], -corner[1]) @ transform, size_of(wanted))
            share = np.clip(2.2 * box_mean(clear.view(np.uint8), 2) - 1.1, 0, 1) * clear * (1 - filled)
            if donor != key and (share * wanted).sum() < max(0.1 * ((1 - filled) * wanted).sum(), 1):
                continue
            large = resized(share, size)
            box = window_around(bounds(large > 0), round(3 * scale[0]), large.shape)
            into = shift(-left - box[1].start, -top - box[0].start) @ self._enlarge @ transform
            picture = warped_frame(self.pictures[donor], into @ np.linalg.inv(self._enlarge), size_of(large[box]))
            # Where this frame overlaps those before it, their difference is a change of light.
            both = resized((clear & (filled > 0.99)).view(np.uint8), size)[box]
            offset = cv2.mean(total[box] - picture, both)
            total[box] += times(cv2.add(picture, offset), large[box])
            filled += share
            weight += large
            if not (wanted & (filled < 0.5)).any():
                break
        pixels = times(total, 1 / np.maximum(weight, 1e-3))
        return _fill(left, top, pixels, weight > 0.02, resized(wanted.view(np.uint8), size) > 0, self.pictures.dtype)

    def _donors(self, key: int) -> Iterator[tuple[int, Array]]:
        """Keyframes, the nearest first, each with its transform into this one."""
        for donor in dict.fromkeys(key + sign * away for away in DONORS for sign in (1, -1)):
            if 0 <= donor < len(self.indices):
                transform = self._camera.between(self.indices[donor], self.indices[key])
                if is_tame(transform, self._size, STRETCH):
                    yield donor, transform


def warped_frame(frame: Array, transform: Array, size: tuple[int, int], interpolation: int = cv2.INTER_CUBIC) -> Array:
    direct = frame.dtype in (np.uint8, np.uint16) and frame.shape[2:] != (1,)
    return working(warped(frame if direct else working(frame), transform, size, interpolation))


def assembled(fills: list[Fill]) -> Fill | None:
    """One backdrop's fills on a single canvas."""
    if len(fills) < 2:
        return fills[0] if fills else None
    left, top = min(fill.left for fill in fills), min(fill.top for fill in fills)
    width = max(fill.left + fill.unseen.shape[1] for fill in fills) - left
    height = max(fill.top + fill.unseen.shape[0] for fill in fills) - top
    pixels = np.zeros((height, width, *fills[0].pixels.shape[2:]), fills[0].pixels.dtype)
    whole = Fill(left, top, pixels, np.zeros((height, width), bool), np.zeros((height, width), bool))
    for fill in fills:
        window = window_around((fill.left - left, fill.top - top, *size_of(fill.unseen)), 0, pixels.shape)
        copy_where(pixels[window], fill.pixels, fill.wanted)
        whole.unseen[window] |= fill.unseen & fill.wanted
        whole.wanted[window] |= fill.wanted
    return whole
