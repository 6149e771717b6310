"""The background's path: ORKA finds it in whole pixels, and landmarks refine it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np

from orka_video._frames import Array
from orka_video._progress import counted
from orka_video._threads import in_parallel
from orka_video.engine import lag_weights, start_search
from orka_video.models.cutout.fixtures import find_fixtures
from orka_video.models.cutout.footage import Section
from orka_video.models.cutout.geometry import centre, moved, shift, strays, warped
from orka_video.models.cutout.imaging import bounds, box_mean, grey, resized, size_of, spread
from orka_video.models.cutout.morphology import grown, shrunk
from orka_video.models.cutout.poses import anchored_poses, chained_poses, steady_poses
from orka_video.models.cutout.registration import Landmarks, off_centre, register
from orka_video.models.cutout.searching import Search, SearchUsed
from orka_video.models.cutout.texture import Spectrum, whitened

STILL_SAMPLES = 16
FAINT_TEXTURE = 0.01  # mean square of whitened luma below which a patch is blank
LONE = 0.5  # of the frame's width and height; a scene reaches further across one of them
RESTING = 0.25  # the share of the picture that must match between frames half a section apart
RESTLESS = 0.01  # the share of frames with a step from which every frame is searched
RESTING_FRAMES = 32
ANCHOR = 4.0  # the weight of a resting background's own texture against that of all K lags
SHAKE_RANGE = 0.12  # of the frame's width; a camera that strays further from its usual view is travelling
ZOOM = 1.15  # the change of scale from which a travelling camera is said to zoom


@dataclass(frozen=True)
class Camera:
    kind: str
    """One of still, shaking, panning and zooming."""
    poses: Array
    """(frames, 3, 3): from each frame to the section's usual view."""
    fixtures: Array
    """(H, W) bool: captions and bars."""
    search: SearchUsed

    @property
    def is_fixed(self) -> bool:
        """Whether one frame-sized plate shows the whole scene."""
        return self.kind in ("still", "shaking")

    def between(self, source: int, target: int) -> Array:
        """The transform from one frame's pixels to another's."""
        return np.linalg.solve(self.poses[target], self.poses[source])


def find_camera(section: Section, search: Search, mode: str) -> Camera:
    """`mode` is auto, still or moving. `search.max_step` is in analysis pixels."""
    unmoved, nothing = np.tile(np.eye(3), (len(section), 1, 1)), np.zeros(section.size[::-1], bool)
    if mode == "still":
        return Camera("still", unmoved, nothing, SearchUsed("exact", (0, 0)))
    fixtures = find_fixtures(section)
    resting = _resting_scene(section, fixtures) if mode == "auto" else None
    path, rival, used = _search_paths(section, fixtures, resting, search)
    if mode == "auto" and resting is None and _is_lone_subject(section, path):
        return Camera("still", unmoved, nothing, used)
    poses = np.array([shift(*offset) for offset in np.median(path, axis=0) - path])
    usable = ~grown(fixtures, 4)
    if resting is None or np.ptp(path, axis=0).max() > 2 * SHAKE_RANGE * section.size[0]:
        poses = chained_poses(section, [path, rival], usable)
        if mode == "moving" or not _stays_near(poses, section.size):
            return Camera(_travel(poses, section.size), poses, fixtures, used)
    steady = steady_poses(section, poses, usable)
    if steady is not None:
        return Camera("still", steady, nothing, used)
    return Camera("shaking", anchored_poses(section, poses, usable), nothing, used)


def step_between(before: Array, section: Section, camera: Camera) -> Array:
    """The transform into a section's first frame from the picture before it."""
    guess = shift(*section.steps[0] * np.array(section.size) / size_of(whitened(before)))
    return register(Landmarks.of(grey(before), ~grown(camera.fixtures, 4)), grey(section[0]), guess, 2).transform


def _resting_scene(section: Section, fixtures: Array) -> Array | None:
    """The background's texture, if the camera stays on it: quite still, or shaking about one view."""
    textures = np.array([whitened(section[index]) for index in spread(len(section), STILL_SAMPLES)])
    size = size_of(textures[0])
    free = resized(grown(fixtures, 8).astype(np.float32), size) < 0.5
    if (resting := _shared_texture(textures, free)) is not None:
        return resting
    # Each sample is placed directly, since steps added up would drift with the traffic.
    spectra = [Spectrum.of(texture * free) for texture in textures]
    places = np.array([spectrum.best_match(spectra[len(spectra) // 2])[1] for spectrum in spectra])
    places = places - np.median(places, axis=0).round()
    # A shaking camera comes back: it covers far more ground than its range.
    travel = max(np.hypot(*steps.T).sum() for steps in (section.steps, np.diff(places, axis=0)))
    if np.quantile(np.hypot(*places.T), 0.9) > min(SHAKE_RANGE * size[0], travel / 4):
        return None
    aligned = [warped(texture, shift(*-place), size) for texture, place in zip(textures, places, strict=True)]
    return _shared_texture(np.array(aligned), free)


def _is_lone_subject(section: Section, path: Array) -> bool:
    """Whether all that moves along the path is one small thing on a blank ground, which shows no camera motion."""
    if len(section) < 2:
        return False
    shares = []
    for index in spread(len(section), STILL_SAMPLES // 2)[1:]:
        before = whitened(warped(section[index - 1], shift(*path[index] - path[index - 1]), section.size))
        after = whitened(section[index])
        energy = box_mean(before * before + after * after, 5) / 2
        firm = shrunk((energy > FAINT_TEXTURE) & (box_mean(before * after, 5) > 0.6 * energy), 1)
        _, _, width, height = bounds(firm)
        shares.append(max(width / firm.shape[1], height / firm.shape[0]))
    return bool(np.quantile(shares, 0.75) < LONE)


def _shared_texture(textures: Array, free: Array) -> Array | None:
    """The median of samples from all over a section, if those far apart in time show the same in one place."""
    shares = []
    for one, other in zip(textures, np.roll(textures, len(textures) // 2, axis=0), strict=True):
        energy = box_mean(one * one + other * other, 4) / 2
        textured = free & (energy > FAINT_TEXTURE)
        shares.append((textured & (box_mean(one * other, 4) > 0.5 * energy)).sum() / max(textured.sum(), 1))
    return np.median(textures, axis=0) if np.quantile(shares, 0.25) > RESTING else None


def _search_paths(
    section: Section, fixtures: Array, resting: Array | None, search: Search
) -> tuple[Array, Array, SearchUsed]:
    """Two (frames, 2) paths in analysis pixels: the best, and the best once all that holds its place is peeled.

    The second is the background's when a camera follows subjects that have more detail than their scene.
    """
    size = size_of(whitened(section[0]))
    scale = np.array(section.size) / size
    grid = np.stack(np.meshgrid(np.arange(size[0]), np.arange(size[1])), 2) + 0.5
    covered = resized(grown(fixtures, 8).astype(np.float32), size)
    weight = (np.sqrt(off_centre(grid, size)) * (1 - covered)).astype(np.float32)

    def spectrum(index: int) -> Spectrum:
        return Spectrum.of(whitened(section[index]) * weight)

    reach = _reach(section, spectrum) if search.max_step is None else np.array(search.max_step) / scale
    x, y = (ceil(min(value, side / 2)) for value, side in zip(reach, size, strict=True))
    whole, peeled = (_Comparison((x, y), search) for _ in range(2))
    anchor = None if resting is None else Spectrum.of(resting * weight)
    # Where the first look saw hardly a step, all that is left to find is a slow sag, and a few frames show that.
    at_rest = anchor is not None and section.steps.any(1).mean() < RESTLESS
    frames = spread(len(section), RESTING_FRAMES if at_rest else len(section))
    last, place = spectrum(0), (0, 0)
    for latest in counted(in_parallel(spectrum, frames), "camera path", len(frames)):
        if anchor is None:
            whole.take(latest)
            peeled.take(Spectrum(latest.values - last.values, latest.reach))
        else:
            # Dense traffic can outvote a bare road over K frames, but not over the whole section.
            whole.take(latest, ANCHOR * latest.match(anchor, (x, y), place))
            place = latest.best_match(anchor)[1]
        last = latest
    path = np.stack([np.interp(range(len(section)), frames, part) for part in whole.paths.finish().T], 1) * scale
    rival = peeled.paths.finish() * scale if anchor is None else path
    return path, rival, SearchUsed(whole.paths.method, (x * scale[0], y * scale[1]))


def _reach(section: Section, spectrum: Callable[[int], Spectrum]) -> Array:
    """The search's C: a little over the largest step. The first look had no mask, so some pairs get another."""
    pairs = spread(len(section), STILL_SAMPLES)[1:]
    steps = [*section.steps, *(spectrum(index).best_match(spectrum(index - 1))[1] for index in pairs)]
    return np.abs(steps).max(0) * 1.25 + 1


class _Comparison:
    """Feeds the engine each frame's correlations with the K before it."""

    def __init__(self, reach: tuple[int, int], search: Search) -> None:
        self.paths = start_search(reach, search.lookback, search.method)
        self._reach, self._weights = reach, lag_weights(search.mu, search.lookback)
        self._earlier: deque[Spectrum] = deque(maxlen=search.lookback)

    def take(self, latest: Spectrum, bonus: Array | float = 0.0) -> None:
        """`bonus` scores the newest move, in units of all the lags' weight."""
        x, y = self._reach
        lags = enumerate(self._earlier, 1)
        tables = [self._weights[lag - 1] * latest.match(other, (lag * x, lag * y)) for lag, other in lags]
        if tables:
            self.paths.advance([tables[0] + bonus * self._weights.sum(), *tables[1:]])
        self._earlier.appendleft(latest)


def _stays_near(poses: Array, size: tuple[int, int]) -> bool:
    """A shaking camera comes back: it covers far more ground than its range."""
    furthest = strays(poses, np.eye(3), size).max()
    travel = strays(poses[1:], poses[:-1], size).sum()
    return bool(furthest < 1 or furthest < min(SHAKE_RANGE * size[0], travel / 4))


def _travel(poses: Array, size: tuple[int, int]) -> str:
    steps = np.linalg.solve(poses[1:], poses[:-1])
    patch = centre(size) + np.array([[0, 0], [1, 0], [0, 1]])
    areas = [abs(np.linalg.det(np.diff(moved(patch, step), axis=0))) for step in steps]
    zoom = np.ptp(np.cumsum([0, *np.log(areas) / 2]))
    pan = np.ptp(np.cumsum([[0, 0], *(moved(patch, step)[0] - patch[0] for step in steps)], 0), axis=0).max()
    return "zooming" if zoom > np.log(ZOOM) or zoom * size[0] / 2 > pan else "panning"
