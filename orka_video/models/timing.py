"""Where a model's time goes."""

import time
from collections import defaultdict


class Clock:
    def __init__(self, *stages: str) -> None:
        """These stages are listed even if they take no time."""
        self.timings: dict[str, float] = defaultdict(float, dict.fromkeys(stages, 0.0))
        self._last = time.perf_counter()

    def lap(self, stage: str) -> None:
        """The time since the last lap was this stage's."""
        now = time.perf_counter()
        self.timings[stage] += now - self._last
        self._last = now
