"""Score the default job on labelled footage: each clip, and each group."""

import argparse
import json
from pathlib import Path

from _footage import SCORES, add_footage_arguments, find_clips, mean_scores, score_result
from _measure import Table, workspace
from _runs import add_run_arguments, run_clip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_footage_arguments(parser)
    parser.add_argument("--results", type=Path, metavar="DIR", help="score DIR/GROUP/NAME and run nothing")
    add_run_arguments(parser)
    arguments = parser.parse_args()
    groups = find_clips(arguments.footage, arguments.only)

    table = Table("clip", [*SCORES, "objects", "doubts"])
    with workspace(arguments.keep) as folder:
        for group, clips in groups.items():
            rows = []
            for clip in clips:
                result = (arguments.results or folder) / group / clip.name
                if not arguments.results:
                    run_clip(clip, result, arguments)
                rows.append(score_result(clip, result))
                manifest = json.loads((result / "manifest.json").read_bytes())
                counts = {name: len(manifest.get(name, ())) for name in ("objects", "doubts")}
                table.add(f"{group}/{clip.name}", rows[-1] | counts)
            table.add(f"**{group}**", mean_scores(rows))


if __name__ == "__main__":
    main()
