"""The evidence that a cell of a key frame belongs to a thing that moves, at any time and in any of its parts."""

from collections.abc import Callable

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.barrier import enclosure
from orka_video.imaging.pictures import blurred, logistic, resized, saturated, spread, times
from orka_video.imaging.regions import frame_edge
from orka_video.imaging.stores import store_of, stored
from orka_video.models.cutout.features import STRIDES
from orka_video.models.cutout.features.appearance import WORDS
from orka_video.models.cutout.foreground.observation import Observation
from orka_video.models.cutout.foreground.propagation import EVER, RECENT, propagated
from orka_video.models.cutout.shots.section import SAMPLES

SLOWEST = 0.02  # cells from one key frame to the next; optical flow is not more exact than this
STILL = 0.02  # the activity, of at most about 1, that noise gives a thing that is at rest
ACTIVITIES = 11
"""The first planes of a frame's own cues, which are also pooled over time, appearance and regions."""


def cell_cues(observation: Observation) -> Callable[[int], Array]:
    """For each key frame: (h, w, channels) float32, each of about unit size."""
    count = len(observation.key_frames)
    fastest = float(np.median([_fastest(observation, at) for at in spread(count, SAMPLES)]))
    own = stored(lambda at: _own_cues(observation, at, fastest), count, "motion")

    def activities(at: int) -> Array:
        return own[at][..., :ACTIVITIES]

    # In the root mean square over a long time, a brief movement still shows.
    memories = np.repeat([RECENT, EVER], ACTIVITIES)
    in_time = propagated(lambda at: np.dstack([activities(at), activities(at) ** 2]), observation.links, memories)
    by_word = mean_by_word(observation, activities)
    # What is beside a mover only for a while, as a parked car is, is a region of its own for the rest of the time.
    wholes = store_of(
        np.dstack(by_region(each[..., 0], np.sqrt(np.abs(each[..., ACTIVITIES + 1 :])))) for each in in_time
    )
    usual_wholes = propagated(lambda at: wholes[at][..., : ACTIVITIES - 1], observation.links, EVER)
    # A thing that hardly stirs is the subject if no other does more, and a bystander otherwise.
    liveliest = np.quantile([usual_wholes[at].max((0, 1)) for at in spread(count, SAMPLES)], 0.75, axis=0)

    def cues(at: int) -> Array:
        recent, ever = np.split(in_time[at], 2, axis=2)
        alike = observation.words(at).looked_up(by_word)
        rank = np.clip(usual_wholes[at] / (liveliest + STILL), 0, 1)
        pooled = recent, np.sqrt(np.abs(ever)), alike, wholes[at], usual_wholes[at]
        return np.dstack([own[at], *pooled, rank, _prominence(recent[..., 0])])

    return cues


def mean_by_word(observation: Observation, values: Callable[[int], Array]) -> Array:
    """(WORDS, channels): the mean over the section of (h, w, channels) values, in the cells that look alike."""
    sums = np.zeros((WORDS, 1), np.float32)
    for at in range(len(observation.key_frames)):
        words, planes = observation.words(at), values(at).transpose(2, 0, 1)
        sums = sums + np.array([words.histogram(each) for each in (*planes, np.ones_like(planes[0]))]).T
    return sums[:, :-1] / (sums[:, -1:] + 1e-6)


def by_region(things: Array, values: Array) -> tuple[Array, Array]:
    """Over each connected region of likely `things`: the mean of (h, w, channels) values, and a soft maximum."""
    count, numbers = cv2.connectedComponents((things > 0.5).view(np.uint8), connectivity=4)
    flat = values.reshape(numbers.size, -1).T
    sums = np.array([np.bincount(numbers.ravel(), each, count) for each in (*flat, *flat**4)]).T
    means = (sums / np.maximum(np.bincount(numbers.ravel()), 1)[:, None]).astype(np.float32)
    means[0] = 0
    return means[:, : len(flat)][numbers], (means[:, len(flat) :] ** 0.25)[numbers]


def _prominence(things: Array) -> Array:
    """(h, w): the share of all the likely `things` in a frame that each cell's region has."""
    numbers = cv2.connectedComponents((things > 0.3).view(np.uint8))[1]
    sums = np.bincount(numbers.ravel(), (things * (numbers > 0)).ravel())
    return np.asarray((sums / (sums.sum() + 1)).astype(np.float32)[numbers])


def _enclosed(lasting: Array) -> Array:
    """Parallax moves a thing as it does the ground that it stands on, and that leads out of the frame."""
    return enclosure(lasting, frame_edge(lasting.shape))


def _fastest(observation: Observation, at: int) -> float:
    return float(cv2.blur(_enclosed(observation.lasting[at]), (3, 3)).max())


def _own_cues(observation: Observation, at: int, fastest: float) -> Array:
    """`fastest` is the usual speed of the fastest thing in the section."""
    index, motion, lasting = observation.key_frames[at], observation.motion(at), observation.lasting[at]
    objectness = observation.features[index].objectness
    things = logistic(objectness)
    enclosed = _enclosed(lasting)
    scene = 1.01 - things
    surroundings = times(blurred(times(lasting, scene), 3), 1 / blurred(scene, 3))
    camera = _length(motion.scene)
    across = np.abs(lasting[..., 0] * motion.scene[..., 1] - lasting[..., 1] * motion.scene[..., 0])
    speeds = _length(motion.residual), _length(lasting), motion.slow[..., 0] / 4, enclosed
    others = _length(lasting - surroundings), across / (camera + SLOWEST), camera
    logs = np.log1p(np.dstack([*speeds, *others]) / SLOWEST) / 3
    # What the scene itself does, by noise, water or parallax, sets the level that a thing must exceed.
    measured = np.dstack([logs[..., :3], motion.changes, motion.errors[..., 0]])
    usual = np.quantile(measured[::2, ::2][things[::2, ::2] <= np.quantile(things, 0.6)], 0.7, axis=0)
    unit = 2 * SLOWEST * np.exp(3 * usual[:3])
    plate = np.zeros((*things.shape, 2), np.float32)
    if observation.plates:
        unlike = observation.plates.compare(index).unlike
        plate = resized(cv2.merge([(unlike > 0).astype(np.float32), unlike.clip(-1, 2)]), observation.features.grid)
    # Flow explains most of the change on a solid thing, and little of it on water, on leaves or on plain ground.
    solid = np.dstack([motion.errors[..., 0] - motion.errors[..., 1], motion.slow[..., 1]]).clip(0)
    ratios = np.dstack([speeds[0], enclosed, speeds[2], enclosed]) / [*unit, fastest / 4 + SLOWEST]
    activities = things, saturated(ratios), solid, motion.changes[..., 1]
    changes = 2 * np.maximum(motion.changes - usual[3:5], 0)
    stride = min(observation.key_frames[:2][-1], STRIDES[-1])  # the longest that the classifier was fitted to
    flags = observation.features.network, observation.view.camera.is_fixed
    constants = [*usual, np.log1p(fastest / SLOWEST) / 3, *flags, stride / 8]
    rest = objectness.clip(-8, 8) / 4, logs, motion.errors / 2, motion.changes, motion.texture
    planes = np.dstack([*activities, changes, plate, *rest, np.tile(constants, (*things.shape, 1))])
    return planes.astype(np.float32)


def _length(flow: Array) -> Array:
    return np.hypot(flow[..., 0], flow[..., 1])
