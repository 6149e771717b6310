"""The cutout model: a clean background, and one layer with alpha for each object that hides it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from orka_video._frames import FrameSource, Separation
from orka_video._progress import counted, show_progress
from orka_video.engine import start_search
from orka_video.engine.kernels import needs_compiling
from orka_video.errors import InputError
from orka_video.imaging.pictures import MOST_CHANNELS, summed_difference
from orka_video.models.cutout.analysis import analyse
from orka_video.models.cutout.model import Model
from orka_video.models.cutout.objects.paths import PathFinder
from orka_video.models.cutout.scene.keyframes import KEY_STRIDE
from orka_video.models.cutout.scene.neighbours import SLOTS
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.shots.reading import KEPT_BYTES, SECTION_FRAMES, DecodedOnce
from orka_video.models.cutout.shots.resolution import CLOSEST_PIXELS, analysis_size
from orka_video.models.cutout.warmup import WARM_UP_MARKS, WarmUpClip
from orka_video.models.options import Cost, ModelOptions

__all__ = ["compile_kernels", "estimate", "separate"]

EVIDENCE_BYTES = 8  # for each pixel of the analysis
LIBRARIES = 250e6  # bytes that Python, OpenCV and numba take before any work


def separate(source: FrameSource, options: ModelOptions) -> Separation:
    decoded = DecodedOnce(source)
    with ThreadPoolExecutor(1) as pool:  # a short clip is decoded while numba starts
        reading = pool.submit(decoded.keep_if_short)
        compile_kernels()
        reading.result()
    return _separated(decoded, options)


def compile_kernels() -> None:
    """On the first run after installing, so that no later one pauses."""
    if needs_compiling(summed_difference, np.zeros(3, np.uint8), np.zeros(3, np.uint8)):
        for camera in counted(("still", "moving"), "compiling", 2):
            with show_progress(False):
                list(
                    _separated(
                        DecodedOnce(WarmUpClip()), ModelOptions(camera=camera, guidance=WARM_UP_MARKS)
                    ).renderer.frames()
                )


def _separated(source: DecodedOnce, options: ModelOptions) -> Separation:
    analysis = analyse(source, options, keep_evidence=bool(options.guidance))
    return Model(analysis).layers(options.guidance).separation


def estimate(source: FrameSource, options: ModelOptions) -> Cost:
    """The cost of a travelling camera, which is the higher. Refuses what this model cannot separate."""
    if len(source.shape) < 2:
        raise InputError("the cutout model needs pictures, and these are traces; use --model additive")
    channels = int(np.prod(source.shape[2:]))
    if channels > MOST_CHANNELS:
        raise InputError(
            f"the cutout model takes at most {MOST_CHANNELS} channels, and these frames have {channels}; "
            "use --model additive, or --time-axis -1 if the last axis is time"
        )
    size = analysis_size(source, options.scale)
    _check_searches(Searches(options, source, size), len(options.layers))
    pixels = source.shape[0] * source.shape[1]
    small = size[0] * size[1] if options.scale else max(size[0] * size[1], min(pixels, CLOSEST_PIXELS))
    values = pixels * channels
    frame = values * source.dtype.itemsize
    # Per pixel: the plate's samples and their copies at analysis size, and a few float frames at source size.
    memory = LIBRARIES + 900 * small + 50 * values
    # A section's pictures and flows come and go. Keyframes stay, each twice, and so does the evidence for marks.
    scratch = min(source.count, SECTION_FRAMES) * 30 * size[0] * size[1] + 2 * source.count * frame / KEY_STRIDE
    scratch += min(source.count * frame, max(KEPT_BYTES, SLOTS * frame))
    scratch += source.count * EVIDENCE_BYTES * size[0] * size[1] * bool(options.guidance)
    return Cost(int(memory), int(scratch))


def _check_searches(searches: Searches, layers: int) -> None:
    """Starting a search refuses one that cannot fit. The camera's C is known only from the footage."""
    background = searches.for_layer(0)
    start_search((1, 1), background.lookback, background.method)
    for number in range(1, max(layers, 2)):
        PathFinder(searches.for_layer(number))
