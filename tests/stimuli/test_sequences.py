import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stimuli import InputError, Layout, frame_levels, load_layout
from stimuli.sequences import FrameTable

RATES_HZ = [50, 59.94, 60, 75, 85, 100, 120, 144, 165, 240]


def one_target(frequency, waveform, phase_deg=0):
    return Layout(waveform=waveform, target=[{"label": "A", "frequency": frequency, "phase_deg": phase_deg}])


def rises_hz(levels, refresh_hz):
    return ((levels[1:] > 0.5) & (levels[:-1] <= 0.5)).sum(axis=0) * refresh_hz / (len(levels) - 1)


@pytest.mark.parametrize("refresh_hz", RATES_HZ)
@pytest.mark.parametrize("name", ["six", "harmonic21", "speller40", "arrows", "yesno"])
def test_presets_flicker_at_their_frequency_on_any_screen(name, refresh_hz):
    """EEG-ExPy 145 and pymindaffectBCI 8: a crash above 85 Hz, and flicker too fast at 100 Hz."""
    layout = load_layout(name)
    shown = layout.shown_at(refresh_hz)
    levels = frame_levels(shown, np.arange(round(100 * refresh_hz)))
    assert rises_hz(levels, refresh_hz) == pytest.approx(shown.frequencies_hz, abs=0.011)
    nominal = layout.frequencies_at.get(refresh_hz, layout.frequencies_hz)
    assert shown.frequencies_hz == pytest.approx(nominal, rel=0.0016)


@pytest.mark.parametrize("refresh_hz", [50, 59.94, 60])
def test_six_has_one_light_frame_in_every_four_to_nine(refresh_hz):
    frames = np.arange(100_000)
    shown = load_layout("six").shown_at(refresh_hz)
    assert np.array_equal(frame_levels(shown, frames), frames[:, None] % np.arange(4, 10) == 0)
    assert shown.frequencies_hz == pytest.approx(refresh_hz / np.arange(4, 10))


@given(st.floats(4, 24), st.floats(50, 240), st.sampled_from(["sine", "square", "pulse", "checkerboard"]))
def test_any_frequency_is_kept(frequency, refresh_hz, waveform):
    levels = frame_levels(one_target(frequency, waveform), np.arange(20_000), refresh_hz=refresh_hz)
    assert rises_hz(levels, refresh_hz)[0] == pytest.approx(frequency, abs=0.03)
    assert 0 <= levels.min() < levels.max() <= 1


def test_waveforms_and_phase():
    def first(waveform, phase_deg):
        return frame_levels(one_target(15, waveform, phase_deg), range(4), refresh_hz=60)[:, 0]

    assert first("square", 0).tolist() == [1, 1, 0, 0]
    assert first("square", 90).tolist() == [1, 0, 0, 1]
    assert first("sine", 90) == pytest.approx([1, 0.5, 0, 0.5], abs=1e-6)


def test_the_table_goes_on_past_its_first_block():
    layout = load_layout("speller40").shown_at(59.94)
    table, frames = FrameTable(layout, 59.94), [0, 2047, 2048, 9000, 3]
    assert np.array_equal([table[frame] for frame in frames], frame_levels(layout, frames))


def test_a_frequency_above_half_the_refresh_rate_is_refused():
    with pytest.raises(InputError, match="above half the refresh rate of 60 Hz"):
        one_target(31, "square").shown_at(60)
