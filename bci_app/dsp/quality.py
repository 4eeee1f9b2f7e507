"""How good each electrode's signal is, for someone who can still adjust it."""

from dataclasses import dataclass

import numpy as np

from bci_app.dsp import filters
from bci_app.dsp.faults import channel_faults, rms
from bci_app.dsp.mains import find_mains

GOOD = "good"
BAND_HZ = (3.0, 45.0)
# Stricter than the faults that leave a channel out: these can be decoded, but a better contact would help.
NOISY_UV, MAINS_UV = 75.0, 50.0
_SETTLE_S = 0.4


@dataclass(frozen=True)
class Quality:
    states: list[str]  # a channel each: "good", "missing", "flat", "railed", "noisy" or "mains"
    rms_uv: np.ndarray  # in `BAND_HZ`
    mains_uv: np.ndarray
    mains_hz: float | None


def assess(raw_uv: np.ndarray, rate_hz: float) -> Quality:
    """Judge a second or more of (channels, samples)."""
    raw_uv = np.where(np.isfinite(raw_uv), raw_uv, np.nan).astype(float)
    stream_filter = filters.StreamFilter(filters.design(rate_hz, BAND_HZ, []), len(raw_uv))
    start = round(_SETTLE_S * rate_hz)
    filtered_uv = stream_filter(raw_uv)[:, start:]
    faults = np.array(channel_faults(raw_uv[:, start:], filtered_uv, rate_hz))
    # The median over parts, so that a blink does not count.
    level_uv = np.median([rms(part) for part in np.array_split(filtered_uv, 5, axis=1)], axis=0)
    mains_hz, mains_uv = find_mains(raw_uv, rate_hz)
    states = np.select(
        [faults != "", level_uv > NOISY_UV, mains_uv > MAINS_UV], [faults, "noisy", "mains"], GOOD
    )
    return Quality(states.tolist(), level_uv, mains_uv, mains_hz)
