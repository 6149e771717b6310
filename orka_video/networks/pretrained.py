"""The pretrained networks of one run. Each is fetched and loaded when it is first needed, so a run may need none."""

import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from orka_video.networks.checkpoints import DETECTOR, FEATURES, FOLDER_VARIABLE, SEGMENTER, Checkpoint, is_sound
from orka_video.networks.detr import Detector
from orka_video.networks.fetching import WeightsError, fetch
from orka_video.networks.resnet import Backbone
from orka_video.networks.runtime import CPU, ProviderError, gpu_provider
from orka_video.networks.sam import Segmenter

Loaded = TypeVar("Loaded")

_loading = {checkpoint: threading.Lock() for checkpoint in (FEATURES, DETECTOR, SEGMENTER)}


class Shortfalls(NamedTuple):
    missing: dict[Checkpoint, str]
    """The networks that were needed and could not be had, and why."""
    gpu: str | None
    """Why a GPU that is installed could not be used."""

    @property
    def warnings(self) -> list[str]:
        jobs = " and the ".join(sorted(checkpoint.job for checkpoint in self.missing))
        rough = (
            f"this result is a rough one, made without the pretrained weights of the {jobs}: "
            f"{next(iter(self.missing.values()), '')}. Run `orka-video models --download` where there is a network, "
            f"and name that folder here with --models or {FOLDER_VARIABLE}; or use --network off to do without"
        )
        slow = f"the networks ran on the CPU, since {self.gpu}; mend that provider, or use --device cpu"
        return [rough] * bool(self.missing) + [slow] * bool(self.gpu)


class Pretrained:
    """Each method gives None if its network is turned off or cannot be had. Threads may share it."""

    def __init__(self, folder: Path | None, device: str = "cpu") -> None:
        """No `folder` turns them all off. The `device` is cpu, or auto for a GPU if there is one."""
        self._folder = folder
        self._device = device
        self._failures: dict[Checkpoint, str] = {}
        self._gpu_failure: str | None = None

    def backbone(self) -> Backbone | None:
        return self._network(FEATURES, Backbone)

    def detector(self) -> Detector | None:
        return self._network(DETECTOR, Detector)

    def segmenter(self) -> Segmenter | None:
        return self._network(SEGMENTER, Segmenter)

    def preload(self) -> None:
        """Load the detector and the segmenter if their weights are at hand, for a thread to do beside other work."""
        for checkpoint, network in (DETECTOR, self.detector), (SEGMENTER, self.segmenter):
            if self._folder and is_sound(checkpoint, checkpoint.path_in(self._folder)):
                network()

    @property
    def shortfalls(self) -> Shortfalls:
        return Shortfalls(dict(self._failures), self._gpu_failure)

    def add_shortfalls(self, other: Shortfalls) -> None:
        """Those of a worker that did some of this run."""
        self._failures = other.missing | self._failures
        self._gpu_failure = self._gpu_failure or other.gpu

    def _network(self, checkpoint: Checkpoint, kind: Callable[[Path, str], Loaded]) -> Loaded | None:
        with _loading[checkpoint]:
            if self._folder is None or checkpoint in self._failures:
                return None
            try:
                # After one failure, waiting for the hub again would most likely be in vain.
                path = fetch(checkpoint, self._folder, may_download=not self._failures)
            except WeightsError as error:
                self._failures[checkpoint] = str(error)
                return None
            if self._device == "auto" and not self._gpu_failure and (provider := gpu_provider()):
                try:
                    return _load(kind, path, provider)
                except ProviderError as error:
                    self._gpu_failure = str(error)
            return _load(kind, path, CPU)


@cache
def _load(kind: Callable[[Path, str], Loaded], path: Path, provider: str) -> Loaded:
    """Once in a process, which may run many jobs."""
    return kind(path, provider)
