import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_app.sources.person import Person, Traits

LIGHT = (1 + np.sin(2 * np.pi * 12 * np.arange(2500) / 250)) / 2


@given(st.lists(st.integers(1, 2499), max_size=6, unique=True))
def test_chunk_sizes_change_nothing(cuts):
    person = Person(seed=1)
    parts = [person.eeg(part) for part in np.split(LIGHT, sorted(cuts))]
    assert np.allclose(np.hstack(parts), Person(seed=1).eeg(LIGHT))


def test_the_response_follows_the_light_after_a_latency():
    response = (Person().eeg(LIGHT) - Person().eeg(0 * LIGHT))[1]
    assert not response[:20].any()
    spectrum = np.abs(np.fft.rfft(response[500:]))
    assert sorted(np.argsort(spectrum[1:])[-2:] + 1) == [12 * 8, 24 * 8]
    assert spectrum[24 * 8] / spectrum[12 * 8] == pytest.approx(Traits().second_harmonic, rel=0.5)
