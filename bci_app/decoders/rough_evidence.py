"""Evidence from a decoder whose scores are not probabilities.

A score is set against those of the same EEG played a little faster and slower. That moves a response
off its frequency, and keeps rhythms like alpha, which would pass for a response against plain noise.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

_SPEEDS = np.array([1, 0.8, 0.84, 0.88, 0.92, 1.08, 1.12, 1.16, 1.2])
_RESPONSE_VARIANCE = 4.0  # of a response's height above the others, in their deviations


def rough_evidence(scores: Callable[[np.ndarray], np.ndarray], window_uv: np.ndarray) -> np.ndarray:
    """Each target's log likelihood ratio against looking at none, from (channels, samples)."""
    own, *others = scores(_played_at(window_uv, _SPEEDS))
    # Quantiles, because among many targets the moved response lands on some.
    low, middle, high = np.quantile(others, [0.1, 0.5, 0.9])
    z = (own - middle) / max((high - low) / 2.56, np.std(others) / 2, 1e-12)
    # A normal score with a half-normal height, against one with none.
    share = _RESPONSE_VARIANCE / (1 + _RESPONSE_VARIANCE)
    return np.log(2 * np.sqrt(1 - share)) + log_ndtr(np.sqrt(share) * z) + share * z**2 / 2


def _played_at(window_uv: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """(speeds, channels, samples). One that reaches the end of the window turns back."""
    last = window_uv.shape[1] - 1
    places = last - np.abs(last - np.outer(speeds, np.arange(last + 1)))
    before = places.astype(int)
    low, high = window_uv[:, before], window_uv[:, np.minimum(before + 1, last)]
    return (low + (high - low) * (places - before)).swapaxes(0, 1)
