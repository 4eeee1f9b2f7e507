"""What the engine asks of a presenter, and the one without a window."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from stimuli.clock import Clock
from stimuli.layout import Layout
from stimuli.scene import Scene
from stimuli.timing import ScreenTiming


@dataclass(frozen=True)
class Flip:
    tick: int  # the refresh that showed it
    time_s: float
    dropped: int = 0  # refreshes missed just before


class Presenter(Protocol):
    refresh_hz: float
    timing: ScreenTiming | None  # None without a screen

    def prepare(self, layout: Layout, scene: Scene) -> None:
        """Get ready to show these targets."""

    def wait(self) -> int:
        """The number of the coming refresh."""

    def keys(self) -> list[str]:
        """The keys pressed since the last call: "escape", "space" or "enter"."""

    def show(self, scene: Scene, levels: np.ndarray | None) -> Flip:
        """Show one frame, with a luminance a target; None is no flicker."""

    def close(self) -> None: ...


class Windowless:
    """Counts ideal frames and draws nothing: for lamps, replays and the simulated person."""

    timing: ScreenTiming | None = None

    def __init__(self, refresh_hz: float, clock: Clock) -> None:
        self.refresh_hz, self._clock = refresh_hz, clock
        self._tick, self._zero_s = -1, 0.0

    def prepare(self, layout: Layout, scene: Scene) -> None:
        pass

    def wait(self) -> int:
        self._tick += 1
        if self._tick == 0:
            self._zero_s = self._clock.now()
        self._clock.sleep_until(self._zero_s + self._tick / self.refresh_hz)
        return self._tick

    def keys(self) -> list[str]:
        return []

    def show(self, scene: Scene, levels: np.ndarray | None) -> Flip:
        return Flip(self._tick, self._zero_s + self._tick / self.refresh_hz)

    def close(self) -> None:
        pass
