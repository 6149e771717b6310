"""The cutout model: a clean background, and one layer with alpha for each object that hides it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from orka_video._frames import FrameSource, Separation
from orka_video._progress import counted, show_progress
from orka_video.engine import start_search
from orka_video.engine.kernels import needs_compiling
from orka_video.errors import InputError, SettingsError
from orka_video.imaging.pictures import MOST_CHANNELS, summed_difference
from orka_video.models.cutout.analysis import analyse
from orka_video.models.cutout.features import CELLS, STRIDES, load_networks
from orka_video.models.cutout.features.checkpoint import checked_checkpoint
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

PIXEL_BYTES, CELL_BYTES = 5, 900  # of a section on the scratch disk: for each pixel of the analysis, and each cell
LIBRARIES = 400e6  # bytes that Python, OpenCV, numba and the networks take before any work


def separate(source: FrameSource, options: ModelOptions) -> Separation:
    decoded = DecodedOnce(source)
    with ThreadPoolExecutor(2) as pool:  # a short clip is decoded, and the networks are read, while numba starts
        starting = pool.submit(decoded.keep_if_short), pool.submit(load_networks, options.network)
        compile_kernels()
        for each in starting:
            each.result()
    return _separated(decoded, options)


def compile_kernels() -> None:
    """On the first run after installing, so that no later one pauses."""
    if needs_compiling(summed_difference, np.zeros(3, np.uint8), np.zeros(3, np.uint8)):
        for camera in counted(("still", "moving"), "compiling", 2):
            options = ModelOptions(camera=camera, guidance=WARM_UP_MARKS, network=False)
            with show_progress(False):
                list(_separated(DecodedOnce(WarmUpClip()), options).renderer.frames())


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
    if options.still_objects and not options.network:
        raise SettingsError(
            "only the network can tell a still thing from the scene; drop --still-objects or --network off"
        )
    if options.network:
        checked_checkpoint()
    size = analysis_size(source, options.scale)
    _check_searches(Searches(options, source, size), len(options.layers))
    pixels = source.shape[0] * source.shape[1]
    small = size[0] * size[1] if options.scale else max(size[0] * size[1], min(pixels, CLOSEST_PIXELS))
    values = pixels * channels
    frame = values * source.dtype.itemsize
    # Per pixel: the plate's samples and their copies at analysis size, and a few float frames at source size.
    memory = LIBRARIES + 900 * small + 50 * values
    # A section's pictures and cues come and go, unless marks need them. Keyframes stay, each twice.
    analysed = source.count if options.guidance else min(source.count, SECTION_FRAMES)
    scratch = analysed * (PIXEL_BYTES * small + CELL_BYTES * CELLS / STRIDES[0]) + 2 * source.count * frame / KEY_STRIDE
    scratch += min(source.count * frame, max(KEPT_BYTES, SLOTS * frame))
    return Cost(int(memory), int(scratch))


def _check_searches(searches: Searches, layers: int) -> None:
    """Starting a search refuses one that cannot fit. The camera's C is known only from the footage."""
    background = searches.for_layer(0)
    start_search((1, 1), background.lookback, background.method)
    for number in range(1, max(layers, 2)):
        PathFinder(searches.for_layer(number))
