"""Synthetic scenes with known truth, for the demo, the tests and the benchmarks.

Lengths are in pixels, x to the right and y down. A scene is fixed by its arguments, and any frame
can be drawn on its own, so a long scene costs no more memory than a short one.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array

Colour = tuple[float, float, float]
Part = tuple[Array, Colour]
"""A polygon, (corners, 2) within the square from -1 to 1, and its RGB colour."""
Figure = Callable[[int], list[Part]]
"""A shape at a given age in frames, as parts from back to front."""

SUPERSAMPLING = 4
"""Samples per pixel along each axis: 16 levels of coverage make an edge look smooth."""

FRACTION_BITS = 4
"""OpenCV takes a polygon's corners in fixed point."""

WIDEST_BACKDROP = 4
"""In frames. A longer pan meets the backdrop's mirror image, which bounds the memory."""

HILLS: tuple[tuple[float, float, Colour, Colour], ...] = (
    (0.44, 0.075, (158, 172, 200), (112, 134, 170)),
    (0.56, 0.045, (88, 126, 140), (104, 142, 136)),
    (0.68, 0.028, (84, 134, 84), (58, 108, 68)),
    (0.82, 0.020, (142, 168, 82), (84, 126, 56)),
)
"""Far to near: the ridge's level and its relief, as shares of the height; its top and foot colours."""


@dataclass(frozen=True)
class Camera:
    """The defaults are a perfect camera on a tripod."""

    pan: tuple[float, float] = (0.0, 0.0)
    """Pixels per frame that the camera turns by; the backdrop moves the other way."""
    shake: float = 0.0
    """The standard deviation of each frame's offset, in pixels."""
    zoom: float = 1.0
    """The magnification at the last frame, about the picture's centre."""
    noise: float = 0.0
    """The standard deviation of the sensor's noise, in 8-bit levels."""
    exposure: float = 1.0
    """The gain at the last frame; it drifts there evenly from 1."""
    shutter: float = 0.0
    """The share of a frame's time for which it is open, and over which actors are blurred."""


@dataclass(frozen=True)
class Actor:
    """An object that is in the scene from frame `first` for as long as its path lasts."""

    figure: Figure
    path: Array
    """(frames, 2) rows of (x, y): where its centre is in the picture, or outside it."""
    radius: float
    first: int = 0


@dataclass(frozen=True)
class Truth:
    """One frame and what is in it."""

    frame: Array
    """(H, W, 3) uint8 RGB."""
    background: Array
    """The frame without actors and without noise."""
    labels: Array
    """(H, W) uint16: n where the nth actor, counted from 1, covers at least half a pixel; else 0."""
    alpha: Array
    """(H, W) float32: the share of each pixel that actors cover."""


class Scene:
    """Actors before a painted landscape, later ones in front. Iterating gives the RGB frames."""

    def __init__(
        self,
        size: tuple[int, int],
        count: int,
        actors: Sequence[Actor] = (),
        camera: Camera | None = None,
        seed: int = 0,
    ) -> None:
        """`size` is (width, height) and `count` the number of frames."""
        self.size, self.count, self.seed = size, count, seed
        self.actors, self.camera = tuple(actors), camera or Camera()
        random = np.random.default_rng(seed)
        aims = np.outer(np.arange(count), self.camera.pan) + random.normal(0, self.camera.shake, (count, 2))
        self._zooms = np.geomspace(1, self.camera.zoom, count)
        self._gains = np.linspace(1, self.camera.exposure, count)
        self.camera_path: Array = (aims[0] - aims) * self._zooms[:, None]
        """(frames, 2): how far the backdrop at the first frame's centre has moved in the picture."""
        view = np.array(size) / self._zooms.min()
        self._centres = aims - aims.min(axis=0) + (view - 1) / 2
        width, height = np.ceil(np.minimum(view + np.ptp(aims, axis=0), WIDEST_BACKDROP * view)).astype(int)
        self._backdrop = _paint_landscape(width, height, random)
        self._skin = 1 + 0.11 * _noise(256, 256, 9, random, octaves=2)

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Array]:
        return (self.draw(index).frame for index in range(self.count))

    def draw(self, index: int) -> Truth:
        background = self._view(index)
        frame, labels = background.copy(), np.zeros(background.shape[:2], np.uint16)
        alpha = np.zeros(labels.shape, np.float32)
        for number, actor in enumerate(self.actors, 1):
            if 0 <= index - actor.first < len(actor.path):
                self._add_actor(Truth(frame, background, labels, alpha), number, index - actor.first)
        gain = self._gains[index]
        frame, background = (cv2.convertScaleAbs(image, alpha=gain) for image in (frame, background))
        if self.camera.noise:
            noise = np.random.default_rng((self.seed, index)).standard_normal(frame.shape, np.float32)
            frame = cv2.add(frame, noise * self.camera.noise, dtype=cv2.CV_8U)
        return Truth(frame, background, labels, alpha)

    def _view(self, index: int) -> Array:
        step = 1 / self._zooms[index]
        left, top = self._centres[index] - step * (np.array(self.size) - 1) / 2
        to_backdrop = np.array([[step, 0, left], [0, step, top]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(self._backdrop, to_backdrop, self.size, flags=flags, borderMode=cv2.BORDER_REFLECT_101)

    def _add_actor(self, truth: Truth, number: int, age: int) -> None:
        actor = self.actors[number - 1]
        step = np.gradient(actor.path, axis=0)[age] * self.camera.shutter if len(actor.path) > 1 else np.zeros(2)
        reach = actor.radius + np.abs(step).max() / 2
        corner = np.floor(actor.path[age] - reach).astype(int)
        side = int(2 * reach) + 3
        (left, top), (right, bottom) = np.maximum(corner, 0), np.minimum(corner + side, self.size)
        if left >= right or top >= bottom:
            return
        moments = int(np.hypot(*step)) + 1
        places = actor.path[age] - corner + np.outer((np.arange(moments) + 0.5) / moments - 0.5, step)
        sprite = np.mean([_draw_sprite(actor.figure(age), each, actor.radius, side, self._skin) for each in places], 0)
        sprite = sprite[top - corner[1] : bottom - corner[1], left - corner[0] : right - corner[0]]
        box, alpha = np.s_[top:bottom, left:right], sprite[..., 3:] / 255
        truth.frame[box] = np.clip(np.rint(sprite[..., :3] + (1 - alpha) * truth.frame[box]), 0, 255)
        truth.labels[box][alpha[..., 0] >= 0.5] = number
        truth.alpha[box] += alpha[..., 0] * (1 - truth.alpha[box])


def crossing_scene(size: tuple[int, int], count: int, camera: Camera | None = None, seed: int = 0) -> Scene:
    """A balloon drifts right and a butterfly flies left, passing in front of it halfway through."""
    progress = np.linspace(0, 1, count)
    rising = np.column_stack([0.16 + 0.68 * progress, 0.54 - 0.22 * progress])
    swooping = np.column_stack([0.86 - 0.72 * progress, 0.52 + 0.14 * np.sin(2 * np.pi * progress)])
    actors = Actor(balloon, rising * size, 0.21 * size[1]), Actor(butterfly, swooping * size, 0.16 * size[1])
    return Scene(size, count, actors, camera, seed)


def demo_scene() -> Scene:
    return crossing_scene((640, 360), 100, Camera(pan=(1.7, 0.1), noise=1.0))


def street_scene(
    size: tuple[int, int], count: int, camera: Camera | None = None, seed: int = 0, interval: int = 40
) -> Scene:
    """Passers-by cross from either side, a new one about every `interval` frames."""
    random, (width, height) = np.random.default_rng(seed), size
    actors = []
    for due in range(0, count, interval):
        nearness, duration = random.random(), int(random.integers(110, 170))
        radius, level = height * (0.09 + 0.05 * nearness), height * (0.62 + 0.22 * nearness)
        start, end = random.permutation([-radius / 2, width + radius / 2])
        path = np.linspace((start, level), (end, level), duration)
        actors.append(Actor(walker(random.random()), path, radius, due + int(random.integers(interval))))
    return Scene(size, count, sorted(actors, key=lambda actor: actor.radius), camera, seed)


def balloon(age: int) -> list[Part]:
    """A striped hot-air balloon that swells and sways."""
    angle = np.linspace(0, 0.92 * np.pi, 40)
    half_width = np.sin(angle) * (0.62 + 0.17 * np.cos(angle)) * (1 + 0.07 * np.sin(age / 6))
    level = -0.17 - 0.8 * np.cos(angle)
    stripes = (226, 52, 50), (252, 200, 56), (240, 116, 36), (250, 236, 210)
    parts: list[Part] = [(np.array([(-0.14, 0.55), (0.14, 0.55), (0.17, 0.92), (-0.17, 0.92)]), (140, 76, 40))]
    for share, colour in zip((1, 0.8, 0.52, 0.18), stripes, strict=True):
        side = np.column_stack([share * half_width, level])
        parts.append((np.vstack([side, side[::-1] * (-1, 1)]), colour))
    return [(_turn(polygon, 0.1 * np.sin(age / 11)), colour) for polygon, colour in parts]


def butterfly(age: int) -> list[Part]:
    """A butterfly that beats its wings."""
    wing: list[Part] = []
    for scale, colour in (1, (52, 22, 86)), (0.8, (206, 58, 190)), (0.36, (255, 214, 120)):
        wing.append((_oval((0.34, 0.34), (0.44 * scale, 0.33 * scale), 0.9), colour))
        wing.append((_oval((0.45, -0.24), (0.55 * scale, 0.37 * scale), -0.65), colour))
    spread = 0.84 + 0.16 * np.cos(age / 2.5)
    parts = [(polygon * (side * spread, 1), colour) for polygon, colour in wing for side in (-1, 1)]
    parts.append((_oval((0, 0.02), (0.1, 0.52)), (44, 26, 48)))
    return [(_turn(polygon, 0.2 * np.sin(age / 9) - 0.35), colour) for polygon, colour in parts]


def walker(hue: float) -> Figure:
    """A striding person in a coat whose hue, from 0 to 1, runs from blue through red to yellow."""
    red, green, blue = 135 + 110 * np.cos(2 * np.pi * (0.6 + 0.55 * hue - np.arange(3) / 3))

    def figure(age: int) -> list[Part]:
        stride, leg = 0.45 * np.sin(age / 3), _oval((0, 0.42), (0.12, 0.48))
        return [
            (_turn(leg, stride), (36, 38, 66)),
            (_turn(leg, -stride), (52, 54, 92)),
            (_oval((0, -0.2), (0.26, 0.48)), (red, green, blue)),
            (_oval((0, -0.78), (0.16, 0.19)), (226, 170, 136)),
        ]

    return figure


def strider(age: int) -> list[Part]:
    """A figure with thin limbs, which show the scene between its legs and under its arms."""
    stride = 0.22 + 0.16 * np.sin(age / 3)
    leg, arm = _oval((0, 0.45), (0.06, 0.48)), _oval((0, 0.3), (0.025, 0.33))
    shoulder = np.array([0, -0.52])
    return [
        *((_turn(leg, side * stride), (44, 40, 104)) for side in (-1, 1)),
        *((_turn(arm, side * (0.9 + stride)) + shoulder, (236, 178, 142)) for side in (-1, 1)),
        (_oval((0, -0.24), (0.19, 0.4)), (214, 56, 60)),
        (_oval((0, -0.78), (0.13, 0.17)), (236, 178, 142)),
    ]


def _turn(points: Array, angle: float) -> Array:
    return points @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def _oval(centre: tuple[float, float], radii: tuple[float, float], angle: float = 0) -> Array:
    around = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    return _turn(np.column_stack([np.cos(around), np.sin(around)]) * radii, angle) + centre


def _draw_sprite(parts: list[Part], centre: Array, radius: float, side: int, skin: Array) -> Array:
    """(side, side, 4) float32: premultiplied RGB and alpha, from 0 to 255."""
    canvas = np.zeros((side * SUPERSAMPLING, side * SUPERSAMPLING, 4), np.uint8)
    for polygon, colour in parts:
        corners = ((polygon * radius + centre + 0.5) * SUPERSAMPLING - 0.5) * 2**FRACTION_BITS
        cv2.fillPoly(canvas, [np.rint(corners).astype(np.int32)], (*colour, 255), shift=FRACTION_BITS)
    sprite = cv2.resize(canvas, (side, side), interpolation=cv2.INTER_AREA).astype(np.float32)
    # The texture is pinned to the centre, so that it travels with the figure to a fraction of a pixel.
    scale = 2 * radius / len(skin)
    to_sprite = np.array([[scale, 0, centre[0] - radius], [0, scale, centre[1] - radius]])
    sprite[..., :3] *= cv2.warpAffine(skin, to_sprite, (side, side), borderMode=cv2.BORDER_REFLECT)[..., None]
    return sprite


def _noise(width: int, height: int, cell: float, random: np.random.Generator, octaves: int = 1) -> Array:
    """(height, width) float32 of about unit spread, with features `cell` pixels wide and finer."""
    total = np.zeros((height, width), np.float32)
    for octave in range(octaves):
        step = max(cell / 2**octave, 1.5)
        coarse = random.standard_normal((int(height / step) + 2, int(width / step) + 2), np.float32)
        total += 0.55**octave * cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)
    return total


def _blend(start: Array | Colour, end: Array | Colour, share: Array) -> Array:
    share = np.clip(share, 0, 1)[..., None]
    return ((1 - share) * np.asarray(start) + share * np.asarray(end)).astype(np.float32)


def _paint_landscape(width: int, height: int, random: np.random.Generator) -> Array:
    level = np.linspace(0, 1, height, dtype=np.float32)[:, None]
    clouds = cv2.resize(_noise(width, 3 * height, height / 2.2, random, octaves=6), (width, height))
    picture = _blend(_blend((70, 130, 204), (226, 218, 206), level / 0.55), (244, 242, 240), 0.5 * clouds)
    for rank, (top, relief, top_colour, foot_colour) in enumerate(HILLS):
        ridge = top + relief * _noise(width, 1, height / 2.5, random, octaves=6 - rank)[0]
        ground = _blend(top_colour, foot_colour, (level - ridge) / 0.2)
        ground *= 1 + 0.04 * _noise(width, height, height / 22, random, octaves=4)[..., None]
        picture = _blend(picture, ground, (level - ridge) * height)
        if rank:
            _plant_firs(picture, ridge * height, 0.022 * rank * height, np.array(foot_colour), random)
    # A canvas grain gives every patch, the sky included, something to be matched by.
    picture += 4 * _noise(width, height, 2.5, random)[..., None]
    painted = np.clip(picture, 0, 255).astype(np.uint8)
    for x, y in random.uniform((0, 0.87 * height), (width, height), (200 * width // height, 2)).astype(int):
        petals = ((244, 240, 222), (240, 214, 96))[x % 2]
        cv2.circle(painted, (x, y), max(height // 360, 1), petals, cv2.FILLED, cv2.LINE_AA)
    # Detail at the limit of the pixel grid would flicker under a sub-pixel pan.
    return cv2.GaussianBlur(painted, (0, 0), 0.6)


def _plant_firs(picture: Array, ridge: Array, tall: float, ground: Array, random: np.random.Generator) -> None:
    tier = np.array([(0, -0.5), (0.3, 0), (-0.3, 0)])
    for x in random.integers(len(ridge), size=int(1.2 * len(ridge) / tall)):
        size, foot = tall * random.uniform(0.8, 1.5), (x, ridge[x] + tall * random.uniform(0.1, 0.8))
        colour = ground * random.uniform(0.5, 0.75)
        for rise in 0, 0.25, 0.5:
            corners = (tier * (1 - rise, 1) - (0, rise)) * size + foot
            cv2.fillPoly(picture, [corners.astype(np.int32)], (colour * (1 + 0.4 * rise)).tolist())
