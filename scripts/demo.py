"""Set up .venv and run `orka-video demo`, passing on any arguments."""

import sys

from _launch import install, run

if __name__ == "__main__":
    install()
    sys.exit(run("orka-video", "demo", *sys.argv[1:]))
