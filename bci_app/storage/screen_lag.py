"""The lags from a flip to its light, as `bci check --photodiode` measured them on this computer.

A lag includes the amplifier's own delay and part of a frame, so it holds for one source at one refresh rate.
"""

import json
from contextlib import suppress
from math import isclose
from pathlib import Path

from pydantic import BaseModel, Field

from bci_app.storage.files import data_dir, replacing
from stimuli.errors import InputError
from stimuli.text_files import decode_text

FORMAT_VERSION = 1
MAX_LAG_S = 0.5


class _Lag(BaseModel):
    source: str
    refresh_hz: float = Field(gt=0)
    lag_s: float

    def holds_for(self, source: str, refresh_hz: float) -> bool:
        return self.source.split() == source.split() and isclose(self.refresh_hz, refresh_hz, rel_tol=0.01)


class _DamagedError(InputError):
    pass


def lag_path() -> Path:
    return data_dir() / "screen_lag.json"


def load_lag_s(source: str, refresh_hz: float) -> float:
    """What to add to flip times; 0 where none is stored."""
    return next((lag.lag_s for lag in _load() if lag.holds_for(source, refresh_hz)), 0.0)


def save_lag(lag_s: float, *, source: str, refresh_hz: float) -> None:
    """It replaces an earlier one for the same set-up, or a damaged file."""
    lags = [_Lag(source=source, refresh_hz=refresh_hz, lag_s=lag_s)]
    with suppress(_DamagedError):
        lags += [lag for lag in _load() if not lag.holds_for(source, refresh_hz)]
    saved = {"format_version": FORMAT_VERSION, "lags": [lag.model_dump() for lag in lags]}
    with replacing(lag_path()) as file:
        file.write(json.dumps(saved, indent=2, allow_nan=False).encode() + b"\n")


def _load() -> list[_Lag]:
    where = f"The stored screen lag {lag_path()}"
    remedy = "Delete it, or measure again with `bci check --photodiode CHANNEL`."
    try:
        saved = json.loads(decode_text(lag_path().read_bytes()))
        newer = saved["format_version"] > FORMAT_VERSION
        lags = [] if newer else [_Lag.model_validate(lag) for lag in saved["lags"]]
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (OSError, ValueError, KeyError, TypeError):
        raise _DamagedError(f"{where} cannot be read. {remedy}") from None
    if newer:
        raise InputError(f"{where} is from a newer version of this program. Upgrade, or delete it.")
    for lag in lags:
        if not abs(lag.lag_s) <= MAX_LAG_S:
            raise _DamagedError(f"{where} is {lag.lag_s:g} s, which no screen has. {remedy}")
    return lags
