"""The unit of a file's EEG: stated, given with --unit, or told from its size with a warning."""

import numpy as np

from bci_app.dsp.units import microvolts_per
from stimuli.errors import InputError

# The sizes that only one unit explains. Between them, the user is asked.
_SIZES = {"uV": (0.5, 5000), "mV": (1.5e-3, 0.2), "V": (5e-7, 5e-4)}
# Below any amplifier's noise, and past any amplifier's range.
_POSSIBLE_UV = (0.05, 2e5)


def parse_unit(unit: str | None) -> float | None:
    factor = microvolts_per(unit)
    if unit is not None and factor is None:
        raise InputError(f"--unit is {unit!r}. Give uV, mV or V.")
    return factor


def settle_unit(
    eeg: np.ndarray,
    rate_hz: float,
    stated_uv: np.ndarray | float | None,
    given_uv: float | None,
    warnings: list[str],
) -> tuple[np.ndarray | float, str]:
    """The factor that turns `eeg` into microvolts, and the reason if none can be trusted."""
    sizes = _sizes(eeg, rate_hz)
    live = sizes > 0
    factor = given_uv or stated_uv
    if not live.any():
        return 1.0 if factor is None else factor, ""
    size = float(np.median(sizes[live]))
    likely = next((unit for unit, (low, high) in _SIZES.items() if low <= size <= high), None)
    if factor is None:
        if likely is None:
            return 1.0, f"does not give its unit, and varies by about {size:.2g}. Give --unit uV, mV or V."
        reason = "does not give its unit"
    else:
        size_uv = float(np.median((sizes * factor)[live]))
        if _POSSIBLE_UV[0] <= size_uv <= _POSSIBLE_UV[1]:
            return factor, ""
        if given_uv or likely is None:
            warnings.append(f"varies by about {size_uv:.2g} uV, which is not like EEG. Check --unit.")
            return factor, ""
        reason = f"gives a unit that would make its EEG {size_uv:.2g} uV"
    warnings.append(f"{reason}. From its size it is read as {likely}; --unit sets the unit.")
    return microvolts_per(likely) or 1.0, ""


def _sizes(eeg: np.ndarray, rate_hz: float) -> np.ndarray:
    """Each channel's typical standard deviation over a quarter of a second; 0 where it has none."""
    length = max(2, round(rate_hz / 4))
    starts = np.unique(np.linspace(0, max(0, eeg.shape[1] - length), 50).astype(int))
    spreads = np.array([np.std(eeg[:, s : s + length] - eeg[:, s : s + 1], axis=1) for s in starts]).T
    return np.array([np.median(row[row > 0]) if (row > 0).any() else 0.0 for row in spreads])
