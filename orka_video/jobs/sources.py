"""Settings for one clip, from a config file and from flags or keywords."""

from pathlib import Path

from orka_video.jobs.settings import Choices, Settings, resolve


def settings_from(config: Path | None, own: Choices) -> Settings:
    if config is None:
        return resolve(own)
    # Most runs have no config file, and need not wait for the YAML parser to load.
    from orka_video.jobs.config import read_config

    return resolve(read_config(config), own)
