"""The transfer classifier: which pixels are an object's, given its true masks in other frames."""

from functools import cache

import numpy as np

from _fitting.examples import Example
from orka_video.imaging.patches import cropped
from orka_video.imaging.regions import whole
from orka_video.models.cutout.foreground import find_beliefs, prompted_beliefs
from orka_video.models.cutout.foreground.cell_cues import cell_cues
from orka_video.models.cutout.foreground.pixel_cues import PixelCues
from orka_video.models.cutout.foreground.pixels import OBJECT, classes_in
from orka_video.models.cutout.foreground.transfer import REACH, Transfer

PIXELS = 1500  # of each frame


def transfer_samples(example: Example, prompts: int, frames: int, seed: int) -> np.ndarray:
    """Rows for `fit_table`, from so many frames for each prompt. A pixel weighs what it does in its overlap."""
    random, observation, rows = np.random.default_rng(seed), example.observations[0], []
    cues = cell_cues(observation)
    movers = find_beliefs(observation, cues, False)
    for prompt, thing in filter(None, (example.prompt(observation, random, "mask") for _ in range(prompts))):
        pixels = PixelCues(observation, prompted_beliefs(observation, cues, movers, prompt), movers, True)
        found = cache(lambda at, pixels=pixels: classes_in(pixels, at, next(pixels.comparisons(range(at, at + 1)))))
        given = {index: example.truth(index, thing)[..., 0] for index in prompt.shares}
        seeds = {index: patch for index, mask in given.items() if (patch := cropped(mask, whole(mask)))}
        transfer = Transfer(observation, lambda at, found=found: found(at)[1], seeds)
        away = np.abs(np.subtract.outer(np.arange(len(observation.view)), list(given))).min(1)
        for index in sorted(random.permutation(np.flatnonzero((away > 0) & (away < 1.5 * REACH)))[:frames].tolist()):
            truth, mask = example.truth(index, thing), found(index)[0] == OBJECT
            if seeds and (mask & truth[..., 0]).any():  # otherwise the tracker would not have led there
                window, asked, table = transfer.cues(index, mask)
                wanted, known = truth[window][asked].T
                chosen = random.choice(np.flatnonzero(known), PIXELS)
                weight = min(known.sum() / truth[..., 0].sum(), 6)
                rows.append(np.column_stack([table[chosen], wanted[chosen], np.full(PIXELS, weight)]))
    return np.concatenate(rows, dtype=np.float32) if rows else np.zeros((0, 0), np.float32)
