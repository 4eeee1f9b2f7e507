"""Canonical correlation between EEG and sinusoids, for all targets at once."""

from functools import lru_cache

import numpy as np

_RANK_TOLERANCE = 1e-6


def orthonormal(rows: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the centred rows of (..., rows, samples), of the same shape.

    Flat and duplicated rows add nothing: their place is taken by zeros.
    """
    centred = rows - rows.mean(axis=-1, keepdims=True)
    norms = np.linalg.norm(centred, axis=-1, keepdims=True)
    varies = norms > 1e-12 * np.linalg.norm(rows, axis=-1, keepdims=True)
    scaled = np.divide(centred, norms, out=np.zeros_like(centred), where=varies)
    _, strengths, basis = np.linalg.svd(scaled, full_matrices=False)
    return basis * (strengths > _RANK_TOLERANCE)[..., None]


def sinusoids(frequencies_hz: np.ndarray, rate_hz: float, n_samples: int) -> np.ndarray:
    """Sines then cosines for (targets, harmonics) frequencies: (targets, 2 * harmonics, samples).

    Those at or above half the sampling rate are zero.
    """
    angles = 2 * np.pi * frequencies_hz[..., None] * np.arange(n_samples) / rate_hz
    below_half = np.tile(frequencies_hz < rate_hz / 2, 2)[..., None]
    return np.concatenate([np.sin(angles), np.cos(angles)], axis=1) * below_half


@lru_cache(maxsize=64)
def reference_bases(
    fundamentals_hz: tuple[float, ...], harmonics: int, rate_hz: float, n_samples: int
) -> np.ndarray:
    """Orthonormal references, (targets, 2 * harmonics, samples). Shared: do not write to it."""
    return orthonormal(sinusoids(np.outer(fundamentals_hz, np.arange(1, harmonics + 1)), rate_hz, n_samples))


def canonical_correlations(eeg_bases: np.ndarray, references: np.ndarray) -> np.ndarray:
    """The largest correlation of each (..., channels, samples) basis with each reference: (..., targets)."""
    n_targets, n_rows, n_samples = references.shape
    cross = references.reshape(-1, n_samples) @ eeg_bases.swapaxes(-1, -2)
    cross = cross.reshape(*eeg_bases.shape[:-2], n_targets, n_rows, -1)
    if cross.shape[-1] < n_rows:
        cross = cross.swapaxes(-1, -2)
    return np.sqrt(np.linalg.eigvalsh(cross @ cross.swapaxes(-1, -2))[..., -1].clip(0, 1))
