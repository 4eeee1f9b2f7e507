"""The lag from a flip to its light, as `bci check --photodiode` measured it on this computer."""

import json
from pathlib import Path

from bci_app.storage.files import data_dir, replacing
from stimuli.errors import InputError
from stimuli.text_files import decode_text

FORMAT_VERSION = 1
MAX_LAG_S = 0.5


def lag_path() -> Path:
    return data_dir() / "screen_lag.json"


def load_lag_s() -> float:
    """What to add to flip times; 0 where none is stored."""
    path = lag_path()
    remedy = "Delete it, or measure again with `bci check --photodiode CHANNEL`."
    try:
        saved = json.loads(decode_text(path.read_bytes()))
        newer = saved["format_version"] > FORMAT_VERSION
        lag_s = 0.0 if newer else float(saved["lag_s"])
    except (FileNotFoundError, NotADirectoryError):
        return 0.0
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"The stored screen lag {path} cannot be read. {remedy}") from None
    if newer:
        raise InputError(f"The stored screen lag {path} is from a newer version of this program. {remedy}")
    if not abs(lag_s) <= MAX_LAG_S:
        raise InputError(f"The stored screen lag {path} is {lag_s:g} s, which no screen has. {remedy}")
    return lag_s


def save_lag(lag_s: float, *, source: str, refresh_hz: float) -> None:
    """The lag includes the amplifier's own delay, so the source is kept beside it."""
    saved = {"format_version": FORMAT_VERSION, "lag_s": lag_s, "source": source, "refresh_hz": refresh_hz}
    with replacing(lag_path()) as file:
        file.write(json.dumps(saved, indent=2, allow_nan=False).encode() + b"\n")
