"""What a phase-locked response may look like: each change of the light sets off a short wave.

This is reconvolution (Thielen and others 2015). The scale of each feature is its Gaussian prior.
"""

from functools import lru_cache

import numpy as np

from stimuli.layout import Layout
from stimuli.sequences import frame_levels

PEAK_S, PEAK_WIDTH_S = 0.12, 0.035  # where a kernel is expected to be largest
TAIL, TAIL_S, TAIL_WIDTH_S = 0.1, 0.2, 0.15
SMOOTH_S = 0.006
DARKENING, TRANSIENT, ONSET, SLOPE = 0.7, 3.0, 1.0, 0.1  # prior power, beside that of brightening
TRANSIENT_S = 0.3
KEPT = 0.99  # the share of the prior's power that the features keep
_LAMP_HZ = 480.0  # stands in for a refresh rate
_STEP_S = 0.5


@lru_cache(maxsize=4)
def design_for(layout_json: str, rate_hz: float, start_s: float) -> "Design":
    """Shared, since cross-validation fits many decoders to one layout."""
    return Design(Layout.model_validate_json(layout_json), rate_hz, start_s)


class Design:
    """The regressors of each target, and last those of looking at none."""

    def __init__(self, layout: Layout, rate_hz: float, start_s: float) -> None:
        self._layout, self.rate_hz, self._start_s = layout, rate_hz, start_s
        self._basis = _basis(layout)
        self.n_features = self._basis.shape[1]
        self._built = np.zeros((len(layout) + 1, 0, self.n_features), np.float32)

    def first(self, n: int) -> np.ndarray:
        """(targets + 1, samples, features), scaled so that the prior on the features is white."""
        built = self._built
        if built.shape[1] < n:
            # Built a step at a time, so that its values do not depend on the lengths asked for.
            step = round(self.rate_hz * _STEP_S)
            times_s = [
                self._start_s + np.arange(a, a + step) / self.rate_hz for a in range(built.shape[1], n, step)
            ]
            parts = [(_features(self._layout, t) @ self._basis).astype(np.float32) for t in times_s]
            self._built = built = np.concatenate([built, *parts], axis=1)
        return built[:, :n]

    def __deepcopy__(self, memo: object) -> "Design":
        return self


def _basis(layout: Layout) -> np.ndarray:
    """The combinations of raw features that the layout excites: (raw features, features)."""
    some = layout.model_copy(update={"targets": layout.targets[:: -(-len(layout) // 48)]})
    raw = _features(some, np.arange(0, 1.2, 1 / 125), centre_hz=_centre_hz(layout))
    raw = raw.reshape(-1, raw.shape[2])
    power, axes = np.linalg.eigh(raw.T @ raw / len(raw))
    kept = np.cumsum(power) > (1 - KEPT) * power.sum()
    return axes[:, kept] / np.sqrt(power.sum())


def _centre_hz(layout: Layout) -> float:
    return float(np.exp(np.log(layout.frequencies_hz).mean()))


def _features(layout: Layout, times_s: np.ndarray, *, centre_hz: float | None = None) -> np.ndarray:
    """(targets, times, raw features): the response to each kind of event, were its kernel one bump."""
    refresh_hz = layout.refresh_hz or _LAMP_HZ
    frames = np.arange(max(1, int(times_s[-1] * refresh_hz) + 1))
    change = np.diff(frame_levels(layout, frames, refresh_hz=refresh_hz), axis=0, prepend=0).T
    recent = frames / refresh_hz > times_s[0] - 0.6
    frames_s, change = frames[recent] / refresh_hz, change[:, recent]
    brighter, darker = np.maximum(change, 0), np.maximum(-change, 0)
    pitch = np.log(layout.frequencies_hz / (centre_hz or _centre_hz(layout)))[:, None] / 0.2
    # The first flashes are answered otherwise than the later ones, and slow flicker otherwise than fast.
    early = np.exp(-frames_s / TRANSIENT_S)
    kinds = (1 - early, early * TRANSIENT**0.5, (1 - early) * np.tanh(pitch) * SLOPE**0.5)
    events = np.stack([edge * kind for edge in (brighter, darker * DARKENING**0.5) for kind in kinds], axis=1)
    lags_s = np.arange(0.02, 0.45, 0.008)
    size = np.exp(-(((lags_s - PEAK_S) / PEAK_WIDTH_S) ** 2)) + TAIL * np.exp(
        -(((lags_s - TAIL_S) / TAIL_WIDTH_S) ** 2)
    )
    grid_s = np.arange(-0.2, 0.7, 0.0005)
    away = ((grid_s[:, None] - lags_s) / SMOOTH_S) ** 2
    bumps = (np.exp(-away / 2) - np.exp(-away / 72) / 6) * np.sqrt(size)  # no mean, like the filtered EEG
    since = np.clip(np.rint((times_s - frames_s[:, None] + 0.2) / 0.0005).astype(int), 0, len(grid_s) - 1)
    k, n = len(layout), len(times_s)
    locked = events.reshape(-1, len(frames_s)) @ bumps[since].reshape(len(frames_s), -1)
    locked = locked.reshape(k, -1, n, len(lags_s)).swapaxes(1, 2).reshape(k, n, -1)
    # The whole screen starting to flicker evokes a wave of its own, whatever the target.
    peaks_s = np.arange(0.04, 0.6, 0.016)
    onset = np.exp(-(((times_s[:, None] - peaks_s) / 0.012) ** 2) / 2 - peaks_s / 0.4) * ONSET**0.5
    locked = np.concatenate([locked, np.zeros_like(locked[:1])])
    return np.concatenate([locked, np.broadcast_to(onset, (k + 1, *onset.shape))], axis=2)
