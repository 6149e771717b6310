"""Finding a section's things, the plainest first: each is proposed in one frame, and followed through the rest."""

from dataclasses import replace

import numpy as np

from orka_video._progress import counted
from orka_video._threads import in_parallel
from orka_video.imaging.patches import Patch, box_overlap, jaccard, within_gap
from orka_video.imaging.pictures import spread
from orka_video.imaging.regions import window_around
from orka_video.models.cutout.blobs import BlobFrames, track_blobs, with_beliefs
from orka_video.models.cutout.blobs.measuring import blobs_in
from orka_video.models.cutout.blobs.selection import BELIEVED, select_moving_blobs
from orka_video.models.cutout.objects.found import FRINGE, KNOWN, Found
from orka_video.models.cutout.objects.kinds import GEAR, MOVERS, THROWN
from orka_video.models.cutout.objects.proposals import SAME_BOX, Proposal, detect, merit
from orka_video.models.cutout.objects.selection import STIRS
from orka_video.models.cutout.segmentation.segments import Masklet, certain
from orka_video.models.cutout.tracks.trajectories import Trajectory
from orka_video.networks.detr import Detector

DETECTION_STRIDE = 20  # frames between the first detections; more are made halfway wherever motion is left over
LEFT_OVER = 0.2  # of a frame's foreground
FILLS = 0.5  # a blob's overlap with the segmenter's mask in its box, below which it is no one thing
UNDOUBTED = 0.85  # the belief from which such a blob is taken all the same. With less it is smoke, foam or a glint
CLEAR = 0.65  # the predicted overlap of a first mask, below which the segmenter cannot follow on from it
TINY = 10  # pixels, as the root of an area: the quick tracker follows less as well as the segmenter does
SCRAP = 0.08  # of the area of a thing that it touches: a smaller blob is a bit of that thing, or of its shadow


def follow_detected(found: Found, detector: Detector, still_objects: bool) -> dict[int, list[Proposal]]:
    """Follow the detected things that seem to move, or all, with their gear. Returns the detections by frame."""
    frames, count = found.frames, len(found.frames.indices)
    parts = max(round(count / DETECTION_STRIDE), 2)
    detections: dict[int, list[Proposal]] = {}
    for indices in [int((part + 0.5) * count / parts) for part in range(parts)], spread(count, parts + 1):
        wanted = [
            index
            for index in indices
            if index not in detections
            and (found.left_over(index).sum() > LEFT_OVER * frames.foreground(index).sum() or not detections)
        ]
        answers = (detect(detector, frames, index) for index in wanted)  # each uses every core, and much memory
        detections |= zip(wanted, counted(answers, "detecting", len(wanted)), strict=True)
        movers = [[proposal for proposal in detections[index] if proposal.label in MOVERS] for index in wanted]
        ranked = [(merit(proposal, frame, frames.size), proposal) for frame in movers for proposal in frame]
        gear = [proposal for index in wanted for proposal in detections[index] if proposal.label in GEAR]
        proposals = [proposal for _, proposal in sorted(ranked, key=lambda pair: -pair[0])] + gear
        for proposal in counted(proposals, "tracking", len(proposals), 0.4):
            _try_detection(found, proposal, 0 if still_objects else STIRS)
    return detections


def follow_unnamed(found: Found) -> None:
    """Follow whatever else moves. The quick tracker says which of the motion that is left over lasts."""
    frames, count = found.frames, len(found.frames.indices)
    blobs = in_parallel(
        lambda index: blobs_in(found.left_over(index), frames.picture(index), None, None, 3), range(count)
    )
    left = BlobFrames(count, frames.size, blobs, frames.picture, frames.between)
    tracks = with_beliefs(track_blobs(left, found.search, None, None, 1)[0], found.belief)
    lasting = (track for track in select_moving_blobs(tracks.trajectories, count) if track.lasts(count))
    # Past a travelling camera, near rocks and posts get across the scene too.
    movers = [track for track in lasting if frames.has_plate(track.first) or track.belief > BELIEVED]
    for track in counted(sorted(movers, key=lambda track: -track.prominence), "tracking", len(movers), 0.8):
        seen = (np.flatnonzero(track.areas) + track.first).tolist()
        _try_blob(found, track, {index: tracks.masks[index][track.keys[0]] for index in seen})


def _try_detection(found: Found, proposal: Proposal, least: float) -> None:
    """`least` is the share of a thing that must seem to move. The cheapest reasons to pass it over come first."""
    index, (_, _, width, height) = proposal.frame, proposal.box
    if width * height < 2 * TINY**2 and proposal.label not in THROWN:
        return
    if any(box_overlap(proposal.box, mask.box) > SAME_BOX for mask in found.masks(index)):
        return
    motion, window = found.motion(index), window_around(map(round, proposal.box), 1, found.frames.size[::-1])
    if (motion[window] * ~found.covered(index, proposal.label)[window]).mean() < least / 3:
        return
    start = found.segment(proposal, motion[window].sum())
    is_clear = start and (start.crop.thorough or start.segment.score > CLEAR)
    if start and is_clear and start.segment.mask.mean_of(motion) >= least:
        found.follow(start, proposal, least)


def _try_blob(found: Found, track: Trajectory, masks: dict[int, Patch]) -> None:
    """The segmenter follows it from its fullest frame. One that is tiny, and touches nothing, stays as it is."""
    samples = [(index, masks[index]) for index in np.array(list(masks))[spread(len(masks), 7)].tolist()]
    if np.mean([found.known_share(*sample) for sample in samples]) > KNOWN:
        return
    beside = np.median([_area_beside(found, *sample) for sample in samples])
    if track.size**2 < SCRAP * beside:
        return
    merits = track.areas.clip(0, track.size**2) * (1 - 0.5 * track.at_edge) * (1 - 0.3 * track.in_contact)
    best = np.flatnonzero(merits == merits.max())
    blob = masks[index := track.first + int(best[len(best) // 2])]
    seed = Proposal(index, blob.box, None, track.belief)
    start = found.segment(seed, blob.area) if track.size >= TINY else None
    if start and jaccard(start.segment.mask, blob) > FILLS:
        found.follow(start, seed)
    elif track.belief > UNDOUBTED or (track.size < TINY and not beside):
        masklet = Masklet()
        for index, mask in masks.items():
            masklet[index] = replace(certain(mask), score=np.nan)
        found.masklets.append((masklet, seed))


def _area_beside(found: Found, index: int, mask: Patch) -> int:
    return max((other.area for other in found.masks(index) if within_gap(other, mask, FRINGE + 1)), default=0)
