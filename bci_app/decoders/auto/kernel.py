"""The phase-locked response: each target's frames convolved with kernels that all targets share.

This is reconvolution (Thielen and others 2015) with a Gaussian prior in place of CCA.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from bci_app.decoders.auto.noise import White
from stimuli.layout import Layout
from stimuli.sequences import frame_levels

HORIZON_S = 3.0  # later samples are left to the model with free phase
PEAK_S, PEAK_WIDTH_S = 0.12, 0.035  # where a kernel is expected to be largest
TAIL, TAIL_S, TAIL_WIDTH_S = 0.1, 0.2, 0.15
SMOOTH_S = 0.0055
DARKENING, TRANSIENT, ONSET, SLOPE = 0.7, 0.5, 1.0, 0.1  # prior power, beside that of brightening
TRANSIENT_S = 0.3
JITTER_S = 0.004
COMPONENTS = 4
KEPT = 0.99
_LAMP_HZ = 480.0  # stands in for a refresh rate
_STRENGTHS = np.append(0, np.geomspace(1e-4, 3, 40))


@dataclass(frozen=True)
class Sums:
    """All that regression needs to know of some windows."""

    gram: np.ndarray  # (features, features)
    cross: np.ndarray  # (features, channels)


@dataclass(frozen=True)
class Response:
    directions: np.ndarray  # (channels, components)
    weights: np.ndarray  # (features, components)


class Kernel:
    def __init__(self, layout: Layout, n_channels: int, rate_hz: float, start_s: float) -> None:
        self._layout, self._rate_hz, self._start_s = layout, rate_hz, start_s
        self.horizon = max(1, round((HORIZON_S - max(start_s, 0)) * rate_hz))
        self._basis = _basis(layout)
        self._design = np.zeros((len(layout) + 1, 0, self._basis.shape[1]), np.float32)
        d, c = self._basis.shape[1], n_channels
        self._total = Sums(np.zeros((d, d)), np.zeros((d, c)))
        self._seen, self._axes = np.ones(d), np.eye(d)
        self.response = Response(np.zeros((c, 0)), np.zeros((d, 0)))

    def design(self, n: int) -> np.ndarray:
        """(targets, samples, features), scaled so that the prior on the features is white."""
        if self._design.shape[1] < n:
            # Built half a second at a time, so that its values do not depend on the lengths asked for.
            step = round(self._rate_hz / 2)
            times_s = [
                self._start_s + np.arange(a, a + step) / self._rate_hz
                for a in range(self._design.shape[1], n, step)
            ]
            parts = [(_features(self._layout, t) @ self._basis).astype(np.float32) for t in times_s]
            self._design = np.concatenate([self._design, *parts], axis=1)
        return self._design[:, :n]

    def sums(self, white: White, looked: np.ndarray) -> Sums:
        """`looked` is the probability that each target was looked at."""
        n = min(len(white.weights), self.horizon)
        likely = np.argsort(-looked, kind="stable")[:4]
        likely = likely[looked[likely] > 0.02]
        design, share = self.design(n)[likely], looked[likely].astype(np.float32)
        scaled = design * np.sqrt(share[:, None] * white.weights[:n].astype(np.float32))[..., None]
        scaled = scaled.reshape(-1, design.shape[2])
        return Sums(scaled.T @ scaled, np.tensordot(share, design, 1).T @ white.eeg[:, :n].T)

    def fit(self, parts: list[Sums]) -> None:
        """Find the scalp directions that hold a locked response, and how strongly, by marginal likelihood."""
        gram, cross = np.zeros_like(self._total.gram), np.zeros_like(self._total.cross)
        for part in parts:
            gram += part.gram
            cross += part.cross
        self._total = Sums(gram, cross)
        seen, self._axes = np.linalg.eigh(gram)
        self._seen = np.maximum(seen, 1e-6 * seen[-1] + 1e-9)
        self.response = self._solve(gram, cross)

    def without(self, part: Sums) -> Response:
        """The response had one window been left out."""
        return self._solve(self._total.gram - part.gram, self._total.cross - part.cross)

    def _solve(self, gram: np.ndarray, cross: np.ndarray) -> Response:
        seen = self._seen
        scores = self._axes.T @ cross / np.sqrt(seen)[:, None]
        directions = np.linalg.eigh((scores.T * (seen / (seen + seen.mean()))) @ scores)[1][:, -COMPONENTS:]
        ratio = np.outer(_STRENGTHS, seen)
        likelihood = (ratio / (1 + ratio)) @ (scores @ directions) ** 2 - np.log1p(ratio).sum(axis=1)[:, None]
        strengths = _STRENGTHS[likelihood.argmax(axis=0)]
        directions = directions[:, strengths > 0]
        weights = cross @ directions
        for j, strength in enumerate(strengths[strengths > 0]):
            weights[:, j] = linalg.lapack.dposv(gram + np.eye(len(gram)) / strength, weights[:, j])[1]
        return Response(directions, weights)

    def templates(self, weights: np.ndarray, n: int) -> np.ndarray:
        """(targets, components, samples), zero beyond the horizon."""
        design = self.design(min(n, self.horizon))
        templates = np.zeros((len(design), weights.shape[1], n))
        templates[..., : design.shape[1]] = (design @ weights.astype(np.float32)).swapaxes(1, 2)
        return templates

    def evidence(
        self, white: White, directions: np.ndarray, templates: np.ndarray, common: np.ndarray
    ) -> np.ndarray:
        """Each template's log likelihood ratio, allowing for a small shift in time."""
        k = len(templates)
        eeg = (directions.T @ white.eeg - common * white.weights).ravel()
        weights = np.outer((directions[white.live] ** 2).sum(axis=0), white.weights).ravel()
        slopes = np.zeros_like(templates)
        slopes[..., 1:-1] = (templates[..., 2:] - templates[..., :-2]) * (self._rate_hz * JITTER_S / 2)
        flat, slopes = templates.reshape(k, -1), slopes.reshape(k, -1)
        spread = 1 + slopes**2 @ weights
        shift = slopes @ eeg - (slopes * flat) @ weights
        return flat @ eeg - flat**2 @ weights / 2 + (shift**2 / spread - np.log(spread)) / 2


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
    events = np.stack(
        [
            brighter,
            darker * DARKENING**0.5,
            brighter * np.exp(-frames_s / TRANSIENT_S) * TRANSIENT**0.5,
            brighter * np.tanh(pitch) * SLOPE**0.5,
            darker * np.tanh(pitch) * SLOPE**0.5,
        ],
        axis=1,
    )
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
