"""How far a sender's time stamps can be believed."""

from collections import deque
from math import inf
from statistics import median

import numpy as np

_BIN_S, _BINS = 0.25, 12
_AHEAD_S = 0.05  # how much sooner than usual a sample may arrive after its stamp
_OUR_CLOCK_S = (-0.25, 0.5)  # stamps that are always newer or older than this on arrival are on another
_REBASE_S = 0.5
_REPEAT_S = 0.001
WILD_S = 1e11  # no clock reads this much


class Stamps:
    """Checks stamps against arrival times, and carries them across a reset of the sender's clock."""

    def __init__(self, transit_s: float, arrived_s: float) -> None:
        self._transit_s = transit_s  # the least recent time from stamp to arrival
        self._transits_s: deque[float] = deque([transit_s], maxlen=_BINS)
        self._pauses_s: deque[float] = deque([0.0], maxlen=_BINS)
        self._arrived_s = self._bin_s = arrived_s
        self._shift_s = self._transit_before_s = 0.0
        self._last_s = np.nan
        self._doubt: tuple[float, float] | None = None  # since when, and the least transit since
        self.pause_s = 0.0  # the usual time between bursts
        self.flow_s = 0.0  # time that passes only while samples arrive as usual

    @property
    def to_local_s(self) -> float:
        """What to add to a repaired stamp to put it on our clock."""
        ours = not self._shift_s and _OUR_CLOCK_S[0] < self._transit_s < _OUR_CLOCK_S[1]
        return 0.0 if ours else self._transit_s - self._transit_before_s

    def latest_s(self, arrived_s: float) -> float:
        """The stamp that a sample arriving then would have, if it came as fast as any."""
        return arrived_s - self._transit_s

    def repair(
        self, times_s: np.ndarray, expected_s: np.ndarray, arrived_s: float, tolerance_s: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Usable stamps, and which of them had to be guessed from the arrival."""
        self._tick(arrived_s)
        latest_s = self.latest_s(arrived_s)
        late_s = latest_s - expected_s[-1]
        # Too early for the sample's number, or too late for its arrival, and the other does not agree.
        repeated = times_s == np.concatenate(([self._last_s], times_s[:-1]))
        frozen, self._last_s = times_s[-1] == self._last_s, times_s[-1]
        low_s = expected_s + min(late_s, 0) - np.where(repeated, min(tolerance_s, _REPEAT_S), tolerance_s)
        high_s = np.maximum(expected_s + tolerance_s, latest_s + _AHEAD_S)
        if self._shift_s and low_s[-1] <= times_s[-1] <= high_s[-1] and abs(self._shift_s) > _AHEAD_S:
            self._shift_s = 0.0
        shifted_s = times_s + self._shift_s
        sound = (shifted_s >= low_s) & (shifted_s <= high_s)
        transit_s = float(arrived_s - shifted_s[-1])
        if sound[-1]:
            self._doubt = None
            self._transits_s[-1] = min(self._transits_s[-1], transit_s)
            self._transit_s = min(self._transits_s)
        elif abs(transit_s) < WILD_S and not frozen:
            self._rebase(transit_s, float(expected_s[-1] - shifted_s[-1]))
        return np.where(sound, shifted_s, expected_s + late_s), ~sound

    def _tick(self, arrived_s: float) -> None:
        pause_s, self._arrived_s = max(arrived_s - self._arrived_s, 0), arrived_s
        self.flow_s += min(pause_s, max(1.5 * self.pause_s, 0.02))
        self._pauses_s[-1] = max(self._pauses_s[-1], pause_s)
        if arrived_s - self._bin_s >= _BIN_S:
            self._bin_s, self.pause_s = arrived_s, min(median(self._pauses_s), 1.0)
            self._pauses_s.append(0.0)
            if self._transits_s[-1] < inf:
                self._transits_s.append(inf)

    def _rebase(self, transit_s: float, unbroken_s: float) -> None:
        """Stamps that stay wrong are on a new clock."""
        since_s, least_s = self._doubt or (self.flow_s, inf)
        self._doubt = since_s, min(least_s, transit_s)
        if self.flow_s - since_s < _REBASE_S:
            return
        if not self.to_local_s and not self._shift_s:
            self._transit_before_s = self._transit_s
        step_s = self._doubt[1] - self._transit_s
        # Arrivals are less exact than good stamps, and their error must not pass for a loss.
        self._shift_s += unbroken_s if abs(step_s - unbroken_s) < _AHEAD_S else step_s
        self._doubt = None


class Regularity:
    """Whether stamps come from the sampling clock itself, so that a lost sample or two shows in them.

    Each then follows the last by a whole number of periods. Stamps taken when a program got round to
    sending do not: they are off now and then by far more than usual, or always to the same side.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last_s = np.nan
        self._bins: deque[np.ndarray] = deque(maxlen=_BINS)  # worst error, sum, sum of sizes, count
        self._earlier, self._bin = np.zeros(4), np.zeros(4)
        self.clean = False

    def add(self, times_s: np.ndarray) -> None:
        """NaN stands for a stamp that was not believed."""
        steps = (times_s - np.concatenate(([self._last_s], times_s[:-1]))) * self._rate_hz
        self._last_s = times_s[-1]
        steps = steps[steps == steps]
        if not len(steps):
            return
        whole = np.maximum(np.rint(steps), 1)
        errors = steps - whole
        sizes = np.abs(errors) / np.maximum(whole / 10, 1)  # drift adds up over a gap
        self._bin[0] = max(self._bin[0], sizes.max())
        self._bin[1:] += errors.sum(), sizes.sum(), len(steps)
        worst = max(self._bin[0], self._earlier[0])
        _, net, total, count = self._bin + self._earlier
        jitter = count > 50 and worst < min(0.35, 8 * total / count) and abs(net) < 0.2 * total
        self.clean = bool(worst < 0.005 or jitter)
        if self._bin[3] >= _BIN_S * self._rate_hz:
            self._bins.append(self._bin)
            self._earlier, self._bin = np.sum(self._bins, axis=0), np.zeros(4)
            self._earlier[0] = max(one[0] for one in self._bins)
