"""Measure how a job's time, peak memory and scratch disk grow with a clip's length, and its memory at 1080p and 4K."""

import argparse
from pathlib import Path

from _measure import FRAME_RATE, Table, describe_machine, separate, warm_up, workspace

from orka_video.media import write_video
from orka_video.scenes import street_scene

MODELS = ("cutout", "additive")
COLUMNS = ("seconds", "peak MB", "scratch MB", "result MB")
FULL_HD, ULTRA_HD = (1920, 1080), (3840, 2160)
FILLING = 160  # frames, which is about how long a passer-by takes to cross


def draw_clip(folder: Path, size: tuple[int, int], count: int) -> Path:
    """A street scene as a video file. One left in the folder by an earlier run is used again.

    It starts once the street has filled, or a short clip would have fewer people in each frame than a long one.
    """
    clip = folder / f"street-{size[0]}x{size[1]}-{count}.mp4"
    if not clip.is_file():
        partial, scene = clip.with_stem("partial"), street_scene(size, FILLING + count)
        write_video(partial, (scene.draw(FILLING + index).frame for index in range(count)), FRAME_RATE)
        partial.replace(clip)
    return clip


def run_job(clip: Path, model: str, folder: Path, flags: list[str], table: Table) -> dict[str, float]:
    name = clip.parent.name if clip.stem == "video" else clip.stem
    usage = separate(clip, result := folder / f"{name}-{model}", "--model", model, *flags)
    saved = sum(each.stat().st_size for each in result.rglob("*"))
    row = dict(
        zip(COLUMNS, (usage.seconds, usage.peak_bytes / 1e6, usage.scratch_bytes / 1e6, saved / 1e6), strict=True)
    )
    table.add(f"{model}, {name.removeprefix('street-')}", row)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--size", nargs=2, type=int, default=(768, 576), metavar=("WIDTH", "HEIGHT"))
    parser.add_argument("--frames", nargs=2, type=int, default=(200, 2000), metavar=("SHORT", "LONG"))
    parser.add_argument("--hd-frames", type=int, default=100, metavar="N", help="at 1080p; 0 for none")
    parser.add_argument("--uhd-frames", type=int, default=0, metavar="N", help="at 4K; none by default")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the clips and the results")
    parser.add_argument("--clips", nargs=2, type=Path, metavar=("SHORT", "LONG"), help="in place of the drawn ones")
    parser.add_argument("--flags", nargs=argparse.REMAINDER, default=[], help="the rest goes to `separate`")
    arguments = parser.parse_args()

    print(describe_machine())
    table = Table("model, size and frames", COLUMNS)
    with workspace(arguments.keep) as folder:
        clips = arguments.clips or [draw_clip(folder, tuple(arguments.size), count) for count in arguments.frames]
        for model in arguments.models:
            warm_up("--model", model)
            short, long = (run_job(clip, model, folder, arguments.flags, table) for clip in clips)
            growth = {name: long[name] / short[name] for name in COLUMNS if short[name]}
            table.add(f"**{model}, long ÷ short**", growth)
            for size, count in (FULL_HD, arguments.hd_frames), (ULTRA_HD, arguments.uhd_frames):
                if count:
                    run_job(draw_clip(folder, size, count), model, folder, arguments.flags, table)


if __name__ == "__main__":
    main()
