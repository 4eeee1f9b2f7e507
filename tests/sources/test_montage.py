import mne
import numpy as np
import pytest

from bci_app.sources.devices import Device, layered, load_device
from bci_app.sources.montage import Input, Montage, pin_names
from stimuli.errors import InputError

CAPS = {cap.size: cap for cap in load_device("biosemi").cap}


def montage(labels, preset="openbci-gui", wanted=(), **keys):
    device = layered(load_device(preset), Device(source="lsl", **keys))
    return Montage("it", 250, [Input(label) for label in labels], device, wanted=wanted)


def biosemi(size, **keys):
    return montage(["Trig1", *pin_names(size), "EX1", "EX2", "Erg1"], "biosemi", **keys)


@pytest.mark.parametrize("size", [16, 32, 64])
def test_small_caps_have_the_names_that_mne_gives_them(size):
    assert list(CAPS[size].electrodes) == mne.channels.make_standard_montage(f"biosemi{size}").ch_names


@pytest.mark.parametrize("size", [128, 160, 256])
def test_large_caps_visual_pins_lie_over_the_visual_cortex(size):
    pins, sites = (
        mne.channels.make_standard_montage(f"biosemi{n}").get_positions()["ch_pos"] for n in (size, 64)
    )
    chosen = (CAPS[size].reference, *biosemi(size).info.visual)
    meant = ["Cz", "Pz", "PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2", "Iz"]
    assert (
        max(np.linalg.norm(pins[pin] - sites[site]) for pin, site in zip(chosen, meant, strict=True)) < 0.02
    )


def test_a_caps_pins_may_still_be_asked_for_by_number():
    info = biosemi(64, wanted=["A27", "A29"]).info
    assert (info.channels, info.notes) == (tuple(pin_names(64)), ("Measuring each channel against B16.",))


def test_an_external_electrode_is_referred_like_any_and_a_sensor_is_not():
    made = biosemi(16, wanted=["ex1", "Erg1"], reference="EX2")
    assert made.info.channels[16:] == ("EX1", "Erg1", "EX2")
    sent = np.array([[0.0, *[5] * 16, 7, 2, 9]])
    assert made(sent)[15:, 0].tolist() == [3, 5, 9, 2]
    assert made.info.visual == CAPS[16].visual


def test_a_dead_input_still_looks_dead_after_the_reference_is_taken_off():
    sent = np.random.default_rng(0).normal(size=(50, 20))
    sent[:, 1] = 262_143
    made = biosemi(16)
    made(sent)
    assert set(made(sent)[0]) == {262_143}


def test_a_cap_of_ones_own_is_referred_to_cz_or_else_a_reference_is_asked_for():
    assert "against CZ" in " ".join(biosemi(32, electrodes=("O1", "CZ")).info.notes)
    for made in biosemi(32, electrodes=("O1", "O2")), biosemi(8):
        assert "--reference" in " ".join(made.info.notes)
    assert "against" not in " ".join(biosemi(32, reference="none").info.notes)


def test_placed_electrodes_override_where_a_preset_thinks_the_visual_cortex_is():
    info = montage(["AF3", "O1", "O2"], "epoc", electrodes=("Oz", "O1", "PO3")).info
    assert (info.channels, info.visual) == (("Oz", "O1", "PO3"), ())


def test_a_channel_named_as_another_sensor_is_recorded_but_not_decoded():
    info = montage(["Ch1", "Ch2", "Ch3", "Ch4"], electrodes=("O1", "-", "Photo", "EOG")).info
    assert (info.channels, info.visual) == (("O1", "Photo", "EOG"), ("O1",))


def test_repeated_labels_stay_apart():
    assert montage(["EEG", "EEG", "Oz"]).info.channels == ("EEG#1", "EEG#2", "Oz")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"electrodes": ("O1", "Oz", "O2")}, "names 3 electrodes"),
        ({"electrodes": ("O1", "o1")}, "twice"),
        ({"electrodes": ("-", "-")}, "0 EEG channels"),
        ({"reference": "Ch3"}, "no channel 'Ch3' for --reference"),
    ],
)
def test_a_montage_that_cannot_be_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        montage(["Ch1", "Ch2"], **keys)
