import pytest

from bci_app.dsp.channels import find_channel, is_eeg_name
from bci_app.dsp.units import microvolts_per
from bci_app.storage.readers.contents import Marker
from bci_app.storage.readers.markers import EventMap, find_trials, text_marker


def labels(texts, events=None, *, step=200, duration_s=None):
    markers = [text_marker(n * step, text, duration_s) for n, text in enumerate(texts)]
    return [trial.label for trial in find_trials(markers, 100, EventMap.parse(events), [])]


@pytest.mark.parametrize(
    ("texts", "trials"),
    [
        (["A", "?", "rest", "13Hz"], ["A", "?", "rest", "13Hz"]),
        (["?"], ["?"]),
        (["good", "bad", "stop", "start"], ["good", "bad", "stop", "start"]),
        (["lamp on", "lamp off"] * 2, ["lamp on", "lamp off"] * 2),
        (["BAD_muscle", "left", "boundary", "he coughed", "right", "Recording ends"], ["left", "right"]),
        (["trial_start", "left", "trial_end", "trial_start", "right", "trial_end"], ["left", "right"]),
        (["TrialStart", "TrialEnd"] * 2, ["?", "?"]),
        (["stim_on_up", "stim_off", "stim_on_down", "stim_off"], ["up", "down"]),
        (['{"label": "up"}', '{"label": "down"}'], ["up", "down"]),
        (["Start", "End"], []),
        (["Test"], []),
        (["Impedance check", "Eyes closed", "New Segment/"], []),
    ],
)
def test_which_markers_are_trials(texts, trials):
    assert labels(texts) == trials


def test_markers_that_come_faster_than_trials_are_not_trials():
    assert labels(["flip", "flop"] * 20, step=10) == []


def test_a_phrase_with_a_duration_is_a_target():
    texts = ["left", "go to sleep", "edge case", "sync"]
    assert labels(texts, duration_s=1) == texts


def test_stray_pulses_are_not_trials_and_are_named():
    warnings = []
    pulses = [Marker(sample, "255", from_trigger=True) for sample in (10, 9000)]
    assert find_trials(pulses, 100, None, warnings) == []
    assert "255" in warnings[0]
    assert "--events" in warnings[0]


def test_mapping_keeps_only_the_codes_named():
    assert labels(["1", "9", "2.0", "3"], "1=A, 2 = =, 3=rest") == ["A", "=", "rest"]
    assert labels(["1", "go", "go", "2", "9", "go"], "1=A,2=B,@go") == ["A", "?", "B"]


def test_channel_names():
    eeg = ["O1", "EEG O1-Pz", "EEG.AF3", "Right AUX", "EXG Channel 0", "Ch1", "A17", "T7", "POz", "EEG 001"]
    other = [
        "COUNTER",
        "CQ_O1",
        "EEG.RawCq",
        "GYROX",
        "HardwareMarker",
        "Trig1",
        "Time_Offset",
        "VEOG",
        "STI 014",
    ]
    assert list(filter(is_eeg_name, eeg + other)) == eeg
    assert [find_channel("oz", ["Cz", name]) for name in ("OZ", "EEG Oz-REF", "eeg.oz", "Oz..")] == [1] * 4


def test_units():
    spellings = ["uV", "µV", "μV", "microvolts", "Micro Volt", "-6", "mV", "Volts", "counts", "", None]
    assert list(map(microvolts_per, spellings)) == [1] * 6 + [1e3, 1e6, None, None, None]
