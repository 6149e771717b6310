"""Masks from another tool, matched to a clip's frames and to steady objects."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from orka_video._progress import counted
from orka_video._scratch import RecordStore
from orka_video._threads import in_parallel
from orka_video.errors import InputError
from orka_video.imaging.mask_colours import SAME_PAINT, colour_gap, paint_name, scene_paint
from orka_video.imaging.patches import Patch, merged, shared_area
from orka_video.jobs.guidance.masks.alignment import doubt_about
from orka_video.jobs.guidance.masks.evidence import mean_colour, pictures
from orka_video.jobs.guidance.masks.identities import Identities, Sighting
from orka_video.jobs.guidance.masks.listing import CELLPOSE, classes_of, mask_files
from orka_video.jobs.guidance.masks.numbering import FirstMask
from orka_video.jobs.guidance.masks.objects import MOST_OBJECTS, Painted, not_a_mask, objects_in
from orka_video.jobs.guidance.masks.sets import MaskSet, Sheet, open_set
from orka_video.media import Clip
from orka_video.media.mask_files import read_mask


class GivenMasks(Mapping[int, Mapping[int, Patch]]):
    """By frame and by object, at the source's size. How they were read goes into the clip's notes and warnings."""

    def __init__(self, place: Path, clip: Clip, first_mask: FirstMask = None, ids: str = "auto") -> None:
        self.files = mask_files(place, clip.files)
        found = open_set(place, self.files, clip, first_mask)
        if not found.readings[0].frames:
            raise InputError(
                f"no mask in {place} belongs to a frame of the clip, {found.readings[0].how}; "
                "say with --first-mask which number the clip's first frame has"
            )
        self._store: RecordStore[dict[int, Patch]] = RecordStore()
        self._rows: dict[int, int] = {}
        self._keys: dict[int, dict[int, int]] = {}
        """For each frame, the object that each label stands for, unless the labels are taken as they are."""
        scene, is_inverted = scene_paint([each.values for each in found.samples], found.samples[0].is_lossy)
        sightings = self._read(found, scene, clip)
        if not sightings:
            raise InputError(f"every mask in {place} is empty; paint the objects white, or in colours, on black")
        if is_inverted:
            clip.warn(
                f"in the masks, {paint_name(scene)} surrounds everything, so it is taken as the scene and black as an "
                "object; if black is the scene, save them as labels, with 0 for the scene and 1 for the object"
            )
        if doubt := doubt_about(found.readings, self.__getitem__, clip):
            clip.warn(doubt)
        # Cellpose numbers each frame afresh, and TrackMate can give each spot a number of its own.
        are_unique = len(self) > 2 and max(sightings.values()) == 1 and len(sightings) >= 2 * len(self)
        is_afresh = ids == "match" or (ids == "auto" and (are_unique or bool(CELLPOSE.search(self.files[0].stem))))
        if ids != "keep" and len(sightings) > 1 and len(self) > 1:
            self._steady(clip, trusted=not is_afresh)
        count = len({key for keys in self._keys.values() for key in keys.values()} or sightings)
        clip.notes.append(_summary(found, list(self), count, scene, is_afresh, clip))

    def __getitem__(self, frame: int) -> Mapping[int, Patch]:
        masks, keys = self._store[self._rows[frame]], self._keys.get(frame, {})
        return {keys.get(label, label): mask for label, mask in masks.items()}

    def __contains__(self, frame: object) -> bool:
        return frame in self._rows

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def _read(self, found: MaskSet, scene: int, clip: Clip) -> Counter[int]:
        """Store each frame's masks by label, and count the frames in which each label is seen."""
        frames, labels = found.readings[0].frames, _Labels(sorted(found.owners))
        sightings: Counter[int] = Counter()

        def read(numbered: tuple[int, list[Sheet]]) -> tuple[int, list[tuple[Sheet, Painted]]]:
            return numbered[0], [(sheet._replace(stored=None), _painted(sheet, scene, clip)) for sheet in numbered[1]]

        for number, in_frame in counted(in_parallel(read, found.sheets(frames)), "masks", len(frames)):
            parts: dict[int, list[Patch]] = {}
            for sheet, painted in in_frame:
                for paint, mask in painted.objects.items():
                    parts.setdefault(labels.of(sheet, paint, painted.is_soft), []).append(mask)
            self._rows[frames[number]] = len(self._store)
            self._store.append({label: merged(masks) for label, masks in parts.items()})
            sightings.update(parts.keys())
        return sightings

    def _steady(self, clip: Clip, trusted: bool) -> None:
        identities = Identities(trusted)
        for frame, picture in pictures(clip, self):
            seen = {
                label: Sighting(frame, mask.centroid, mask.area, mean_colour(picture, mask))
                for label, mask in self[frame].items()
            }
            self._keys[frame] = identities.add(frame, seen)
        if identities.mended:
            clip.warn(
                f"the masks' labels change places in {_frames_text(identities.mended)}, and were matched again by "
                "place and colour; --mask-ids keep takes them as they are"
            )
        if identities.doubtful:
            clip.warn(
                f"the masks' labels may change places in {_frames_text(identities.doubtful)}, and are taken as they "
                "are; --mask-ids match goes by place and colour instead, and --mask-ids keep says that they are right"
            )


class _Labels:
    """A label is a file's owner where there are several, and otherwise a paint."""

    def __init__(self, owners: Sequence[str]) -> None:
        self._owners = {owner: label for label, owner in enumerate(owners, 1)}
        self._paints: dict[int, None] = {}
        self._soft = 0

    def of(self, sheet: Sheet, paint: int, is_soft: bool) -> int:
        """Soft or lossy files have about the same colour for an object, and others exactly the same."""
        if len(self._owners) > 1:
            return self._owners[sheet.owner]
        if is_soft and paint not in self._paints:
            nearest = min(self._paints, key=lambda each: colour_gap(each, paint), default=None)
            if nearest is not None and colour_gap(nearest, paint) <= SAME_PAINT:
                return nearest + 1
            self._soft += 1
            if self._soft > MOST_OBJECTS:
                raise not_a_mask(sheet.file)
        self._paints[paint] = None
        return paint + 1


def _painted(sheet: Sheet, scene: int, clip: Clip) -> Painted:
    """CVAT counts the instances anew in each frame, so there a paint becomes a class and a rank within it."""
    painted = objects_in(sheet.file, sheet.read(), scene, clip)
    if painted.is_soft or (twin := classes_of(sheet.file)) is None:
        return painted
    stored = read_mask(twin)
    classes = objects_in(twin, stored, scene_paint([stored.values], stored.is_lossy)[0], clip).objects
    ranks: Counter[int] = Counter()
    objects = {}
    for mask in painted.objects.values():
        kind = max(classes, key=lambda each: shared_area(classes[each], mask), default=0)
        objects[kind * MOST_OBJECTS + ranks[kind]] = mask
        ranks[kind] += 1
    return Painted(objects, False)


def _summary(found: MaskSet, frames: list[int], objects: int, scene: int, is_afresh: bool, clip: Clip) -> str:
    height, width = found.samples[0].values.shape[:2]
    left_out = len(found.numbers) - len(frames)
    reading = found.readings[0]
    matched = f"masks of {objects} object{'s' * (objects != 1)} are matched to {_frames_text(frames)}, {reading.how}"
    last = max(reading.frames)
    if name := found.name_of(last):
        matched += f" ({name} is frame {reading.frames[last]})"
    clauses = {
        matched: True,
        f"{left_out} outside the clip {'is' if left_out == 1 else 'are'} left out": left_out > 0,
        f"they are scaled from {width}×{height}": (height, width) != clip.shape[:2],
        f"{paint_name(scene)} is the scene": scene != 0,
        "objects are followed by place and colour, not by label": is_afresh,
    }
    return "; ".join(clause for clause, applies in clauses.items() if applies)


def _frames_text(frames: Sequence[int]) -> str:
    if len(frames) == 1:
        return f"frame {frames[0]}"
    span = f"{frames[0]} to {frames[-1]}"
    return f"frames {span}" if frames[-1] - frames[0] + 1 == len(frames) else f"{len(frames)} frames from {span}"
