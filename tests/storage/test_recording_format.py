"""Every released version of a recording opens whole. Add samples here; never change one."""

from pathlib import Path

import numpy as np
import pytest

from bci_app.storage.readers import read_recording

VERSION_1 = Path(__file__).parent / "samples" / "recording-v1.xdf"  # simulated, with a gap and a pause


def test_version_1_opens_whole():
    recording = read_recording(VERSION_1)
    assert (recording.eeg_uv.shape, recording.rate_hz, recording.warnings) == ((8, 1101), 250, ())
    assert recording.channels[:3] == ("O1", "Oz", "O2")
    assert recording.eeg_uv[[0, -1], [0, -1]] == pytest.approx([-312.65567, -153.89275])
    assert np.flatnonzero(np.isnan(recording.eeg_uv[0])).tolist() == [338, 339, 340, 341, 342]
    assert [(trial.onset, trial.label) for trial in recording.trials] == [
        (37, "yes"),
        (629, "yes"),
        (862, "no"),
    ]
    assert (len(recording.log.flips), len(recording.log.events)) == (266, 15)


def test_version_1_brings_its_settings_and_gives_its_commands_again(bci):
    decided = [(line["time_s"], line["label"]) for line in bci("decode", VERSION_1, "--json").lines]
    assert decided == [(1.088, "yes"), (3.456, "yes"), (4.388, "no")]


def test_a_newer_version_is_refused_with_its_remedy(bci, tmp_path):
    newer = tmp_path / "newer.xdf"
    newer.write_bytes(VERSION_1.read_bytes().replace(b"<format_version>1<", b"<format_version>9<"))
    assert bci("info", newer).refused("version 9", "Upgrade")
