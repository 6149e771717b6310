"""From the search's whole-pixel path to a pose per frame: its transform into the section's usual view."""

from collections import deque
from collections.abc import Callable

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._threads import in_parallel
from orka_video.imaging.geometry import centre, moved, shift, transfer_error, warped, warped_mask
from orka_video.imaging.pictures import blurred, grey, size_of, spread
from orka_video.models.cutout.camera.registration import Fit, Keypoints, register
from orka_video.models.cutout.shots.section import SAMPLES, Section

JITTER = 0.35  # pixels; a camera that moves less than this between frames is still
CREEP = 3.5  # pixels, a little over one of the search's; a still camera may sag this far in a section
CONVINCING = 0.6  # the share of keypoints beyond which no other step is tried
DIFFERENT = (3, 24)  # grey levels; less is noise, and more is no worse, so no bright subject outweighs the scene
SLIDE = 6.0  # pixels; further than a step of the search can be wrong
HANDICAP = 2.0  # against standing nearly still, which captions and followed subjects always speak for
KEY_SUPPORT = 0.6  # a keyframe serves while this share of its keypoints agree, so drift does not add up


def chained_poses(section: Section, paths: list[Array], usable: Callable[[int], Array]) -> Array:
    """For a travelling camera: each frame is registered to the last, then to a keyframe where that holds.

    Where the first path's step convinces too few keypoints, the others' are tried, and the pictures decide.
    `usable(i)` is (H, W) bool: where frame i may show the scene.
    """

    def step_into(index: int) -> tuple[Keypoints, Array, Fit]:
        before = Keypoints.of(grey(section[index - 1]), usable(index - 1))
        luma = grey(section[index])
        first, *others = (shift(*(path[index] - path[index - 1])) for path in paths)
        fit = register(before, luma, first, 2)
        return before, luma, _better(before, luma, fit, others, usable(index - 1))

    poses = [np.eye(3)]
    key = None
    key_pose = poses[0]
    steps = in_parallel(step_into, range(1, len(section)))
    recent = deque([np.eye(3)], maxlen=7)
    for before, luma, step in counted(steps, "camera refinement", len(section) - 1):
        # The usual step of late, rather than the last, which a repeated or dropped frame would spoil.
        usual = sorted(recent, key=lambda each: float(np.hypot(*each[:2, 2])))[2 * len(recent) // 3]
        step = _better(before, luma, step, [usual], usable(len(poses) - 1))
        recent.append(step.transform)
        pose = poses[-1] @ np.linalg.inv(step.transform)
        keyed = key is not None and step.support >= KEY_SUPPORT
        fit = register(key, luma, np.linalg.solve(pose, key_pose), 0) if key and keyed else None
        if fit is not None and fit.support >= KEY_SUPPORT:
            pose = key_pose @ np.linalg.inv(fit.transform)
        else:
            key = before
            key_pose = poses[-1]
        poses.append(pose / np.cbrt(np.linalg.det(pose)))
    views = np.array([moved(centre(section.size), pose)[0] for pose in poses])
    middle = int(np.hypot(*(views - np.median(views, axis=0)).T).argmin())
    return np.linalg.solve(poses[middle], poses)


def _better(before: Keypoints, luma: Array, fit: Fit, guesses: list[Array], usable: Array) -> Fit:
    """The fit, or one from another guess that leaves less of the picture unexplained."""
    size = size_of(luma)

    if fit.support >= CONVINCING:
        return fit
    guesses = [guess for guess in guesses if transfer_error(guess, fit.transform, size) > 2]
    rivals = [register(before, luma, guess, 1) for guess in guesses]
    # On a blurred picture the keypoints slide back to a watermark or a frozen block, and the guess was better.
    rivals = [
        Fit(guess, 0.0) if transfer_error(guess, rival.transform, size) > SLIDE else rival
        for guess, rival in zip(guesses, rivals, strict=True)
    ]
    soft_before = blurred(before.luma, 1.5)
    soft = blurred(luma, 1.5)

    def unexplained(candidate: Fit) -> float:
        back = np.linalg.inv(candidate.transform)
        difference = np.clip(cv2.absdiff(soft_before, warped(soft, back, size)), *DIFFERENT) - DIFFERENT[0]
        mismatch = cv2.mean(difference, (usable & warped_mask(usable, back, size)).view(np.uint8))[0]
        return mismatch * (HANDICAP if transfer_error(back, np.eye(3), size) < SLIDE else 1)

    return min([fit, *rivals], key=unexplained)


def steady_poses(section: Section, rough: Array, keypoints: Keypoints) -> Array | None:
    """The poses of a camera on a tripod, from a few frames alone; None if it shakes."""
    # Dense traffic can drag the search along for a while, so keypoints check some frames in which it strayed.
    stray = transfer_error(rough, np.eye(3), section.size)
    far = np.flatnonzero(stray > CREEP)
    for index in far[spread(len(far), SAMPLES)]:
        if transfer_error(_pose(section, keypoints, index, rough[index])[None], np.eye(3), section.size)[0] > CREEP:
            return None
    samples = section.samples
    poses, following = (
        np.array([_pose(section, keypoints, min(index + lag, len(section) - 1), np.eye(3)) for index in samples])
        for lag in (0, 1)
    )
    if np.median(transfer_error(poses, following, section.size)) > JITTER:
        return None
    if np.quantile(transfer_error(poses, np.eye(3), section.size), 0.8) < JITTER:
        return np.tile(np.eye(3), (len(section), 1, 1))
    poses = (poses / poses[:, 2:, 2:] + following / following[:, 2:, 2:]) / 2
    entries = [np.interp(np.arange(len(section)), samples, entry) for entry in poses.reshape(-1, 9).T]
    return np.stack(entries, 1).reshape(-1, 3, 3)


def anchored_poses(section: Section, rough: Array, keypoints: Keypoints) -> Array:
    """For a shaking camera: every frame is registered to one picture of the scene, so nothing drifts."""
    poses = in_parallel(lambda index: _pose(section, keypoints, index, rough[index]), range(len(section)))
    return np.array(list(counted(poses, "camera refinement", len(section))))


def scene_keypoints(section: Section, poses: Array, usable: Array) -> Keypoints:
    """Of a fixed camera's scene, in its usual view."""
    lumas = [warped(grey(section[i]), poses[i], section.size) for i in section.samples]
    return Keypoints.of(np.sort(lumas, axis=0)[len(lumas) // 2], usable)


def _pose(section: Section, keypoints: Keypoints, index: int, guess: Array) -> Array:
    return np.linalg.inv(register(keypoints, grey(section[index]), np.linalg.inv(guess), 1).transform)
