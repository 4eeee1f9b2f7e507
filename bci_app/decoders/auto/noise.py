"""Whitening in space and time, so that the rest of the model may take the background as white."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.ndimage import uniform_filter1d

LAGS_S = 0.06
OWN_S = 2.0  # the history weighs as much as this much of the window itself
MEMORY = 0.95  # of the history, per window
SEPARABLE = 0.3  # shrinkage towards one spectrum shared by all channels
SENSOR_FLOOR, SPECTRAL_FLOOR = 1e-3, 0.05  # keep the filter from lifting what other filters removed
OWN_TAPER_S, OWN_SEP = 0.05, 0.0
BINS_PER_CHANNEL = 3.0
_BURST_S = 0.125
_SETTLE_S = 0.012
_MAX_COEFFICIENTS = 320  # per channel; many channels get fewer lags


@dataclass(frozen=True)
class White:
    """A window whose background has unit power at every frequency and in every direction."""

    eeg: np.ndarray  # (channels, samples), already multiplied by `weights`
    weights: np.ndarray  # (samples,), low during a blink or a burst of muscle
    live: np.ndarray  # (channels,); the other rows of `eeg` are zero


class Background:
    """A vector autoregression of the EEG, fitted to recent windows and the one at hand."""

    def __init__(self, n_channels: int, rate_hz: float, band_hz: tuple[float, float]) -> None:
        self._rate_hz, self._band_hz = rate_hz, band_hz
        self.lags = max(1, min(round(LAGS_S * rate_hz), _MAX_COEFFICIENTS // n_channels))
        self._sum = np.zeros((n_channels * (self.lags + 1),) * 2)
        self._count = 0.0

    def learn(self, eeg_uv: np.ndarray, *, forget: bool = True) -> None:
        live = live_channels(eeg_uv)
        if not live.any():
            return
        n, weight = len(eeg_uv), 1.0
        rows = np.flatnonzero(np.tile(live, self.lags + 1))
        moments = np.zeros_like(self._sum)
        moments[np.ix_(rows, rows)] = self._moments(eeg_uv[live], _lagged(eeg_uv[live], self.lags))
        if self._count:
            # A loud window counts for less, so that one artefact does not become the background.
            usual = self._sum[:n, :n] / self._count
            weight /= max(
                1.0, np.trace(linalg.solve(_floored(usual + moments[:n, :n] / 100), moments[:n, :n])) / n
            )
        keep = MEMORY if forget else 1.0
        self._sum = keep * self._sum + weight * moments
        self._count = keep * self._count + weight

    def whiten(self, eeg_uv: np.ndarray) -> White:
        live = live_channels(eeg_uv)
        eeg, n = np.zeros_like(eeg_uv), eeg_uv.shape[1]
        if not live.any():
            return White(eeg, np.zeros(n), live)
        lagged = _lagged(eeg_uv[live], self.lags)
        moments = self._moments(eeg_uv[live], lagged)
        moments = _smoothed(moments, int(live.sum()), OWN_TAPER_S * self._rate_hz, OWN_SEP)
        if self._count:
            rows = np.tile(live, self.lags + 1)
            history = self._sum if live.all() else self._sum[np.ix_(rows, rows)]
            own = n / (n + OWN_S * self._rate_hz)
            moments = own * moments + (1 - own) / self._count * history
        residual = _whitener(moments, int(live.sum())) @ lagged
        weights = self._calm(residual)
        weights[: min(round(_SETTLE_S * self._rate_hz), n // 2)] = 0
        residual *= weights
        eeg[live] = self._leveller(residual, weights.sum()) @ residual
        return White(eeg, weights, live)

    def _moments(self, eeg_uv: np.ndarray, lagged: np.ndarray) -> np.ndarray:
        weights = self._calm(inverse_root(_floored(eeg_uv @ eeg_uv.T)) @ eeg_uv)
        skip = min(self.lags, len(weights) // 2)
        scaled = lagged[:, skip:] * np.sqrt(weights[skip:] / weights[skip:].sum())
        return scaled @ scaled.T

    def _calm(self, eeg: np.ndarray) -> np.ndarray:
        """A weight for each sample: the usual power over the power around it, at most 1."""
        power = uniform_filter1d((eeg * eeg).sum(axis=0), max(1, round(_BURST_S * self._rate_hz)))
        usual = max(np.partition(power, len(power) // 2)[len(power) // 2], 1e-6 * power.max(), 1e-300)
        return usual / np.maximum(power, usual)

    def _leveller(self, residual: np.ndarray, weight: float) -> np.ndarray:
        """The spatial filter that gives this very window unit power within the band of the responses."""
        c, n = residual.shape
        low, high = (round(hz * n / self._rate_hz) for hz in self._band_hz)
        spectrum = np.fft.rfft(residual)[:, min(low, n // 2) : high + 1]
        bins = spectrum.shape[1]
        power = (spectrum @ spectrum.conj().T).real / (bins * weight)
        own = bins / (bins + BINS_PER_CHANNEL * c)
        return inverse_root(own * power + ((1 - own) * np.trace(power) / c + 1e-12) * np.eye(c))


def live_channels(eeg_uv: np.ndarray) -> np.ndarray:
    """Those that vary, and are not a copy of an earlier one."""
    centred = eeg_uv - eeg_uv[:, :1]
    products = centred @ centred.T
    power = np.diag(products)
    copies = np.tril(products**2 >= (1 - 1e-10) * np.outer(power, power), -1) & (power > 0)
    return (power > 0) & ~copies.any(axis=1)


def inverse_root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric one, which keeps each output close to its own electrode."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors / np.sqrt(values)) @ vectors.T


def _lagged(eeg_uv: np.ndarray, lags: int) -> np.ndarray:
    """(delay x channels, samples), with zeros before the beginning."""
    c, n = eeg_uv.shape
    lagged = np.zeros((lags + 1, c, n))
    for lag in range(min(lags + 1, n)):
        lagged[lag, :, lag:] = eeg_uv[:, : n - lag]
    return lagged.reshape(-1, n)


def _floored(covariance: np.ndarray) -> np.ndarray:
    power = np.diag(covariance)
    return covariance + np.diag(SENSOR_FLOOR * power + 1e-12 * power.max() + 1e-300)


def _smoothed(moments, c, width, sep):
    taps = len(moments) // c
    blocks = moments.reshape(taps, c, taps, c)
    spatial = _floored(moments[:c, :c])
    temporal = np.tensordot(blocks, np.linalg.inv(spatial), ([1, 3], [0, 1])) / c
    apart = np.subtract.outer(range(taps), range(taps))
    taper = sep * 0 + np.exp(-((apart / width) ** 2) / 2)
    out = (1 - sep) * blocks * taper[:, None, :, None] + sep * (temporal * taper)[:, None, :, None] * spatial[
        :, None
    ]
    return out.reshape(moments.shape)


def _whitener(moments: np.ndarray, c: int) -> np.ndarray:
    """The filter, (channels, delay x channels), that leaves what the past does not predict."""
    taps = len(moments) // c
    blocks = moments.reshape(taps, c, taps, c)
    spatial = _floored(moments[:c, :c])
    temporal = np.tensordot(blocks, np.linalg.inv(spatial), ([1, 3], [0, 1])) / c
    shrunk = (1 - SEPARABLE) * blocks + SEPARABLE * temporal[:, None, :, None] * spatial[:, None]
    shrunk[range(taps), :, range(taps)] += (1 + SPECTRAL_FLOOR) * spatial - moments[:c, :c]
    shrunk = shrunk.reshape(moments.shape)
    factor = linalg.cho_factor(shrunk[c:, c:], check_finite=False)
    predictor = linalg.cho_solve(factor, shrunk[c:, :c], check_finite=False).T
    unpredicted = shrunk[:c, :c] - predictor @ shrunk[c:, :c]
    return inverse_root(unpredicted) @ np.hstack([np.eye(c), -predictor])
