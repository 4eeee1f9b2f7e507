"""Recordings, ours and other programs'."""

from pathlib import Path

import numpy as np

from bci_app.storage.recording import Recording, Trial
from stimuli.errors import InputError


def read_recording(
    path: str | Path, *, rate_hz: float | None = None, unit: str | None = None, events: str | None = None
) -> Recording:
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    with path.open("rb") as file:
        is_xdf = file.read(4) == b"XDF:"
    if is_xdf:
        import pyxdf

        from bci_app.storage import session_file

        streams, _ = pyxdf.load_xdf(str(path), synchronize_clocks=False, dejitter_timestamps=False)
        if not session_file.is_ours(streams):
            raise InputError(f"{path} is another program's XDF.")
        return session_file.from_streams(path, streams, [])
    import mne

    if mne.what(path) == "epochs":
        epochs = mne.read_epochs(path, verbose="error").pick("eeg", exclude="bads")
        data, rate, n = epochs.get_data(), epochs.info["sfreq"], len(epochs.times)
        names, zero = {code: name for name, code in epochs.event_id.items()}, round(-epochs.tmin * rate)
        trials = [Trial(i * n + zero, names[c], (n - zero) / rate) for i, c in enumerate(epochs.events[:, 2])]
        restarts = tuple(range(0, n * len(data), n))
        return Recording(path, np.hstack(data) * 1e6, rate, tuple(epochs.ch_names), tuple(trials), restarts)
    raw = mne.io.read_raw_fif(path, verbose="error").pick("eeg", exclude="bads")
    rate = raw.info["sfreq"]
    trials = [
        Trial(
            round((a["onset"] - raw.first_time) * rate), str(a["description"]), float(a["duration"]) or None
        )
        for a in raw.annotations
    ]
    return Recording(path, raw.get_data() * 1e6, rate, tuple(raw.ch_names), tuple(trials))
