"""Picks, strokes and given masks: each becomes a prompt to the segmenter."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import cv2
import numpy as np

from orka_video._scratch import RecordStore
from orka_video.imaging.morphology import dilated
from orka_video.imaging.patches import Patch, cropped
from orka_video.imaging.regions import whole
from orka_video.models.cutout.guided import editing
from orka_video.models.cutout.guided.clip_frames import ClipFrames
from orka_video.models.cutout.guided.picks import Picked, Picker
from orka_video.models.cutout.guided.prompted import (
    Followed,
    covered_by,
    rest_of,
    untouched_by,
    with_followed,
    with_redrawn,
)
from orka_video.models.cutout.guided.strokes import Brush, frames_alike, mend, stroked
from orka_video.models.cutout.search import Search
from orka_video.models.cutout.segmentation.following import Follower, Watch
from orka_video.models.cutout.segmentation.propagation import propagate
from orka_video.models.cutout.segmentation.segments import Masklet
from orka_video.models.cutout.segmentation.target import PROMPTED_PACE
from orka_video.models.cutout.tracks.track_set import Prompted, TrackSet
from orka_video.models.cutout.tracks.trajectories import Trajectory

BESIDE = 8  # pixels: a stroke this near an object paints a part of it


@dataclass(frozen=True)
class Prompter:
    """Places and masks are at the analysis size."""

    frames: ClipFrames
    picker: Picker
    search: Search
    is_preview: bool = False
    """Whether a prompt is to change only its own frame, which takes a moment."""
    watch: Watch | None = None

    def with_masks(self, track_set: TrackSet, masks: Mapping[int, Mapping[int, Patch | None]]) -> TrackSet:
        """Only the objects in these masks, by key and by frame."""
        track_set = editing.with_all_dropped(track_set)
        found = [replace(self._follow(track_set, own), given=(key, frozenset(own))) for key, own in masks.items()]
        return with_followed(track_set, self.frames, found)

    def with_pick(self, track_set: TrackSet, index: int, picked: Picked) -> TrackSet:
        shown = track_set.masks_in(index).items() if self.is_preview else ()
        if same := [track for track, mask in shown if track in track_set.kept and not rest_of(mask, picked.mask)]:
            masks = RecordStore[Patch | None]()  # it will most likely keep this one's number
            masks.append(picked.mask)
            prompted = Prompted(range(index, index + 1), masks, {index: picked.mask}, is_picked=True)
            return with_redrawn(track_set, self.frames, max(same, key=lambda track: track.prominence), prompted)
        followed = replace(self._follow(track_set, {index: picked.mask}), label=picked.label)
        return with_followed(track_set, self.frames, [followed])

    def with_stroke(self, track_set: TrackSet, brush: Brush, owner: Trajectory | None) -> TrackSet | None:
        """Without an `owner`, paint goes to the object that it touches most or lies beside, or else to a new one.

        None if it erases nothing.
        """
        touched = _under(track_set, brush.frame, brush.area)
        owners = [owner] if owner else touched
        if brush.erases:
            owners = touched = [track for track in owners if track in touched]
            if not owners:
                return None
        else:
            owners = owners[:1] or _under(track_set, brush.frame, dilated(brush.area, BESIDE))[:1]
        if not owners and not brush.erases:  # it is on something new, or on an object that is lost in this frame
            followed = self._follow(
                track_set, {brush.frame: mend(self._follower(brush.frame, track_set, ()), None, brush)}
            )
            owners = [track for track in covered_by(track_set, followed, ()) if track in track_set.kept][:1]
            if not owners:
                return with_followed(track_set, self.frames, [followed])
        for track in owners:
            others = set(track_set.kept) - {track, *touched}
            follower = self._follower(brush.frame, track_set, others)
            if mask := self._mend(follower, track_set.masks_in(brush.frame).get(track), brush):
                masks = stroked(track_set, follower, track, brush, mask, touched)
                track_set = with_redrawn(track_set, self.frames, track, masks)
            else:
                track_set = editing.with_absence(
                    track_set, track, frames_alike(track_set, follower.frames, track, brush)
                )
        return track_set

    def _mend(self, follower: Follower, mask: Patch | None, brush: Brush) -> Patch | None:
        """An erase down the middle of a thing that the detector knows means all of it, as a click there would."""
        picked = self.picker.pick(brush.frame, brush.middle, (), ()) if mask and brush.crosses_out(mask) else None
        if mask and picked and picked.label:
            mask = rest_of(mask, picked.mask)
            return mask and mend(follower, mask, brush)
        return mend(follower, mask, brush)

    def _follow(self, track_set: TrackSet, prompts: Mapping[int, Patch | None]) -> Followed:
        """Through each shot in which it is prompted."""
        masklet, others = Masklet(), untouched_by(track_set, prompts)
        shots = {self.frames.shot_of(index).indices: index for index, mask in prompts.items() if mask}
        for shot, index in shots.items():
            own = {index: mask for index, mask in prompts.items() if index in shot}
            propagate(self._follower(index, track_set, others), own, masklet)
        return Followed(prompts, masklet)

    def _follower(self, index: int, track_set: TrackSet, others: Collection[Trajectory]) -> Follower:
        def masks(index: int) -> list[Patch]:
            return [mask for track, mask in track_set.masks_in(index).items() if track in others] if others else []

        frames = self.frames.shot_of(index)
        frames = replace(frames, indices=range(index, index + 1)) if self.is_preview else frames
        return Follower(lambda: self.picker.segmenter, frames, self.search, masks, self.watch, PROMPTED_PACE)


def reduce_mask(mask: Patch, source_size: tuple[int, int], size: tuple[int, int]) -> Patch | None:
    """A source mask at the analysis size. However small it is, something of it is left."""
    canvas = np.zeros(source_size[::-1], np.uint8)
    canvas[mask.window][mask.values] = 255
    coverage = cv2.resize(canvas, size, interpolation=cv2.INTER_AREA)
    if not coverage.any():
        coverage[tuple(((mask.centroid + 0.5) * size / source_size).astype(int)[::-1])] = 255
    return cropped(coverage >= min(128, coverage.max()), whole(coverage))


def _under(track_set: TrackSet, index: int, area: np.ndarray) -> list[Trajectory]:
    """The objects that have pixels in an (H, W) area, the one with most first."""
    shares = {track: int(area[mask.window][mask.values].sum()) for track, mask in track_set.masks_in(index).items()}
    return sorted(
        (track for track in shares if shares[track] and track in track_set.kept), key=lambda track: -shares[track]
    )
