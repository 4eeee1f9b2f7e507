import json
import os
import uuid
from pathlib import Path

import numpy as np
import pytest

from bci_app.sources.devices import load_device
from stimuli.presets import preset_names
from tests.sources.stand_ins import Stream, make_outlet, read_samples

OWN = """source = "lsl:{name}"
unit = "mV"
not_eeg = ["Ch4"]
electrodes = ["O1", "Oz", "Cz"]
visual = ["o1", "OZ"]
reference = "Cz"
"""


def test_each_preset_names_a_source_that_exists():
    kinds = {name: load_device(name).source.partition(":")[0] for name in preset_names("device")}
    assert set(kinds.values()) == {"lsl", "brainflow", "actiview"}
    assert kinds.keys() >= {"cyton", "cyton-daisy", "ganglion", "openbci-gui", "epoc", "insight", "biosemi"}


def test_a_users_own_device_file_as_notepad_saves_it(tmp_path, opened):
    name, path = uuid.uuid4().hex, tmp_path / "mine.toml.txt"
    path.write_text(OWN.format(name=name), "utf-16", newline="\r\n")
    with Stream(name, np.tile([5.0, 3, 1, 9], (8, 1)), 250):
        source = opened(str(path))
        assert (source.info.channels, source.info.visual) == (("O1", "Oz", "Cz"), ("O1", "Oz"))
        assert read_samples(source, 1)[0][:, 0].tolist() == [4000, 2000, 1000]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('source = "lsl"\nelectrode = ["O1"]', ["'electrode'", "Did you mean 'electrodes'"]),
        ('source = "lsl"\nunit = "ohm"', ["'ohm' is not a unit"]),
        ('source = "usb"', ["'usb'", "brainflow:BOARD"]),
        ('unit = "uV"', ["'source' is missing"]),
    ],
)
def test_a_broken_device_file_is_explained(text, words, tmp_path, bci):
    (tmp_path / "mine.toml").write_text(text)
    assert bci("control", "--source", tmp_path / "mine.toml").refused("mine.toml", *words)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["cytn"], ["Did you mean 'cyton'"]),
        (["brainflow:cytn"], ["no board 'cytn'", "Did you mean 'cyton'"]),
        ([__file__], ["--source file:"]),
        (["brainflow:synthetic", "--board-option", "timeout"], ["KEY=VALUE"]),
        (["brainflow:synthetic", "--rate", 0], ["rate"]),
        (["brainflow:synthetic", "--frequencies", "10,130"], ["130", "sampling rate"]),
    ],
)
def test_a_wrong_source_is_named(options, words, bci):
    assert bci("control", "--headless", "--source", *options).refused(*words)


def test_what_is_not_there_gets_one_line_and_no_library_says_a_word(start_bci, tmp_path):
    """Real processes, since liblsl and BrainFlow write past Python, with liblsl set to be talkative."""
    loud = tmp_path / "lsl.cfg"
    loud.write_text(Path(os.environ["LSLAPICFG"]).read_text().replace("level = -2", "level = 0"))
    outlet = make_outlet(name := uuid.uuid4().hex, 1, 250, channels=[("Oz", "EEG", "uV")])
    cases = {
        ("epoc",): ["no LSL stream named 'EmotivDataStream-EEG'", name, "In EmotivPRO"],
        (f"lsl:{name}", "--channels", "Cz"): ["no channel 'Cz'", "Oz"],
        ("cyton", "--serial-port", tmp_path / "dongle"): ["cannot be opened", "--serial-port"],
    }
    processes = [
        start_bci("check", "--json", "--headless", "--source", *case, LSLAPICFG=str(loud)) for case in cases
    ]
    for process, words in zip(processes, cases.values(), strict=True):
        out, err = process.communicate(timeout=60)
        assert (process.returncode, err.count("\n")) == (2, 1), err
        assert {json.loads(line)["event"] for line in out.splitlines()} <= {"stream"}
        assert all(word in err for word in words), err
    del outlet
