import json
import os
import shutil
import subprocess
import sys
import time
import uuid
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import ImageGrab

from bci_app.storage.readers import read_recording
from bci_app.storage.screen_lag import lag_path
from tests.sources.stand_ins import Photodiode, Stream, make_outlet, noise_uv, wait_for


def by_event(lines):
    return {line["event"]: [one for one in lines if one["event"] == line["event"]] for line in lines}


def test_with_no_stream_and_no_screen_it_says_what_to_do_about_each(bci):
    result = bci("check")
    said = " ".join(result.out.split())
    assert (result.status, result.err) == (0, "")
    assert all(
        words in said for words in ("None seen", "no LSL stream of EEG", "--source cyton", "--headless")
    )


def test_the_only_eeg_stream_is_checked_unasked(bci):
    eeg_uv = noise_uv(5000, 3) + 20 * np.sin(2 * np.pi * 60 * np.arange(5000) / 250)[:, None]
    eeg_uv[:, 2] = 187_500
    markers = make_outlet("[red]marks", 1, 0, kind="Markers", form="string")
    with Stream("amp", eeg_uv, 250, lose=[20], channels=[(site, "EEG", "uV") for site in ("O1", "Oz", "O2")]):
        found = by_event(
            bci("check", "--json", "--headless", "--duration", 2, "--frequencies", "10,130").lines
        )
    del markers
    assert [(one["name"], one["rate_hz"]) for one in found["stream"]] == [("[red]marks", 0), ("amp", 250)]
    assert [(one["lost"], one["mains_hz"]) for one in found["signal"]] == [(8, 60)]
    assert [one["quality"] for one in found["channel"]] == ["good", "good", "railed"]
    assert {one["about"] for one in found["finding"] if one["remedy"]} >= {"losses", "railed", "layout"}
    assert found["summary"] == [{"event": "summary", "ok": False, "findings": len(found["finding"])}]


def test_a_terminal_shows_the_channels_while_it_listens(bci, recordings, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    source = f"file:{recordings / 'formats/openbci-gui_10Hz.txt'}"
    out = bci("check", "--source", source, "--headless", "--duration", 1.6, "--channels", "Ch1,Ch2").out
    live, verdict = out.split("Signal: ")
    assert all(words in live for words in ("s left", "Ch1", "Ch2", "flat"))
    assert all(words in verdict for words in ("Mains at 60 Hz", "Ch2: a flat line"))


def test_the_screen_can_be_checked_alone(bci):
    assert [one["about"] for one in by_event(bci("check", "--duration", 0, "--json").lines)["finding"]] == [
        "screen"
    ]
    assert bci("check", "--duration", 0, "--headless").refused("nothing to check")


def test_a_photodiode_needs_the_screen(bci):
    assert bci("check", "--photodiode", "Light", "--headless").refused("--headless")


# PsychoPy takes seconds to import, so one process runs each command that it is sent.
_RUN_EACH = """
import json, sys
from bci_app.cli.main import run
for line in sys.stdin:
    assert run(json.loads(line)) == 0
"""


@pytest.fixture
def desk(screen, require):
    """A screen with a photodiode on it that reports 120 ms late, and a process to run commands there."""
    require(shutil.which("xdotool"), "xdotool is not installed")
    environment, name = os.environ | {"DISPLAY": screen}, uuid.uuid4().hex
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with (
        Photodiode(name, screen, 0.12) as diode,
        subprocess.Popen([sys.executable, "-c", _RUN_EACH], env=environment, text=True, **pipes) as process,
    ):

        def start(*arguments):
            usual = ("--source", f"lsl:{name}", "--size", "320x240", "--json")
            print(json.dumps([*arguments, *usual]), file=process.stdin, flush=True)

        def finish():
            lines = []
            while not lines or lines[-1]["event"] != "summary":
                lines.append(json.loads(process.stdout.readline()))
            return by_event(lines)

        def press(key):
            subprocess.run(["xdotool", "key", key], env=environment, check=True)

        yield SimpleNamespace(diode=diode, start=start, finish=finish, press=press, err=process.stderr)
        process.kill()


def test_the_lag_is_measured_after_the_warning_stored_and_allowed_for_by_a_session(desk, screen):
    """Also Emotiv 17: a session's onsets come from its own flips, and no marker goes through the headset."""
    measure = ("check", "--photodiode", "light", "--duration", "0")

    def picture():
        return ImageGrab.grab((480, 240, 800, 480), xdisplay=screen)

    desk.start(*measure)
    assert "seizures" in desk.err.readline()
    wait_for(lambda: picture().getbbox())
    warning, flashes = picture(), desk.diode.flashes
    time.sleep(1.2)
    assert (picture(), desk.diode.flashes) == (warning, flashes)
    desk.press("space")
    wait_for(lambda: len(picture().crop((140, 100, 180, 140)).getcolors(2000)) == 1)  # the patch, unlit
    desk.press("space")
    wait_for(lambda: desk.diode.flashes > flashes)
    desk.press("Escape")
    assert "lag" not in desk.finish()
    assert (desk.diode.flashes < flashes + 6, lag_path().exists()) == (True, False)

    desk.start(*measure, "--accept-warning")
    found = desk.finish()
    [shown], [lag] = found["screen"], found["lag"]
    assert (shown["vsync"], shown["refresh_hz"], shown["exact_hz"][-3:]) == (False, 60, [15, 20, 30])
    assert ["Turn on vertical sync" in one["remedy"] for one in found["finding"]] == [True]
    assert lag["lag_ms"] == pytest.approx(120, abs=20)

    desk.start("control", "--accept-warning", "--decoder", "cca", "--window", "0.5", "--trials", "1")
    recording = read_recording(Path(desk.finish()["summary"][0]["recording"]))
    flips_s, frames, _ = recording.log.flips.T
    late_ms = 1000 * (recording.trials[0].onset / 250 - flips_s[frames >= 0][0])
    assert late_ms == pytest.approx(lag["lag_ms"], abs=6)
