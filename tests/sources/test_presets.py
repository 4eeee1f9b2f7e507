"""Each preset, from a stand-in that plays real EEG to the commands of `bci control`.

The trials played are clear ones, since a session may start anywhere in them. This measures no accuracy.
"""

from pathlib import Path

import mne
import numpy as np
import pytest

from bci_app.sources import brainflow_board
from bci_app.storage.readers import read_recording
from tests.sources import stand_ins
from tests.sources.stand_ins import SECONDS

REAR = ("O1", "Oz", "O2", "PO3", "POz", "PO4", "PO7", "PO8")
EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
CLEAR_TRIAL = {"13Hz": 5, "17Hz": 0}


@pytest.fixture
def scalp(recordings):
    """scalp(sites, label, rate_hz): a real look at a lamp where it was recorded, and noise elsewhere."""

    def make(sites, label, rate_hz):
        real = stand_ins.gaze(recordings / "led3/p03_run2_raw.fif", label, CLEAR_TRIAL[label], rate_hz)
        eeg_uv = stand_ins.noise_uv(SECONDS * rate_hz, len(sites))
        for column, site in enumerate(sites):
            eeg_uv[:, column] = real.get(site, eeg_uv[:, column])
        return eeg_uv

    return make


def offsets_uv(count):
    """Electrodes' own potentials, which amplifiers that pass DC leave in."""
    return np.linspace(-30_000, 20_000, count)


@pytest.fixture
def follows(bci):
    """Runs a session, and asserts its commands and that it recorded just what the headset measured."""

    def run(source, *options, label, channels, eeg_uv, decoded=None, frequencies="13,17,21"):
        targets = (
            "--frequencies",
            frequencies,
            "--decoder",
            "cca",
            "--trials",
            2,
            "--shift",
            0,
            "--duration",
            20,
        )
        result = bci("control", "--source", source, *options, *targets, "--headless", "--json")
        assert [command["label"] for command in result.commands] == [label, label]
        recording = read_recording(Path(result.lines[-1]["recording"]))
        assert recording.channels == tuple(channels)
        assert recording.log.settings["decoding"]["channels"] == list(decoded or channels)
        np.testing.assert_allclose(recording.eeg_uv.T, eeg_uv[: recording.n_samples], rtol=0, atol=0.04)
        return result.err

    return run


def test_cyton_with_its_electrodes_placed(follows, scalp):
    eeg_uv = scalp(REAR, "13Hz", 250) + offsets_uv(8)
    eeg_uv[:, [3, 7]] = -187_500  # inputs with nothing on them are railed
    with stand_ins.Cyton(eeg_uv) as board:
        placed = ("--serial-port", board.port, "--electrodes", "O1,Oz,O2,-,POz,PO4,PO7,-")
        used = [0, 1, 2, 4, 5, 6]
        follows("cyton", *placed, label="13Hz", channels=[REAR[n] for n in used], eeg_uv=eeg_uv[:, used])
        stand_ins.wait_for(lambda: board.heard == "vdbs")  # stopped, so that the next start finds it free


def test_cyton_daisy_decodes_every_channel_since_its_names_are_only_defaults(follows, scalp):
    names = "Fp1,Fp2,C3,C4,P7,P8,O1,O2,F7,F8,F3,F4,T7,T8,P3,P4".split(",")  # noqa: SIM905
    eeg_uv = scalp(["unrelated"] * 8 + list(REAR), "17Hz", 125) + offsets_uv(16)
    with stand_ins.Cyton(eeg_uv) as board:
        said = follows(
            "cyton-daisy", "--serial-port", board.port, label="17Hz", channels=names, eeg_uv=eeg_uv
        )
    assert "--electrodes" in said


def test_ganglion(follows, scalp, tmp_path, monkeypatch):
    """No radio is used: BrainFlow's playback board takes the place of the Bluetooth one."""
    eeg_uv = scalp(REAR[:4], "13Hz", 200)
    path, shim = stand_ins.ganglion_file(tmp_path / "ganglion.tsv", eeg_uv), brainflow_board._Shim

    def played_back(board, parameters):
        assert (board, parameters.other_info) == (46, "fw:auto")
        parameters.master_board, parameters.file = board, str(path)
        return shim(-3, parameters)

    monkeypatch.setattr(brainflow_board, "_Shim", played_back)
    follows("ganglion", label="13Hz", channels=["Ch1", "Ch2", "Ch3", "Ch4"], eeg_uv=eeg_uv)


def test_openbci_gui_with_one_electrode(follows, scalp):
    eeg_uv = np.column_stack([scalp(["Oz"], "17Hz", 250) - 20_000, np.zeros((SECONDS * 250, 7))])
    with stand_ins.openbci_gui(eeg_uv):
        follows("openbci-gui", "--electrodes", "Oz", label="17Hz", channels=["Oz"], eeg_uv=eeg_uv[:, :1])


def test_epoc_with_a_real_epocs_eeg(follows, recordings):
    real = stand_ins.gaze(recordings / "emotiv5/p01_run1_raw.fif", "7.5Hz", 0, 128)
    eeg_uv = np.column_stack([real[site] for site in EPOC]) + 4200
    with stand_ins.emotiv_pro(EPOC, eeg_uv, 128, size=4):
        rear, targets = ["P7", "O1", "O2", "P8"], "6.667,7.5,8.571,10,12"
        follows("epoc", label="7.5Hz", channels=EPOC, decoded=rear, eeg_uv=eeg_uv, frequencies=targets)


def test_emotiv_3_an_insights_five_sensors_are_picked_by_name_from_ten_channels(follows, scalp):
    sensors = ["AF3", "T7", "Pz", "T8", "AF4"]
    eeg_uv = scalp(["AF3", "T7", "Oz", "T8", "AF4"], "17Hz", 128) + 4200  # Oz's EEG is sent as Pz
    with stand_ins.emotiv_pro(sensors, eeg_uv, 128, size=16):
        said = follows("insight", label="17Hz", channels=sensors, decoded=["Pz", "T7", "T8"], eeg_uv=eeg_uv)
    assert "no sensor over the visual cortex" in said


def unreferenced(scalp, size, label, rate_hz):
    """A standard cap's names, what its pins send, and the same against Cz. A lure at 21 Hz is on all."""
    sites = mne.channels.make_standard_montage(f"biosemi{size}").ch_names
    lure_uv = 300 * np.sin(2 * np.pi * 21 * np.arange(SECONDS * rate_hz) / rate_hz)[:, None]
    eeg_uv, cz = scalp(sites, label, rate_hz), sites.index("Cz")
    eeg_uv[:, cz] /= 10
    pins_uv = eeg_uv + lure_uv + offsets_uv(size)
    return sites, pins_uv, pins_uv - pins_uv[:, [cz]] * (np.arange(size) != cz)


def test_lsl_archived_182_biosemis_pins_get_their_caps_names_and_a_reference(follows, scalp):
    sites, pins_uv, eeg_uv = unreferenced(scalp, 64, "17Hz", 512)
    rear = ["PO7", "PO3", "O1", "Iz", "Oz", "POz", "Pz", "PO8", "PO4", "O2"]
    with stand_ins.biosemi_app(pins_uv, stand_ins.noise_uv(len(pins_uv), 8)):
        said = follows("biosemi", label="17Hz", channels=sites, decoded=rear, eeg_uv=eeg_uv)
    assert "standard cap of 64" in said


def test_actiview(follows, scalp):
    sites, pins_uv, eeg_uv = unreferenced(scalp, 32, "13Hz", 2048)
    status = np.full((len(pins_uv), 1), -210_944)
    sent_uv = np.hstack([pins_uv, stand_ins.noise_uv(len(pins_uv), 8), status])
    rear = ["P7", "P3", "Pz", "PO3", "O1", "Oz", "O2", "PO4", "P4", "P8"]
    with stand_ins.ActiView(sent_uv, 2048) as server:
        shape = ("--rate", 2048, "--channel-count", 41)
        follows(server.source, *shape, label="13Hz", channels=sites, decoded=rear, eeg_uv=eeg_uv)
