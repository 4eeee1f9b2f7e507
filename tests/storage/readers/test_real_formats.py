"""Files as other programs saved them."""

import pytest

from bci_app.storage.readers import read_recording, survey
from stimuli.errors import InputError

FILES = {
    "openbci-gui_10Hz.txt": (250, 8538, 8, {}),
    "dsi24_8Hz.edf": (300, 8850, 23, {}),
    "dsi24_12Hz.csv": (300, 9000, 23, {}),
    "emotiv-testbench.edf": (128, 8192, 14, {}),
    "muse-lsl.csv": (256, 30732, 5, {"1": 14, "2": 18}),
    "openvibe.gdf": (256, 59040, 8, {"33024": 8, "33025": 8, "33026": 8, "33027": 8}),
    "labrecorder-cyton.xdf": (250, 39076, 8, {"8.57Hz": 5, "10Hz": 5, "12Hz": 5, "15Hz": 5}),
    "clock_resets.xdf": (100, 27815, 8, {}),
    "minimal.xdf": (10, 9, 3, {}),
}


@pytest.fixture
def formats(recordings):
    return recordings / "formats"


@pytest.mark.parametrize("name", FILES)
def test_info_needs_no_option(bci, formats, name):
    result = bci("info", formats / name, "--json")
    (facts,) = result.lines
    assert (facts["rate_hz"], facts["samples"], len(facts["eeg_channels"]), facts["trials"]) == FILES[name]
    assert all(line.startswith("Warning: ") for line in result.err.splitlines())


def test_info_names_dead_channels(bci, formats):
    assert "Flat     Ch2, Ch3, Ch4, Ch5, Ch6, Ch7, Ch8" in bci("info", formats / "openbci-gui_10Hz.txt").out


@pytest.mark.parametrize(
    ("name", "channels", "label", "right", "windows"),
    [
        ("openbci-gui_10Hz.txt", [], "10Hz", 7, 8),
        ("dsi24_8Hz.edf", ["--channels", "o1,O2"], "8Hz", 6, 7),
        ("dsi24_12Hz.csv", ["--channels", "O1,O2"], "12Hz", 5, 7),
    ],
)
def test_a_gaze_is_found_in_consecutive_windows(bci, formats, name, channels, label, right, windows):
    options = ["--frequencies", "8,10,12", "--decoder", "cca", "--window", 4, "--json", *channels]
    labels = [line["label"] for line in bci("decode", formats / name, *options).lines]
    assert len(labels) == windows
    assert labels.count(label) >= right


@pytest.mark.parametrize(
    ("name", "events", "options"),
    [
        (
            "muse-lsl.csv",
            "1=30Hz,2=20Hz",
            ["--frequencies", "20,30", "--channels", "right aux", "--window", 2.5],
        ),
        ("openvibe.gdf", "33025=13Hz,33026=21Hz,33027=17Hz", ["--frequencies", "13,17,21", "--window", 4.5]),
    ],
)
def test_mapped_codes_are_the_targets_that_were_looked_at(bci, formats, name, events, options):
    truth = [trial.label for trial in read_recording(formats / name, events=events).trials]
    lines = bci("decode", formats / name, "--events", events, "--decoder", "cca", "--json", *options).lines
    assert sum(line["label"] == label for line, label in zip(lines, truth, strict=True)) >= 0.75 * len(truth)


def test_openvibe_trials_run_from_the_start_code_to_the_stop_code(formats):
    events = "33024=rest,33025=13Hz,33026=21Hz,33027=17Hz"
    trials = read_recording(formats / "openvibe.gdf", events=events).trials
    assert trials == read_recording(formats / "openvibe.gdf", events=f"{events},@32779").trials
    assert (trials[0].label, round(trials[0].onset / 256, 1), trials[0].duration_s) == ("rest", 11.5, 5)


def test_json_markers_are_mapped_by_name_or_field(formats):
    path = formats / "labrecorder-cyton.xdf"
    by_name = read_recording(path, events="STIM_ON_10=ten").trials
    assert [(trial.label, round(trial.duration_s)) for trial in by_name] == [("ten", 4)] * 5
    by_field = read_recording(path, events="target_freq:10=ten,@event:stim_on").trials
    assert tuple(trial for trial in by_field if trial.label != "?") == by_name


def test_a_file_with_only_junk_markers_is_cut_into_windows(bci, formats):
    options = ["--frequencies", "8,10", "--decoder", "cca", "--window", 10, "--json"]
    assert len(bci("decode", formats / "clock_resets.xdf", *options).lines) == 27


def test_files_without_usable_eeg_are_refused(bci, formats):
    assert bci("info", formats / "empty_streams.xdf").refused("no EEG stream", "--xdf-stream")
    assert bci("decode", formats / "minimal.xdf", "--frequencies", "2,3").refused("10 Hz")


@pytest.mark.parametrize("name", [name for name in FILES if name != "minimal.xdf"])
def test_a_cut_off_copy_gives_its_first_part_with_a_warning(formats, tmp_path, capfd, name):
    data = (formats / name).read_bytes()
    (tmp_path / name).write_bytes(data[: len(data) // 3])
    part = read_recording(tmp_path / name)
    assert 0.25 < part.n_samples / FILES[name][1] < 0.35
    assert any("cut off" in warning for warning in part.warnings)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", FILES)
def test_a_copy_cut_in_its_header_is_refused(formats, tmp_path, name):
    (tmp_path / name).write_bytes((formats / name).read_bytes()[:40])
    with pytest.raises(InputError, match=name):
        survey(tmp_path / name)
