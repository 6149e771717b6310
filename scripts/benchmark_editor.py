"""Time the editor's Apply against its first run, through the real server, until the result's picture has come."""

import argparse
import json
import re
import subprocess
import time
import urllib.request
from pathlib import Path

import numpy as np
from _measure import ORKA, Table, describe_machine, warm_up, workspace

from orka_video.media import write_video
from orka_video.scenes import Camera, crossing_scene

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def ask(address: str, body: object = None) -> bytes:
    data = None if body is None else json.dumps(body).encode()
    with _DIRECT.open(urllib.request.Request(address, data, {"Content-Type": "application/json"})) as answer:
        return answer.read()


def shown(address: str, frame: int) -> dict:
    """Wait for the work in hand, and fetch a frame's outlines and clean background."""
    while (state := json.loads(ask(f"{address}api/state")))["task"]["status"] == "running":
        time.sleep(0.05)
    if state["task"]["status"] != "done":
        raise SystemExit(state["task"])
    for view in ("outlines", "background"):
        ask(f"{address}frames/{frame}/{view}")
    return state["result"]


def marks_for(address: str, place: dict) -> dict[str, dict[str, str]]:
    """Of each kind, one on the object at this place."""
    frame, (x, y) = place["frame"], place["point"]
    largest = next(each for each in json.loads(ask(f"{address}frames/{frame}/outlines")) if each["number"] == 1)
    corners = np.concatenate(largest["polygons"])
    box = ",".join(f"{value:.0f}" for value in (*corners.min(0), *np.ptp(corners, axis=0)))
    return {
        "drop": {"drop": f"{x:g},{y:g}@{frame}f"},
        "add a box": {"pick": f"{box}@{frame}f"},
        "paint": {"erase": f"{x:g},{y:g}@{frame}f", "radius": "8"},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path, nargs="*", help="by default, a drawn pan of 80 frames at 854×480")
    clips = parser.parse_args().clips
    print(describe_machine())
    warm_up()
    table = Table("clip and mark", ["first run s", "Apply s", "ratio"])
    with workspace(None) as folder:
        if not clips:
            clips = [folder / "drawn.mp4"]
            write_video(clips[0], crossing_scene((854, 480), 80, Camera(pan=(2.3, 0.2), noise=1)), 25)
        for number, clip in enumerate(clips):
            began = time.perf_counter()
            command = [*ORKA, "edit", clip, "-o", folder / str(number), "--no-browser"]
            with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
                try:
                    address = re.search(r"http://\S+", server.stdout.readline())[0]
                    place = shown(address, 0)["objects"][0]["place"]
                    first = time.perf_counter() - began
                    for name, mark in marks_for(address, place).items():
                        ask(f"{address}api/add", mark)
                        began = time.perf_counter()
                        ask(f"{address}api/apply", {})
                        shown(address, place["frame"])
                        seconds = time.perf_counter() - began
                        row = {"first run s": first, "Apply s": seconds, "ratio": seconds / first}
                        table.add(f"{clip.parent.name if clip.stem == 'video' else clip.stem}, {name}", row)
                        ask(f"{address}api/undo", {})
                finally:
                    server.terminate()


if __name__ == "__main__":
    main()
