"""What every exported file says beside the EEG: its trials, its joints and its lost samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bci_app.storage.readers.contents import EDGE, EXPORT_MARK, LOST, ONE_CHANNEL, SIMULATED_MARK, listed
from bci_app.storage.recording import Recording
from stimuli.errors import InputError


@dataclass(frozen=True)
class Note:
    sample: int
    duration_s: float
    text: str
    channel: tuple[str, ...] = ()  # the one channel that it applies to, if not to all


def description(recording: Recording) -> str:
    simulated = recording.log and recording.log.settings.get("simulated")
    return SIMULATED_MARK if simulated else EXPORT_MARK


def annotations(recording: Recording, *, lost: bool = True) -> list[Note]:
    """In MNE's terms, so that its filters and epochs respect them."""
    notes = [Note(trial.onset, trial.duration_s or 0.0, trial.label) for trial in recording.trials]
    notes += [Note(sample, 0.0, EDGE) for sample in recording.restarts if sample]
    if lost:
        missing = ~np.isfinite(recording.eeg_uv)
        everywhere = missing.all(axis=0)
        masks: dict[tuple[str, ...], np.ndarray] = {(): everywhere}
        masks |= {(name,): row & ~everywhere for name, row in zip(recording.channels, missing, strict=True)}
        for channel, mask in masks.items():
            runs = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
            notes += [Note(start, (stop - start) / recording.rate_hz, LOST, channel) for start, stop in runs]
    return sorted(notes, key=lambda note: note.sample)


def as_raw(recording: Recording) -> Any:
    """An MNE Raw, in volts. Lost samples stay NaN."""
    import mne

    info = mne.create_info(list(recording.channels), recording.rate_hz, "eeg")
    info["description"] = description(recording)
    raw = mne.io.RawArray(recording.eeg_uv.astype(float) * 1e-6, info, verbose="error")
    notes = annotations(recording, lost=False)
    onsets_s = [note.sample / recording.rate_hz for note in notes]
    marks = mne.Annotations(onsets_s, [note.duration_s for note in notes], [note.text for note in notes])
    return raw.set_annotations(marks, verbose="error")


def require_plain_labels(recording: Recording, kind: str) -> None:
    labels = {trial.label for trial in recording.trials}
    unfit = [label for label in labels if not label.isprintable()]
    unfit += [
        label
        for label in labels
        if (kind, label) == ("BIDS", "n/a") or (kind == "EDF" and ONE_CHANNEL in label)
    ]
    if unfit:
        raise InputError(f"{kind} cannot hold the label {listed(unfit)}. Export as FIF.")
