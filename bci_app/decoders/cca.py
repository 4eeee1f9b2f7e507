"""Canonical correlation analysis (Lin et al. 2007; online in Bin et al. 2009)."""

import numpy as np

from bci_app.decoders.base import Decoder
from bci_app.decoders.correlation import canonical_correlations, orthonormal, reference_bases
from stimuli.errors import InputError
from stimuli.layout import Layout


class Cca(Decoder):
    """Scores each target by the EEG's canonical correlation with sinusoids at its harmonics.

    By default it uses three harmonics, or fewer where one would fall on another target.
    """

    def __init__(
        self, layout: Layout, rate_hz: float, start_s: float = 0.14, *, harmonics: int | None = None
    ) -> None:
        super().__init__(layout, rate_hz, start_s)
        self.harmonics = harmonics

    def _scores(self, eeg_uv: np.ndarray) -> np.ndarray:
        fundamentals_hz = self.fundamentals_hz
        harmonics = harmonic_count(self.harmonics, fundamentals_hz, self.rate_hz)
        references = reference_bases(tuple(fundamentals_hz), harmonics, self.rate_hz, eeg_uv.shape[2])
        return canonical_correlations(orthonormal(eeg_uv), references)


def harmonic_count(wanted: int | None, fundamentals_hz: np.ndarray, rate_hz: float, *, most: int = 3) -> int:
    """How many harmonics to use. By default `most`, stopping short of one that is another target."""
    if wanted is None:
        for harmonic in range(2, most + 1):
            if (np.abs(harmonic * fundamentals_hz[:, None] - fundamentals_hz) < 0.05).any():
                return harmonic - 1
        return most
    if not isinstance(wanted, int | np.integer) or wanted < 1:
        raise InputError(f"harmonics is {wanted!r}. Give a whole number from 1 up.")
    return min(int(wanted), max(1, int(rate_hz / 2 / fundamentals_hz.min())))
