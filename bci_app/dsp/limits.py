"""Bounds well above real use, past which input is refused at once."""

from stimuli.errors import InputError

MAX_CHANNELS = 512
MIN_RATE_HZ, MAX_RATE_HZ = 32, 32_768
MIN_WINDOW_S, MAX_WINDOW_S = 0.1, 30


def check_signal(n_channels: int, rate_hz: float, where: str) -> None:
    if not 1 <= n_channels <= MAX_CHANNELS:
        raise InputError(f"{where} has {n_channels} EEG channels. It needs 1 to {MAX_CHANNELS}.")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"{where} has a sampling rate of {rate_hz:g} Hz. It needs {MIN_RATE_HZ} to {MAX_RATE_HZ:,} Hz."
        )
