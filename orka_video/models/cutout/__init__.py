"""The cutout model: a clean background, and one layer with alpha for each object that hides it."""

from concurrent.futures import ThreadPoolExecutor
from math import prod

import numpy as np

from orka_video._frames import FrameSource, Separation
from orka_video._progress import counted, part, watch_progress
from orka_video._threads import thread_count
from orka_video.engine import start_search
from orka_video.engine.kernels import needs_compiling
from orka_video.errors import InputError, SettingsError
from orka_video.imaging.inpainting import inpainted
from orka_video.imaging.pictures import MOST_CHANNELS, summed_difference
from orka_video.models.cutout.analysis import analyse
from orka_video.models.cutout.features import CELLS, STRIDES
from orka_video.models.cutout.fill.keyframes import KEY_STRIDE
from orka_video.models.cutout.fill.neighbours import SLOTS
from orka_video.models.cutout.model import Model
from orka_video.models.cutout.paths import PathFinder
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.shots.decoding import KEPT_BYTES, DecodedOnce
from orka_video.models.cutout.shots.reading import SECTION_FRAMES
from orka_video.models.cutout.shots.resolution import CLOSEST_PIXELS, analysis_size, detail_size
from orka_video.models.cutout.warmup import WARM_UP_MARKS, WarmUpClip
from orka_video.models.options import Cost, ModelOptions

__all__ = ["compile_kernels", "estimate", "separate"]

PIXEL_BYTES, CELL_BYTES = 6, 900  # of a section on the scratch disk: for each pixel of the analysis, and each cell
MASK_BYTES = 2000  # of a frame, with a few objects
LIBRARIES = 400e6  # bytes that Python, OpenCV, numba and the small networks take before any work
NETWORKS = 700e6  # bytes that the detector and the segmenter add
# Seconds of one core for a frame: of the analysis, from a still camera to a travelling one; of the detector and the
# segmenter, from one thing to a crowd; and of the fill, the mattes and the encoders.
FRAME_SECONDS, SEGMENTER_SECONDS, MEGAPIXEL_SECONDS = (0.03, 0.15), (0.1, 1.2), {"full": 0.35, "quick": 0.15}


def separate(source: FrameSource, options: ModelOptions) -> Separation:
    decoded = DecodedOnce(source)
    with ThreadPoolExecutor(1) as pool:  # a short clip is decoded while numba starts
        decoding = pool.submit(decoded.keep_if_short)
        with part(0):
            compile_kernels()
        decoding.result()
    return _separated(decoded, options)


def compile_kernels() -> None:
    """On the first run after installing, so that no later one pauses."""
    if needs_compiling(summed_difference, np.zeros(3, np.uint8), np.zeros(3, np.uint8)):
        inpainted(np.zeros((16, 16), np.float32), np.tri(16, k=14, dtype=bool))  # for a hole that no frame sees
        for camera in counted(("still", "moving"), "compiling", 2):
            options = ModelOptions(camera=camera, guidance=WARM_UP_MARKS, network=False)
            with watch_progress(None):
                list(_separated(DecodedOnce(WarmUpClip()), options).renderer.frames())


def _separated(source: DecodedOnce, options: ModelOptions) -> Separation:
    with part(0.6 if options.guidance.seeds_objects else 0.97):
        analysis = analyse(source, options)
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
    if options.arenas is not None and options.camera == "moving":
        raise SettingsError(
            "arenas are places in the picture, and need a fixed camera; drop --arenas or --camera moving"
        )
    if options.still_objects and not options.network:
        raise SettingsError(
            "only the network can tell a still thing from the scene; drop --still-objects or --network off"
        )
    if options.classes and not options.segments:
        raise SettingsError(
            "--classes needs the detector, which is not used with --quality quick, --network off, --population, "
            "--arenas, --pick or --given-masks; drop one or the other"
        )
    size = analysis_size(source, options.scale)
    _check_searches(Searches(options, source, size), len(options.layers))
    pixels = source.shape[0] * source.shape[1]
    small = size[0] * size[1] if options.scale else max(size[0] * size[1], min(pixels, CLOSEST_PIXELS))
    values = pixels * channels
    frame = values * source.dtype.itemsize
    # Per pixel: the plate's samples and their copies at analysis size, and a few float frames at source size.
    is_segmented = options.segments or options.guidance.seeds_objects
    memory = LIBRARIES + NETWORKS * (is_segmented and options.network) + 900 * small + 50 * values
    # A section's pictures and cues come and go. Only the masks stay, and a travelling camera's keyframes, each twice.
    analysed = min(source.count, SECTION_FRAMES)
    scratch = analysed * (PIXEL_BYTES * small + CELL_BYTES * CELLS / STRIDES[0]) + source.count * MASK_BYTES
    scratch += analysed * 3 * prod(detail_size(source, size)) * is_segmented
    scratch += min(source.count * frame, max(KEPT_BYTES, SLOTS * frame))
    if options.pictures and options.camera != "still" and options.arenas is None:
        scratch += 2 * source.count * frame / KEY_STRIDE
    seconds = np.add(FRAME_SECONDS, np.multiply(SEGMENTER_SECONDS, options.segments))
    writing = MEGAPIXEL_SECONDS[options.quality] * pixels / 1e6 * options.pictures
    seconds = (seconds + writing) * source.count / min(thread_count(), 2)
    return Cost(int(memory), int(scratch), (float(seconds[0]), float(seconds[1])))


def _check_searches(searches: Searches, layers: int) -> None:
    """Starting a search refuses one that cannot fit. The camera's C is known only from the footage."""
    background = searches.for_layer(0)
    start_search((1, 1), background.lookback, background.method)
    for number in range(1, max(layers, 2)):
        PathFinder(searches.for_layer(number))
