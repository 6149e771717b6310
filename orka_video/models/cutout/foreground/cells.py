"""Which things to take: a belief for each cell of each key frame."""

from collections.abc import Callable, Iterable

import numpy as np

from orka_video._frames import Array
from orka_video._scratch import FrameStore
from orka_video.imaging.pictures import logistic
from orka_video.imaging.stores import store_of, stored
from orka_video.models.cutout.features.weights import fitted
from orka_video.models.cutout.foreground.cell_cues import mean_by_word
from orka_video.models.cutout.foreground.observation import Observation
from orka_video.models.cutout.foreground.prompts import PROMPT_CUES
from orka_video.models.cutout.foreground.propagation import RECENT, propagated

Cues = Callable[[int], Array]
SURE = 8.0  # log odds
AGREED = 0.7  # an overlap


def classify_cells(observation: Observation, cues: Cues, prompted: Cues | None = None) -> FrameStore:
    """(h, w) log odds: of a thing that moves or, if `prompted`, of the user's object."""

    def classify(at: int) -> Array:
        own = cues(at)
        prompt = prompted(at) if prompted else np.zeros((*own.shape[:2], PROMPT_CUES), np.float32)
        return fitted("cells")(np.ascontiguousarray(np.dstack([own, prompt]).transpose(2, 0, 1)[None]))[0][0, 0]

    return stored(classify, len(observation.key_frames), "objects")


def with_movers(observation: Observation, odds: FrameStore, movers: FrameStore, marked: Iterable[int]) -> FrameStore:
    """A prompt's odds, averaged with the `beliefs_from` no prompt if those take the same in the `marked` frames.

    The two err in different places. Only cells that the prompt allows are changed, so other movers stay out.
    """

    def both(at: int) -> tuple[Array, Array]:
        own, other = odds[at].clip(-SURE, SURE), (2 * movers[at][..., 0] - 1) * SURE
        return own, own + (other - own) * logistic(own + SURE / 2)

    nearest = {observation.nearest(each) for each in marked if 0 <= each < len(observation.view)}
    taken = np.array([both(at) for at in nearest]) > 0
    if not nearest or taken.all(1).sum() < AGREED * taken.any(1).sum():
        return odds
    return store_of(np.mean(both(at), axis=0) for at in range(len(odds)))


def with_still_things(observation: Observation, odds: FrameStore) -> FrameStore:
    """Whatever looks like a thing is taken, whether or not it moves."""
    pairs = zip(odds, observation.key_frames, strict=True)
    return store_of(np.maximum(each, observation.features[index].objectness) for each, index in pairs)


def beliefs_from(observation: Observation, odds: FrameStore) -> FrameStore:
    """(h, w, 4), from 0 to 1: the odds, the belief's means along the flow and by visual word, and the objectness.

    Log odds are mapped so that even ones give a half.
    """

    def belief(at: int) -> Array:
        return logistic(odds[at])[..., None]

    in_time, by_word = propagated(belief, observation.links, RECENT), mean_by_word(observation, belief)

    def planes(at: int) -> Array:
        objectness = observation.features[observation.key_frames[at]].objectness
        own, things = (np.clip(0.5 + each / (2 * SURE), 0, 1) for each in (odds[at], objectness))
        return np.dstack([own, in_time[at], observation.words(at).looked_up(by_word), things]).astype(np.float32)

    return store_of(planes(at) for at in range(len(odds)))
