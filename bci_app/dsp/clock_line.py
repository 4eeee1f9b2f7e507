"""The line from sample numbers to time. A stamp can be late but not early, so it runs under the stamps."""

from collections import deque

import numpy as np

_BIN_S, _BEHIND_S = 0.25, 0.05
_SLOPE_BINS, _FLOOR_BINS, _RECENT_BINS, _LAST_BINS = 240, 40, 8, 4
_CRYSTAL, _STEADY, _WANDERING = 2e-4, 1e-3, 5e-3  # errors in the rate
_FASTEST = 0.98  # a sender that is faster still pulls the line down sample by sample


class ClockLine:
    def __init__(self, rate_hz: float, time_s: float) -> None:
        """`time_s` is that of sample 0."""
        self._nominal_s = self.period_s = 1 / rate_hz
        self._anchor = (0.0, time_s)
        self._lows: deque[tuple[float, float]] = deque(maxlen=_SLOPE_BINS)  # each bin's least late sample
        self._low: tuple[float, float] | None = None
        self._filled = self._bins = 0
        self.behind_s = 0.0  # how far it runs under the last second's stamps
        self.scatter_s = (
            np.inf
        )  # of the bins about the line; infinite unless a steady clock paces the samples

    def time_of(self, sample: float) -> float:
        return self._anchor[1] + (sample - self._anchor[0]) * self.period_s

    def times_of(self, samples: np.ndarray) -> np.ndarray:
        return self._anchor[1] + (samples - self._anchor[0]) * self.period_s

    def sample_at(self, time_s: float) -> float:
        return self._anchor[0] + (time_s - self._anchor[1]) / self.period_s

    def add(self, samples: np.ndarray, times_s: np.ndarray) -> None:
        late_s = times_s - self.times_of(samples)
        index = int(late_s.argmin())
        point = float(samples[index]), float(times_s[index])
        if self._low is None or late_s[index] <= self._low[1] - self.time_of(self._low[0]):
            self._low = point
        if late_s[index] < 0:
            self._anchor = point
        self._filled += len(samples)
        if self._filled * self._nominal_s >= _BIN_S:
            self._lows.append(self._low)
            self._low, self._filled, self._bins = None, 0, self._bins + 1
            if self._bins >= _LAST_BINS and (self._bins < _FLOOR_BINS or self._bins % _LAST_BINS == 0):
                self._fit_slope()
            self._fit_floor()

    def _fit_slope(self) -> None:
        """A median of slopes, which a step in the stamps does not tilt."""
        lows = np.array(self._lows)
        size = min(max(len(lows) // 8, 1), _RECENT_BINS)
        groups = lows[len(lows) % size :].reshape(-1, size, 2)
        least = (groups[..., 1] - self.times_of(groups[..., 0])).argmin(axis=1)
        points = groups[np.arange(len(groups)), least]
        lag = max(len(points) // 5, 1)
        run, rise = (points[lag:] - points[:-lag]).T
        errors = np.sort(rise / run / self._nominal_s - 1)
        low, error, high = (float(errors[round(share * (len(errors) - 1))]) for share in (0.2, 0.5, 0.8))
        if low * high <= 0 or min(abs(low), abs(high)) < abs(error) / 3:
            # The slopes disagree, so believe only as much as a crystal may be off.
            error *= _CRYSTAL**2 / (_CRYSTAL**2 + (high - low) ** 2 / len(errors))
        self.period_s = self._nominal_s * max(1 + error, _FASTEST)

    def _fit_floor(self) -> None:
        lows = [self._lows[index] for index in range(-min(len(self._lows), _FLOOR_BINS), 0)]
        late_s = [time_s - self.time_of(sample) for sample, time_s in lows]
        floor_s = min(late_s)
        scatter_s = sorted(late_s)[len(late_s) // 2] - floor_s
        error = abs(self.period_s / self._nominal_s - 1)
        self.scatter_s = scatter_s if error < _STEADY and 2 * len(lows) >= _FLOOR_BINS else np.inf
        moved = min(late_s[-_RECENT_BINS:]) - floor_s > 3 * scatter_s + 0.001
        wandering = error > _WANDERING or min(late_s[-_LAST_BINS:]) - floor_s > _BEHIND_S
        count = _LAST_BINS if wandering else _RECENT_BINS if moved else _FLOOR_BINS
        self.behind_s = min(late_s[-_LAST_BINS:]) - min(late_s[-count:])
        self._anchor = min(zip(late_s[-count:], lows[-count:], strict=True))[1]
