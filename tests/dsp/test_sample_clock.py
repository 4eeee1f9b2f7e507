import os
import pickle
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_app.dsp.sample_clock import SampleClock

RATE = 250
START_S = 5000.0
SEEDS = range(int(os.environ.get("CLOCK_SEEDS", "2")))


@dataclass
class Feed:
    """What was received: each sample's true number and stamp, and each chunk's end and arrival."""

    numbers: np.ndarray
    stamps_s: np.ndarray
    ends: np.ndarray
    arrivals_s: np.ndarray
    rate_hz: float = RATE

    def without(self, start, count):
        kept = (self.numbers < start) | (self.numbers >= start + count)
        ends, first = np.unique(np.cumsum(kept)[self.ends - 1], return_index=True)
        return Feed(self.numbers[kept], self.stamps_s[kept], ends, self.arrivals_s[first], self.rate_hz)

    def run(self, *, counter=False, true_hz=None):
        """Each sample's given number, and the clock's error at each block."""
        clock, given, sent, errors_s = SampleClock(self.rate_hz), [], [], []
        lost = np.diff(self.numbers, prepend=-1) - 1 if counter is True else counter

        def take(blocks):
            for block in blocks:
                given.append(block.first + np.arange(block.eeg_uv.shape[1]))
                sent.append(block.eeg_uv[0])
                true_s = START_S + sent[-1][-1] / (true_hz or self.rate_hz)
                errors_s.append((clock.sample_at(true_s) - given[-1][-1]) / self.rate_hz)

        for (a, b), arrived_s in zip(pairwise([0, *self.ends]), self.arrivals_s, strict=True):
            before = None if lost is False else lost[a:b]
            take(
                clock.push(
                    self.numbers[None, a:b], self.stamps_s[a:b], arrived_s=arrived_s, lost_before=before
                )
            )
        take(clock.flush())
        assert np.array_equal(np.concatenate(sent), self.numbers), "a sample was dropped or moved"
        self.clock = clock
        return np.concatenate(given), np.abs(errors_s)


def stamped(seed, seconds=12, *, size=10, rate_hz=RATE, ppm=0, jitter_s=0.0):
    """Stamps from the amplifier's own clock, over a network with delays."""
    rng, numbers = np.random.default_rng(seed), np.arange(seconds * rate_hz // size * size)
    true_s = START_S + numbers / (rate_hz * (1 + ppm * 1e-6))
    ends = np.arange(size, len(numbers) + 1, size)
    arrivals_s = np.maximum.accumulate(true_s[ends - 1] + 0.001 + rng.exponential(0.004, len(ends)))
    return Feed(numbers, true_s + rng.normal(0, jitter_s, len(numbers)), ends, arrivals_s, rate_hz)


def bursty(seed, seconds=12, *, size=120, ppm=0, reads=1):
    """Stamps taken as each burst is parsed. A burst may reach us in several reads."""
    feed = stamped(seed, seconds, size=size, ppm=ppm)
    feed.stamps_s = np.repeat(feed.arrivals_s - 0.001, size)
    feed.ends = np.arange(size // reads, len(feed.numbers) + 1, size // reads)
    feed.arrivals_s = (
        np.repeat(feed.arrivals_s, reads) + np.tile(np.arange(reads), len(feed.arrivals_s)) * 5e-4
    )
    return feed


def script(seed, seconds=12, *, size=10, delay_s=0.002, catches_up=False, stalls=(), recovery=0.0):
    """A loop of push_chunk and sleep with no stamps. Unless it `catches_up`, each delay is for good."""
    rng, count = np.random.default_rng(seed), seconds * RATE // size
    delays_s = (
        6e-5 + rng.exponential(delay_s, count) + (rng.random(count) < 0.01) * rng.uniform(0, 0.06, count)
    )
    for at_s, length_s in stalls:
        delays_s[int(at_s * RATE / size)] += length_s
    sent_s = START_S + (np.arange(count) * size + size - 1) / RATE
    sent_s += delays_s if catches_up else np.cumsum(delays_s)
    for index in range(1, count):
        sent_s[index] = max(sent_s[index], sent_s[index - 1] + max(2e-5, recovery * size / RATE))
    stamps_s = (sent_s[:, None] - np.arange(size)[::-1] / RATE).ravel()
    arrivals_s = np.maximum.accumulate(sent_s + 2e-4 + rng.exponential(0.002, count))
    return Feed(np.arange(count * size), stamps_s, np.arange(1, count + 1) * size, arrivals_s)


def gaps(given):
    at = np.flatnonzero(np.diff(given) != 1)
    return [(int(index) + 1, int(given[index + 1] - given[index]) - 1) for index in at]


SLOPPY = {
    "idle": {"delay_s": 5e-5},
    "idle, long chunks": {"delay_s": 5e-5, "size": 50},
    "five percent slow": {"delay_s": 0.002},
    "a quarter slow, single samples": {"delay_s": 0.0007, "size": 1},
    "slow, and held up for good": {"stalls": [(7, 0.2)]},
    "loaded": {"delay_s": 0.015, "catches_up": True},
    "stalls": {"delay_s": 1e-4, "catches_up": True, "stalls": [(0, 0.3), (7, 0.3), (7.04, 0.6), (9, 1.5)]},
    "recovers slowly": {"delay_s": 1e-4, "catches_up": True, "stalls": [(7, 0.3)], "recovery": 0.7},
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", SLOPPY)
def test_no_loss_is_invented_for_a_sloppy_sender(kind, seed):
    assert gaps(script(seed, **SLOPPY[kind]).run()[0]) == []


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["idle", "five percent slow", "loaded"])
def test_a_lost_half_second_is_found_in_a_sloppy_stream(kind, seed):
    [(at, lost)] = gaps(script(seed, **SLOPPY[kind]).without(1500, 130).run()[0])
    assert at == 1500
    assert lost == pytest.approx(130, abs=25)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("rate_hz", "jitter_s"), [(128, 0), (250, 0), (250, 1.5e-4), (2048, 0)])
def test_each_lost_packet_of_a_cleanly_stamped_stream_is_found_exactly(rate_hz, jitter_s, seed):
    feed, rng = (
        stamped(seed, 8, size=rate_hz // 25, rate_hz=rate_hz, ppm=150, jitter_s=jitter_s),
        np.random.default_rng(seed),
    )
    for start in rng.integers(rate_hz // 2, 7 * rate_hz, 12):
        feed = feed.without(start, rng.integers(2 if rate_hz > 1000 else 1, 9))
    assert np.array_equal(feed.run()[0], feed.numbers)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("reads", [1, 8])
def test_brainflow_687_and_298_half_second_gaps_and_repeated_stamps_are_bursts_not_losses(reads, seed):
    given, errors_s = bursty(seed, 20, reads=reads).run()
    assert gaps(given) == []
    assert errors_s[len(errors_s) // 2 :].max() < 0.004
    [(at, lost)] = gaps(bursty(seed, 20, reads=reads).without(2400, 120).run()[0])
    assert (at, lost) == (2400, pytest.approx(120, abs=4))


@pytest.mark.parametrize(("make", "ppm"), [(stamped, 200), (bursty, -200)])
def test_muse_lsl_99_drift_is_tracked_for_an_hour_in_constant_memory(make, ppm):
    feed, brief = make(0, 3600, size=120, ppm=ppm), make(0, 200, size=120, ppm=ppm)
    given, errors_s = feed.run(true_hz=RATE * (1 + ppm * 1e-6))
    assert gaps(given) == []
    assert errors_s[10:].max() < 0.004
    brief.run()
    assert len(pickle.dumps(feed.clock)) < 1.1 * len(pickle.dumps(brief.clock))


def reset(step_s):
    return lambda stamps_s: stamps_s[1003:].__iadd__(step_s)


FAULTS = {
    "NaN": lambda stamps_s: stamps_s[1003:1400].fill(np.nan),
    "infinite": lambda stamps_s: stamps_s[1003:1012].fill(np.inf),
    "NaN from the start": lambda stamps_s: stamps_s[:300].fill(np.nan),
    "all NaN": lambda stamps_s: stamps_s.fill(np.nan),
    "all zero": lambda stamps_s: stamps_s.fill(0),
    "a first stamp of zero": lambda stamps_s: stamps_s[:1].fill(0),
    "repeated": lambda stamps_s: stamps_s[1003:1030].fill(stamps_s[1003]),
    "frozen": lambda stamps_s: stamps_s[1003:1500].fill(stamps_s[1003]),
    "repeated ahead": lambda stamps_s: stamps_s[1000:1010].fill(stamps_s[1009]),
    "one backward": lambda stamps_s: stamps_s[1009:1010].__isub__(0.1),
    "one forward": lambda stamps_s: stamps_s[1009:1010].__iadd__(0.02),
    "reset to zero": reset(-START_S),
    "reset forward": reset(3600),
    "set back a little": reset(-0.3),
    "set forward a little": reset(0.4),
    "the wall clock": lambda stamps_s: stamps_s.__iadd__(1.7e9),
    "a clock from zero": lambda stamps_s: stamps_s.__isub__(START_S),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("fault", FAULTS)
def test_bad_stamps_cost_neither_samples_nor_timing(fault, seed):
    for feed in stamped(seed), script(seed, delay_s=0.002, catches_up=True):
        FAULTS[fault](feed.stamps_s)
        given, errors_s = feed.run()
        assert gaps(given) == []
        assert errors_s[-100:].max() < 0.004
        assert errors_s[25:].max() < 0.025


@pytest.mark.parametrize("step_s", [0, -START_S, 1e6])
def test_an_outage_is_measured_even_if_the_sender_restarts_its_clock(step_s):
    feed = stamped(0, 20).without(1000, 1500)
    feed.stamps_s[1000:] += step_s
    given, errors_s = feed.without(4000, 3).run()
    assert gaps(given) == [(1000, pytest.approx(1500, abs=2)), (2500, 3)]
    assert errors_s[-100:].max() < 0.004


def test_a_stall_on_the_network_is_neither_a_loss_nor_another_clock():
    feed = stamped(0)
    feed.arrivals_s[100:] = np.maximum(feed.arrivals_s[100:], feed.arrivals_s[100] + 5)
    given, errors_s = feed.run()
    assert gaps(given) == []
    assert errors_s.max() < 1e-6


@pytest.mark.parametrize("own_stamps", [True, False])
def test_a_sender_faster_than_real_time_loses_nothing(own_stamps):
    feed = stamped(0)
    feed.arrivals_s = START_S + (feed.arrivals_s - START_S) / 5
    if not own_stamps:
        feed.stamps_s = (feed.arrivals_s[:, None] - np.arange(10)[::-1] / RATE).ravel()
    assert gaps(feed.run()[0]) == []
    assert feed.clock.time_of(feed.numbers[-1]) == pytest.approx(feed.arrivals_s[-1], abs=0.05)


def test_a_counter_places_losses_that_bursty_stamps_hide():
    feed = bursty(0).without(1000, 1).without(1500, 7)
    assert np.array_equal(feed.run(counter=True)[0], feed.numbers)


def test_time_corrects_a_counter_that_is_wrong_by_whole_turns():
    feed = stamped(0).without(1000, 256)
    unseen = np.zeros(len(feed.numbers), int)
    assert gaps(feed.run(counter=unseen)[0]) == [(1000, 256)]
    unseen[1000] = 10**9
    assert gaps(feed.run(counter=unseen)[0]) == [(1000, pytest.approx(256, abs=5))]


def test_a_stream_that_never_sent_a_sample_has_none_to_flush():
    assert SampleClock(RATE).flush() == []


def test_samples_on_time_are_not_held_back():
    clock, feed = SampleClock(RATE), script(0, 4, delay_s=0.002, catches_up=True)
    for (a, b), arrived_s in zip(pairwise([0, *feed.ends]), feed.arrivals_s, strict=True):
        [block] = clock.push(np.zeros((2, b - a)), feed.stamps_s[a:b], arrived_s=arrived_s)
        assert (block.first, len(block.times_s)) == (a, b - a)


@given(
    st.lists(
        st.tuples(st.lists(st.floats(), min_size=1, max_size=20), st.floats(0, 3)), min_size=1, max_size=40
    )
)
def test_whatever_the_stamps_every_sample_comes_out_once_and_in_order(chunks):
    stamps_s = np.concatenate([chunk for chunk, _ in chunks])
    ends = np.cumsum([len(chunk) for chunk, _ in chunks])
    arrivals_s = START_S + np.cumsum([pause_s for _, pause_s in chunks])
    given, errors_s = Feed(np.arange(len(stamps_s)), stamps_s, ends, arrivals_s).run()
    assert given[0] == 0
    assert (np.diff(given) > 0).all()
    assert np.isfinite(errors_s).all()
    assert given[-1] < len(given) + (arrivals_s[-1] - START_S + 0.2 * len(chunks)) * RATE
