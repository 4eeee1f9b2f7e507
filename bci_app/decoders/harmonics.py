"""Which harmonics a decoder listens to."""

import numpy as np

from bci_app.decoders.options import whole_number

SAME_HZ = 0.05  # closer than this, no window in use tells two frequencies apart


def harmonic_count(wanted: int | None, fundamentals_hz: np.ndarray, rate_hz: float, *, most: int = 3) -> int:
    """How many harmonics to use. By default `most`, stopping short of one that is another target."""
    if wanted is None:
        for harmonic in range(2, most + 1):
            if _on_a_target(harmonic * fundamentals_hz, fundamentals_hz).any():
                return harmonic - 1
        return most
    return min(whole_number("harmonics", wanted), max(1, int(rate_hz / 2 / fundamentals_hz.min())))


def harmonic_table(
    wanted: int | None, fundamentals_hz: np.ndarray, rate_hz: float, *, most: int = 3
) -> np.ndarray:
    """Frequencies, (targets, harmonics), with 0 for those left out.

    By default there are `most`, less any one that is another target's own frequency.
    """
    count = harmonic_count(most if wanted is None else wanted, fundamentals_hz, rate_hz)
    table_hz = np.outer(fundamentals_hz, np.arange(1, count + 1))
    if wanted is None:
        table_hz[:, 1:] *= ~_on_a_target(table_hz[:, 1:], fundamentals_hz)
    return table_hz * (table_hz < rate_hz / 2)


def _on_a_target(frequencies_hz: np.ndarray, fundamentals_hz: np.ndarray) -> np.ndarray:
    return (np.abs(frequencies_hz[..., None] - fundamentals_hz) < SAME_HZ).any(axis=-1)
