"""Times that always rise, from whatever a file's timestamps do."""

RESET = 1.0
"""Seconds. A clock that goes back further has started again, as in recordings that were joined."""


class Clock:
    """Keeps sound timestamps as they are, and mends the others without drifting from the audio."""

    def __init__(self, period: float) -> None:
        """`period` is the usual time between frames, in seconds."""
        self._period = period
        self._last: float | None = None
        self._last_stamp: float | None = None
        self._shift = 0.0

    def tick(self, stamp: float | None) -> float:
        """The time of the next frame, given its timestamp if it has one."""
        if self._last is None:
            time = stamp or 0.0
        elif stamp is None:
            time = self._last + self._period
        else:
            if self._last_stamp is not None and stamp < self._last_stamp - RESET:
                self._shift = self._last + self._period - stamp
            time = stamp + self._shift
            if time <= self._last + 1e-9:
                # Half a step lets later timestamps catch up.
                time = self._last + self._period / 2
        self._last = time
        self._last_stamp = self._last_stamp if stamp is None else stamp
        return time
