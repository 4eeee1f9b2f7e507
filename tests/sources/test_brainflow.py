import gc
import signal
from types import SimpleNamespace

import pylsl
import pytest
from serial.tools import list_ports

from bci_app.sources import brainflow_board
from bci_app.sources.brainflow_board import find_board
from stimuli.errors import InputError
from tests.sources.stand_ins import Cyton, ganglion_file, losses, noise_uv, read_samples, wait_for


def test_brainflow_687_a_daisys_bursts_are_no_losses_and_its_lost_packets_are(opened):
    """Packets 40 and 41 are one sample. Packet 80 is half of one, which still arrives."""
    with Cyton(noise_uv(1000, 16), burst=62, lose=[40, 41, 80, *range(252, 258)]) as board:
        source = opened("cyton-daisy", serial_port=board.port)
        _, times_s, lost = read_samples(source, 130)
        assert times_s[-1] == pytest.approx(pylsl.local_clock(), abs=5)  # no longer the wall clock
        source.close()
    assert losses(lost) == {20: 1, 125: 3}


@pytest.mark.parametrize(("firmware", "at"), [(2, 31), (3, 30)])
def test_a_ganglions_shared_packet_numbers_show_only_true_losses(firmware, at, opened, tmp_path):
    path = ganglion_file(tmp_path / "ganglion.tsv", noise_uv(300, 4), firmware=firmware, lose=[at, at + 1])
    source = opened("brainflow:playback-file", board_options={"master_board": "ganglion", "file": str(path)})
    assert losses(read_samples(source, 210)[2]) == {at: 2}


def test_a_cyton_that_falls_silent_is_released_and_opened_again_once(opened, monkeypatch):
    monkeypatch.setattr(brainflow_board, "_PATIENCE_S", 0.5)
    with Cyton(noise_uv(15_000, 8)) as board:
        source = opened("cyton", serial_port=board.port)
        read_samples(source, 10)
        board.in_range = False
        wait_for(lambda: source.read(0.02) is None and "s" in board.heard)
        board.in_range = True
        monkeypatch.setattr(source, "_patience_s", 30)
        read_samples(source, 10)
        gc.collect()  # the first session's remains must not take the second with them
        read_samples(source, 50)
        assert board.heard == "vdbsvdb"
        source.close()


def test_a_cytons_analog_pin_is_switched_on_when_asked_for(opened, monkeypatch):
    with Cyton(noise_uv(2500, 8)) as board:
        ports = [SimpleNamespace(device="modem", vid=1, pid=2)]
        ports.append(SimpleNamespace(device=board.port, vid=0x0403, pid=0x6015))
        monkeypatch.setattr(list_ports, "comports", lambda: ports)
        source = opened("cyton", wanted=["analog1"])
        assert (source.info.channels[8:], len(source.info.visual)) == (("Analog1",), 8)
        assert set(read_samples(source, 10)[0][8]) == {700}
        source.close()


def test_brainflow_682_the_board_is_released_on_every_way_out(bci, start_bci, stack):
    """A session's own end is in test_presets. The board hears: reset, defaults, start, stop."""
    boards = [stack.enter_context(Cyton(noise_uv(25_000, 8))) for _ in range(3)]
    on = [("--source", "cyton", "--serial-port", board.port, "--headless", "--json") for board in boards]
    interrupted = start_bci("control", *on[0], "--decoder", "cca", "--window", 0.5)
    killed = start_bci("check", *on[1], "--duration", 100)
    assert bci("control", *on[2], "--channels", "Oz").refused("no channel 'Oz'")
    assert "defaults" in killed.stderr.readline()
    killed.terminate()
    assert "event" in interrupted.stdout.readline()
    interrupted.send_signal(signal.SIGINT)
    assert (interrupted.wait(60), killed.wait(60)) == (0, 143)
    for board in boards:
        wait_for(lambda board=board: board.heard == "vdbs")


def test_a_cyton_that_is_switched_off_is_named(opened):
    with Cyton(noise_uv(10, 8), switched_on=False) as board, pytest.raises(InputError, match="Switch it on"):
        opened("cyton", serial_port=board.port)


@pytest.mark.parametrize(("count", "words"), [(0, "No dongle"), (2, "Several dongles")])
def test_a_dongle_is_never_guessed(count, words, opened, monkeypatch):
    ports = [SimpleNamespace(device=f"port{n}", vid=0x0403, pid=0x6015) for n in range(count)]
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    with pytest.raises(InputError, match=f"{words}.*--serial-port"):
        opened("cyton")


def test_a_second_opening_is_refused_and_leaves_the_first_alone(opened):
    source = opened("brainflow:synthetic")
    with pytest.raises(InputError, match="other program"):
        opened("brainflow:synthetic")
    gc.collect()
    assert source.read(10).eeg_uv.shape[0] == 16


@pytest.mark.parametrize("text", ["cyton-daisy", "CYTON_DAISY_BOARD", "2"])
def test_boards_go_by_brainflows_names_and_numbers(text):
    assert find_board(text) == 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "master_board=BOARD"),
        ({"master_bord": "cyton"}, "Did you mean 'master_board'"),
        ({"timeout": "soon"}, "whole number"),
        ({"master_board": "emotibit"}, "0 EEG channels"),
    ],
)
def test_wrong_board_options_are_named(options, words, opened):
    with pytest.raises(InputError, match=words):
        opened("brainflow:playback-file", board_options=options)
