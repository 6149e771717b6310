"""What the launchers share: a virtual environment in the checkout, made on first use.

This runs before anything is installed, so it keeps to the standard library.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
OLDEST_PYTHON = (3, 11)

PIP_INSTALL = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--prefer-binary")
"""An older wheel beats a newer source release: on an Intel Mac, pip would otherwise try to build llvmlite."""


def install(extras: str = "") -> None:
    """Install the project with `extras`, such as "[dev]", unless that is already done."""
    if sys.version_info < OLDEST_PYTHON:
        needed = ".".join(map(str, OLDEST_PYTHON))
        sys.exit(f"orka-video needs Python {needed} or newer; this is {sys.version.split()[0]}.")
    stamp = ENVIRONMENT / f"installed{extras}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.is_file() and stamp.read_text() == wanted:
        return
    print(f"Installing into {ENVIRONMENT} (first run only)", flush=True)
    if not any(PROGRAMS.glob("pip*")) and subprocess.call([sys.executable, "-m", "venv", ENVIRONMENT]):
        sys.exit("Could not make a virtual environment. On Debian or Ubuntu, install python3-venv.")
    if run("python", *PIP_INSTALL, "--editable", f".{extras}", folder=ROOT):
        sys.exit("The installation failed; pip's message is above. Run this again to retry.")
    stamp.write_text(wanted)


def run(program: str, *arguments: str, folder: "Path | None" = None) -> int:
    """Run one of the environment's programs and return its exit code."""
    variables = {**os.environ, "PATH": os.pathsep.join([str(PROGRAMS), *os.get_exec_path()])}
    with subprocess.Popen([PROGRAMS / program, *arguments], cwd=folder, env=variables) as process:
        try:
            return process.wait()
        except KeyboardInterrupt:
            # The program got the same Ctrl-C, and needs a moment to clear up after itself.
            process.wait()
            sys.exit(130)
