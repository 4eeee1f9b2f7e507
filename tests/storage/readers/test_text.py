"""One small table, saved in the ways that people and spreadsheets save it."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_app.storage.readers import read_recording, survey
from bci_app.storage.readers.timing import fit_timeline
from bci_app.storage.recording import Trial
from stimuli.errors import InputError

EEG = np.random.default_rng(0).normal(0, 20, (2, 750)).round(2) + np.array([[0], [4200]])
CODES = {100: "1", 300: "2", 500: "1"}
ROWS = [f"{n / 250:.3f},{a:.2f},{b:.2f},{CODES.get(n, '0')}" for n, (a, b) in enumerate(EEG.T)]
HEAD = "time,O1 (µV),O2 (µV),marker"
CLEAN = "\n".join([HEAD, *ROWS, ""])
SEMICOLONS = CLEAN.replace(",", ";")


def table(head, rows):
    return "\n".join([*filter(None, [head]), *rows, ""])


@pytest.fixture
def read(tmp_path):
    def call(content, **options):
        path = tmp_path / "eeg.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, **options)

    return call


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows-1252": CLEAN.encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": re.sub(r";4(\d{3}),", r";4.\1,", SEMICOLONS.replace(".", ",")),
    "quoted thousands": re.sub(r",4(\d{3}\.\d+)", r',"4,\1"', CLEAN),
    "commas for both, told apart by spaces": CLEAN.replace(",", ", ").replace(".", ","),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "a column for the subject": table(HEAD + ",Subject ID", [row + ",7" for row in ROWS]),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "spaces": CLEAN.replace(" (µV)", "_uV").replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "true minus signs": CLEAN.replace("-", "−"),
    "separator hint": "sep=;\n" + SEMICOLONS,
    "title and comments": "Lab 3, room 2\nSubject,12,,\n# note\n\n" + CLEAN + "# the end\n",
    "empty rows and columns": CLEAN.replace("\n", ",,\n").replace("1.000,", ",,,,,\n\n1.000,") + ",,,,,\n",
    "names repeated": table(HEAD, [*ROWS[:200], HEAD, *ROWS[200:]]),
    "names in a comment": "# " + CLEAN,
    "a row of units": table("time,O1,O2,marker\ns,uV,uV,", ROWS),
    "a row of dashes": table(HEAD + "\n-,-,-,-", ROWS),
    "a stray byte": b"# \xff\n" + CLEAN.encode(),
    "pandas index": table("," + HEAD, [f"{n},{row}" for n, row in enumerate(ROWS)]),
    "milliseconds": table(HEAD, [f"{4 * n}{row[5:]}" for n, row in enumerate(ROWS)]),
    "times of day": table(HEAD, [f"2025-03-01 10:59:0{row}" for row in ROWS]),
    "another language": CLEAN.replace("time", "Zeit"),
    "empty markers": CLEAN.replace(",0\n", ",\n"),
}


@pytest.mark.parametrize("variant", SAME)
def test_every_way_of_saving_gives_the_same(read, variant):
    recording = read(SAME[variant])
    assert (recording.rate_hz, recording.channels, recording.warnings) == (250, ("O1", "O2"), ())
    np.testing.assert_allclose(recording.eeg_uv, EEG)
    assert {trial.onset: trial.label for trial in recording.trials} == CODES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(".", ","), "semicolons"),
        (table("O1 (uV),O2 (uV)", [f"{a:.2f},{b:.2f}" for a, b in EEG.T]), "--rate"),
        (table("t,O1 (uV)", [f"{n},{a:.2f}" for n, a in enumerate(EEG[0])]), "--rate"),
        (table("time,O1", [f"{n / 250},{a / 2e4}" for n, a in enumerate(EEG[0])]), "--unit"),
        (table("O1\tO2", ["4,200\t4,187"] * 9), "decimals or thousands"),
        (table("", [",".join(map(str, row)) for row in EEG]), "a row for each sample"),
        (CLEAN.replace(",42", ",x42"), r"'x42.*line \d+, column O2"),
        ("Dear diary,\nnothing today.\n", "no rows of samples"),
        (table(HEAD, [f"{n / 250},({b:.2f}),{a:.2f},0" for n, (a, b) in enumerate(EEG.T)]), "plain numbers"),
        (table("", ["1.5," * 9000] * 8), "over 2,048 columns"),
        (HEAD, "no rows of samples"),
        (bytes(range(256)), "no format"),
        (b"PK\x03\x04...", "Save it as CSV"),
        ("", "empty"),
    ],
    ids=lambda value: repr(value[:16]),
)
def test_what_cannot_be_known_is_asked_for(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_file_of_unknown_unit_is_still_described(tmp_path):
    path = tmp_path / "eeg.csv"
    path.write_text(table("time,O1", [f"{n / 250},{a / 2e4}" for n, a in enumerate(EEG[0])]))
    assert (survey(path).recording.n_samples, "--unit" in survey(path).obstacle) == (750, True)


@pytest.mark.parametrize(("unit", "divisor"), [("uV", 1), ("mV", 1e3), ("V", 1e6)])
def test_an_unstated_unit_is_never_guessed_in_silence(read, unit, divisor):
    content = table("", [f"{a},{b}" for a, b in EEG.T / divisor])
    guessed, told = read(content, rate_hz=250), read(content, rate_hz=250, unit=unit)
    assert f"read as {unit}; --unit" in guessed.warnings[0]
    assert (told.warnings, told.channels) == ((), ("Ch1", "Ch2"))
    np.testing.assert_allclose([guessed.eeg_uv, told.eeg_uv], [EEG, EEG])


def test_lost_and_broken_rows_keep_later_samples_in_place(read):
    rows = [*ROWS[:50], *ROWS[60:200], "0.800,1,5,4200,2,0", "0.804,oops,4200,0", *ROWS[202:]]
    recording = read(table(HEAD, rows))
    assert np.flatnonzero(np.isnan(recording.eeg_uv[0])).tolist() == [*range(50, 60), 200, 201]
    np.testing.assert_allclose(recording.eeg_uv[:, 202:], EEG[:, 202:])
    assert {trial.onset: trial.label for trial in recording.trials} == CODES
    assert len(recording.warnings) == 3


def test_a_number_cut_in_two_is_not_taken_for_a_sample(read):
    recording = read(table("time,O1 (uV),O2 (uV)", [row[:-2] for row in ROWS])[:-6])
    assert (recording.n_samples, "cut off" in recording.warnings[0]) == (749, True)


def test_a_column_of_labels_gives_trials_with_their_length(read):
    labels = ["left"] * 250 + ["rest"] * 250 + ["NA"] * 250
    recording = read(table(HEAD, [row[:-1] + label for row, label in zip(ROWS, labels, strict=True)]))
    found = [(trial.onset, trial.label, trial.duration_s) for trial in recording.trials]
    assert found == [(0, "left", 1), (250, "rest", 1), (500, "NA", 1)]


def test_zero_and_a_constant_label_are_trials_only_where_they_are_mapped(read):
    classes = table(HEAD, [row[:-1] + str(n // 250) for n, row in enumerate(ROWS)])
    assert [trial.label for trial in read(classes).trials] == ["1", "2"]
    assert [trial.label for trial in read(classes, events="0=A,1=B,2=C").trials] == ["A", "B", "C"]
    constant = table(HEAD.replace("marker", "frequency"), [row[:-1] + "8.5" for row in ROWS])
    assert (read(constant).channels, read(constant).trials) == (("O1", "O2"), ())
    assert read(constant, events="8.5=A").trials == (Trial(0, "A", 3.0),)


def test_a_packet_counter_is_not_a_clock(read):
    rows = table("", [f"{n % 256},{a},{b}" for n, (a, b) in enumerate(EEG.T)])
    with pytest.raises(InputError, match="--rate"):
        read(rows)
    np.testing.assert_allclose(read(rows, rate_hz=250).eeg_uv, EEG)


def test_times_that_could_be_seconds_or_milliseconds_are_not_settled_in_silence(read):
    recording = read(table("time,O1 (uV)", [f"{n / 2},{a}" for n, a in enumerate(EEG[0])]))
    assert (recording.rate_hz, "--rate" in recording.warnings[0]) == (2000, True)


@pytest.mark.parametrize(("rate_hz", "channels"), [(200, 4), (250, 8), (125, 16)])
def test_early_openbci_gui_has_three_other_sensors_after_the_eeg(read, rate_hz, channels):
    rows = [f"{n % 256}, {f'{a}, ' * channels}0.1, 0.2, 0.9, 13:01:04.855" for n, a in enumerate(EEG[0])]
    recording = read(table(f"%OpenBCI Raw EEG Data\n%Sample Rate = {rate_hz}.0 Hz", rows))
    np.testing.assert_allclose(recording.eeg_uv, [EEG[0]] * channels)


def test_openbci_gui_5_with_a_lost_packet(read):
    head = (
        "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
        "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Not Used, Digital Channel 0 (D11), "
        "Analog Channel 0, Timestamp, Marker Channel, Timestamp (Formatted)"
    )
    rows = [
        f"{n % 256}.0, {a}, {b}, 0.1, 192.0, 0.0, 0.0, {1.7e9 + n // 120 * 0.48:.6f}, {CODES.get(n, 0)}.0, "
        "2023-11-14 22:13:20.000"
        for n, (a, b) in enumerate(EEG.T)
        if n != 290
    ]
    recording = read(table(head, rows))
    assert (recording.rate_hz, recording.channels) == (250, ("EXG Channel 0", "EXG Channel 1"))
    assert np.flatnonzero(np.isnan(recording.eeg_uv[0])).tolist() == [290]
    assert {trial.onset: trial.label for trial in recording.trials} == CODES


def test_emotivpro_export(read):
    head = (
        "title:a, start timestamp:1700000000.0, channels:9, sampling rate:eeg_128;mot_32\n"
        "Timestamp,EEG.Counter,EEG.Interpolated,EEG.O1,EEG.O2,EEG.RawCq,MarkerValueInt,CQ.O1,POW.O1.Alpha"
    )
    rows = [
        f"{1.7e9 + n / 128:.6f},{n % 128},0,{a},{b},500,{CODES.get(n, '')},4,"
        for n, (a, b) in enumerate(EEG.T)
    ]
    recording = read(table(head, rows))
    assert (recording.rate_hz, recording.channels, recording.warnings) == (128, ("EEG.O1", "EEG.O2"), ())
    assert {trial.onset: trial.label for trial in recording.trials} == CODES


@pytest.mark.parametrize("board", ["CYTON_BOARD", "CYTON_DAISY_BOARD", "GANGLION_BOARD", "SYNTHETIC_BOARD"])
def test_brainflow_files_written_by_brainflow(tmp_path, board):
    from brainflow import BoardIds, BoardShim, DataFilter

    rows = BoardShim.get_board_descr(BoardIds[board])
    data = np.zeros((rows["num_rows"], 750))
    data[rows["eeg_channels"]] = EEG[0]
    data[rows["timestamp_channel"]] = 1.7e9 + np.arange(750) // 10 * 10 / rows["sampling_rate"]
    data[rows["marker_channel"], list(CODES)] = list(map(int, CODES.values()))
    DataFilter.write_file(data, str(tmp_path / "raw.csv"), "w")
    recording = read_recording(tmp_path / "raw.csv")
    assert (recording.rate_hz, recording.warnings) == (rows["sampling_rate"], ())
    np.testing.assert_allclose(recording.eeg_uv, data[rows["eeg_channels"]])
    (tmp_path / "raw.csv").write_text((tmp_path / "raw.csv").read_text().replace("\n", "\t\n"))
    assert read_recording(tmp_path / "raw.csv").channels == recording.channels
    assert {trial.onset: trial.label for trial in recording.trials} == CODES


@given(rate_hz=st.sampled_from([128, 250, 512]), burst=st.integers(1, 120), lost=st.sampled_from([0, 1000]))
def test_a_burst_is_told_from_a_loss(rate_hz, burst, lost):
    sample = np.arange(6000) + lost * (np.arange(6000) >= 25 * burst + 1200 // burst * burst)
    timeline = fit_timeline(np.ceil((sample + 1) / burst) * burst / rate_hz)
    assert timeline.period == pytest.approx(1 / rate_hz, rel=0.003)
    assert sum(timeline.lost_before().values()) == pytest.approx(lost, abs=0.05 * lost)
