"""Run the end-to-end check, with warnings as errors, on the lowest declared versions and on the newest.

Each gets a new environment in a temporary folder. The lowest use the oldest Python that is found, and the newest
the newest, since some libraries keep their latest releases from older Pythons.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from _launch import OLDEST_PYTHON, PIP_INSTALL, PROGRAMS, ROOT

CHECK = ROOT / "scripts" / "_end_to_end.py"


def lowest_versions() -> list[str]:
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    return [requirement.replace(">=", "==") for requirement in declared]


def pythons() -> list[Path]:
    """This one, those on the PATH and pyenv's, from the oldest that is supported to the newest."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    named = [
        path for folder in folders for path in folder.glob("python3.*") if re.fullmatch(r"python3\.\d+", path.name)
    ]
    found = {sys.version_info.minor: Path(sys.executable)}
    for path in named:
        minor = int(path.suffix[1:])
        if (3, minor) >= OLDEST_PYTHON and minor not in found and makes_environments(path):
            found[minor] = path
    return [found[minor] for minor in sorted(found)]


def makes_environments(python: Path) -> bool:
    return subprocess.run([python, "-c", "import ensurepip"], capture_output=True).returncode == 0


def passes(title: str, python: Path, pins: list[str]) -> bool:
    print(f"\nThe {title} versions", flush=True)
    with tempfile.TemporaryDirectory(prefix="orka-video-") as folder:
        own = Path(folder, "environment", PROGRAMS.name, "python")
        steps = [
            [python, "-m", "venv", "environment"],
            [own, *PIP_INSTALL, "--no-compile", ROOT, *pins],
            [own, CHECK],
        ]
        return all(subprocess.call(step, cwd=folder) == 0 for step in steps)


def main() -> None:
    found = pythons()
    checks = [("lowest", found[0], lowest_versions()), ("newest", found[-1], [])]
    if failed := [title for title, python, pins in checks if not passes(title, python, pins)]:
        sys.exit(f"\nFailed on the {' and the '.join(failed)} versions.")
    print("\nBoth sets of versions passed.")


if __name__ == "__main__":
    main()
