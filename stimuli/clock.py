"""The one clock. It is injected, so that tests and `--fast` run on virtual time."""

import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float: ...

    def sleep_until(self, time_s: float) -> None: ...


class RealClock:
    """LSL's local clock."""

    def __init__(self) -> None:
        from pylsl import local_clock

        self._read = local_clock

    def now(self) -> float:
        return float(self._read())

    def sleep_until(self, time_s: float) -> None:
        time.sleep(max(0.0, time_s - self.now()))


class VirtualClock:
    """Time that passes only by sleeping."""

    def __init__(self, start_s: float = 1000.0) -> None:
        self._now_s = start_s

    def now(self) -> float:
        return self._now_s

    def sleep_until(self, time_s: float) -> None:
        self._now_s = max(self._now_s, time_s)
