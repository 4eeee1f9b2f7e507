import math

import numpy as np
import pytest

from stimuli.clock import VirtualClock
from stimuli.timing import NO_VSYNC, UNSTEADY, FrameCounter, measure


def synchronised(clock, refresh_hz, jitter_s=0.0002):
    noise = np.random.default_rng(0)
    return lambda: clock.sleep_until(
        (math.floor(clock.now() * refresh_hz) + 1) / refresh_hz + noise.uniform(1e-6, jitter_s)
    )


@pytest.mark.parametrize("refresh_hz", [50, 59.94, 60, 144, 240])
def test_the_screen_in_use_is_measured(refresh_hz):
    """PsychoPy 4721: a 144 Hz screen was reported as 60."""
    clock = VirtualClock()
    timing = measure(synchronised(clock, refresh_hz), clock, fallback_hz=60)
    assert (timing.vsync, timing.problem) == (True, "")
    assert timing.refresh_hz == pytest.approx(refresh_hz, abs=0.01)


@pytest.mark.parametrize("flip_s", [0.0004, 0.013, 0.9])
def test_missing_vertical_sync_is_found_in_a_few_seconds(flip_s):
    """eeg-notebooks 35: a 60 Hz screen measured over 2,000 Hz. A slow renderer can also pass for 77 Hz."""
    clock = VirtualClock(0)
    timing = measure(lambda: clock.sleep_until(clock.now() + flip_s), clock, fallback_hz=60)
    assert (timing.vsync, timing.refresh_hz, timing.problem) == (False, 60, NO_VSYNC)
    assert clock.now() < 7


def test_a_busy_computer_does_not_pass_for_a_synchronised_screen():
    clock, noise = VirtualClock(), np.random.default_rng(0)
    for _ in range(100):
        timing = measure(
            lambda: clock.sleep_until(clock.now() + noise.exponential(0.01)), clock, fallback_hz=60
        )
        assert (timing.vsync, timing.refresh_hz) == (False, 60)


def test_variable_refresh_is_found():
    """PsychoPy 6883: variable refresh hung the measurement."""
    clock, last = VirtualClock(0), [0.0]

    def flip():
        clock.sleep_until(last[0] + 1 / 144)
        last[0] = clock.now()

    assert measure(flip, clock, fallback_hz=60).problem == UNSTEADY


@pytest.mark.parametrize("vsync", [True, False])
def test_a_long_stall_counts_every_dropped_frame_and_the_phase_is_regained(vsync):
    clock = VirtualClock(1e-4)
    flip = synchronised(clock, 60) if vsync else lambda: None
    counter, shown, dropped = FrameCounter(60, clock, vsync=vsync), [], 0
    for frame in range(40):
        if frame == 20:
            clock.sleep_until(clock.now() + 6.5 / 60)
        tick = counter.wait()
        flip()
        dropped += counter.landed(clock.now())[1]
        shown.append((tick, clock.now()))
    ticks, times_s = np.array(shown).T
    assert dropped == (6 if vsync else 5)
    assert ticks[21:] == pytest.approx((times_s[21:] - times_s[0]) * 60, abs=0.05)


def test_an_error_in_the_measured_rate_never_adds_up_to_a_drop():
    clock = VirtualClock()
    flip, counter = synchronised(clock, 59.94), FrameCounter(60, clock, vsync=True)
    for frame in range(5000):
        assert counter.wait() == frame
        flip()
        assert counter.landed(clock.now()) == (frame, 0)
