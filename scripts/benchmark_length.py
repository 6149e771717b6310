"""Measure how a job's peak memory and time grow with a clip's length, and its memory at 1080p and 4K."""

import argparse
from pathlib import Path

from _measure import FRAME_RATE, Table, Usage, describe_machine, separate, warm_up, workspace

from orka_video.media import write_video
from orka_video.scenes import street_scene

MODELS = ("cutout", "additive")
FULL_HD, ULTRA_HD = (1920, 1080), (3840, 2160)


def draw_clip(folder: Path, size: tuple[int, int], count: int) -> Path:
    """A street scene as a video file. One left in the folder by an earlier run is used again."""
    clip = folder / f"street-{size[0]}x{size[1]}-{count}.mp4"
    if not clip.is_file():
        partial = clip.with_stem("partial")
        write_video(partial, street_scene(size, count), FRAME_RATE)
        partial.replace(clip)
    return clip


def run_job(clip: Path, model: str, table: Table) -> Usage:
    usage = separate(clip, clip.with_name(f"{clip.stem}-{model}"), "--model", model)
    label = f"{model}, {clip.stem.removeprefix('street-')}"
    table.add(label, {"seconds": usage.seconds, "peak MB": usage.peak_bytes / 1e6})
    return usage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--size", nargs=2, type=int, default=(768, 576), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--frames", nargs=2, type=int, default=(200, 2000), metavar=("SHORT", "LONG"))
    parser.add_argument("--hd-frames", type=int, default=100, metavar="N", help="at 1080p; 0 for none")
    parser.add_argument("--uhd-frames", type=int, default=0, metavar="N", help="at 4K; none by default")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the clips and the results")
    arguments = parser.parse_args()

    print(describe_machine())
    table = Table("model, size and frames", ["seconds", "peak MB"])
    with workspace(arguments.keep) as folder:
        clips = [draw_clip(folder, tuple(arguments.size), count) for count in arguments.frames]
        for model in arguments.models:
            warm_up("--model", model)
            short, long = (run_job(clip, model, table) for clip in clips)
            growth = {"seconds": long.seconds / short.seconds, "peak MB": long.peak_bytes / short.peak_bytes}
            table.add(f"**{model}, long ÷ short**", growth)
            for size, count in (FULL_HD, arguments.hd_frames), (ULTRA_HD, arguments.uhd_frames):
                if count:
                    run_job(draw_clip(folder, size, count), model, table)


if __name__ == "__main__":
    main()
