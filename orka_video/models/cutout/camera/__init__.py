"""The scene's path: the engine finds it in whole pixels, and keypoints refine it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.geometry import centre, moved, shift
from orka_video.imaging.morphology import dilated
from orka_video.models.cutout.camera.model import Camera
from orka_video.models.cutout.camera.overlays import find_overlays
from orka_video.models.cutout.camera.path import search_paths
from orka_video.models.cutout.camera.poses import anchored_poses, chained_poses, scene_keypoints, steady_poses
from orka_video.models.cutout.camera.rest import (
    SHAKE_RANGE,
    is_blank,
    is_lone_subject,
    is_plain_arena,
    is_unmoved,
    resting_scene,
    stays_near,
)
from orka_video.models.cutout.search import Search, SearchUsed
from orka_video.models.cutout.shots.section import Section

ZOOM = 1.15  # the change of scale from which a travelling camera is said to zoom


def still_camera(section: Section) -> Camera:
    unmoved = np.tile(np.eye(3), (len(section), 1, 1))
    return Camera("still", unmoved, np.zeros(section.size[::-1], bool), SearchUsed("exact", (0, 0)))


def find_camera(section: Section, search: Search, mode: str, things: Callable[[int], Array]) -> Camera:
    """`mode` is auto, still or moving. `things(i)` is (H, W) bool: where frame i shows things, which have no say."""
    still = still_camera(section)
    if mode == "still" or (mode == "auto" and is_unmoved(section)):
        return still
    overlays = find_overlays(section, things)

    def hidden(index: int) -> Array:
        return overlays | things(index)

    if mode == "auto" and is_blank(section, hidden):
        return still
    resting = resting_scene(section, hidden) if mode == "auto" else None
    path, rival, used = search_paths(section, hidden, resting, search)
    poses = np.array([shift(*offset) for offset in np.median(path, axis=0) - path])
    usable = ~dilated(overlays, 4)
    seems_to_travel = resting is None or np.ptp(path, axis=0).max() > 2 * SHAKE_RANGE * section.size[0]
    if seems_to_travel:
        if mode == "auto" and (is_plain_arena(section) or is_lone_subject(section, path)):
            return replace(still, search=used)
        poses = chained_poses(section, [path, rival], lambda index: usable & ~things(index))
        if mode == "moving" or not stays_near(poses, section.size):
            return Camera(_travel(poses, section.size), poses, overlays, used)
    keypoints = scene_keypoints(section, poses, usable & (np.mean([things(at) for at in section.samples], 0) < 0.5))
    steady = steady_poses(section, poses, keypoints)
    if steady is not None:
        return Camera("still", steady, still.overlays, used)
    return Camera("shaking", anchored_poses(section, poses, keypoints), still.overlays, used)


def _travel(poses: Array, size: tuple[int, int]) -> str:
    steps = np.linalg.solve(poses[1:], poses[:-1])
    patch = centre(size) + np.array([[0, 0], [1, 0], [0, 1]])
    areas = [abs(np.linalg.det(np.diff(moved(patch, step), axis=0))) for step in steps]
    zoom = np.ptp(np.cumsum([0, *np.log(areas) / 2]))
    pan = np.ptp(np.cumsum([[0, 0], *(moved(patch, step)[0] - patch[0] for step in steps)], 0), axis=0).max()
    return "zooming" if zoom > np.log(ZOOM) or zoom * size[0] / 2 > pan else "panning"
