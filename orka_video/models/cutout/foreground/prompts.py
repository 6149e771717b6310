"""The evidence that a cell belongs to the object that a user means."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.imaging.flow import reversed_flow, warped_back
from orka_video.imaging.pictures import logistic
from orka_video.imaging.stores import store_of
from orka_video.models.cutout.features import CELLS, Features
from orka_video.models.cutout.features.appearance import likelihood_ratio
from orka_video.models.cutout.foreground.cell_cues import by_region
from orka_video.models.cutout.foreground.observation import Observation
from orka_video.models.cutout.foreground.propagation import EVER, RECENT, propagated

KINDS = ("mask", "box", "point")
PROMPT_CUES = 8 + len(KINDS)


@dataclass(frozen=True)
class Prompt:
    kind: str
    """One of KINDS."""
    shares: Mapping[int, Array]
    """By the section's frames, which may lie beyond it: (h, w), the share of each cell that the user marked."""
    features: Mapping[int, Features]
    """Of those of the frames from which its appearance is to be learnt."""


def cell_shares(mask: Array, grid: tuple[int, int]) -> Array:
    """The share of each cell that an (H, W) mask covers."""
    return cv2.resize(mask.astype(np.float32), grid, interpolation=cv2.INTER_AREA)


def prompt_cues(observation: Observation, prompt: Prompt) -> Callable[[int], Array]:
    """For each key frame: (h, w, PROMPT_CUES) float32."""
    marked = {index: observation.vocabulary.words(each.embedding) for index, each in prompt.features.items()}
    counts = {
        index: np.array([words.histogram(prompt.shares[index]), words.histogram(1 - prompt.shares[index])])
        for index, words in marked.items()
    }
    placed = {}
    for index in sorted(each for each in prompt.shares if 0 <= each < len(observation.view)):
        at = observation.nearest(index)
        if at not in placed or index == observation.key_frames[at]:
            placed[at] = warped_back(prompt.shares[index], reversed_flow(observation.flow_to(at, index)))

    def evidence(at: int) -> Array:
        """Nearer prompts count for more, since an appearance changes."""
        frame = observation.key_frames[at]
        own, rest = np.sum([each / (abs(index - frame) + 5) for index, each in counts.items()], axis=0)
        words = observation.words(at)
        alike = words.looked_up(np.column_stack([likelihood_ratio(own, rest) / 4, own / (own + rest + 0.02)]))
        share = placed.get(at, np.zeros(alike.shape[:2]))
        return np.dstack([alike, alike[..., 1], share, np.full_like(share, at in placed)]).astype(np.float32)

    own = store_of(evidence(at) for at in range(len(observation.key_frames)))
    in_time = propagated(lambda at: own[at][..., 2:], observation.links, np.array([RECENT, EVER, EVER]))

    def cues(at: int) -> Array:
        recent, share, weight = cv2.split(in_time[at])
        carried = share / (weight + 1e-5)
        things = logistic(observation.features[observation.key_frames[at]].objectness)
        whole = by_region(things, np.dstack([recent, carried]))[0]
        here = (2 * own[at][..., 3] - 1) * own[at][..., 4]
        kind = np.broadcast_to([prompt.kind == each for each in KINDS], (*share.shape, len(KINDS)))
        planes = [own[at][..., :2], recent, carried, np.log10(weight + 1e-5) / 5 + 1, whole, here, kind]
        return np.dstack(planes).astype(np.float32)

    return cues


def disc_at(point: tuple[int, int], size: tuple[int, int]) -> Array:
    """(H, W) bool: what a point marks, which is about one cell."""
    disc = np.zeros(size[::-1], np.uint8)
    cv2.circle(disc, (int(point[0]), int(point[1])), round((disc.size / CELLS) ** 0.5 / 2), 1, cv2.FILLED)
    return disc.view(bool)
