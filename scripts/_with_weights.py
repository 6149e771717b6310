"""Run `orka-video` with the fitted weights in the folder that the first argument names."""

import sys
from pathlib import Path

from orka_video.cli import main
from orka_video.models.cutout.features import weights

weights.FOLDER = Path(sys.argv.pop(1))
main()
