"""Losses, as a device's own packet counter shows them."""

import numpy as np


class PacketCounter:
    """The counter rises by `step` a packet and wraps at `period`. A packet holds `samples` samples."""

    def __init__(self, rate_hz: float, period: int, *, step: int = 1, samples: int = 1) -> None:
        self._rate_hz, self._step, self._samples = rate_hz, step, samples
        self._packets = period // step
        self._last: tuple[float, float] | None = None
        self._stood_still = False

    def lost_before(self, counts: np.ndarray, times_s: np.ndarray) -> np.ndarray:
        """How many samples are missing before each of these."""
        packets = np.nan_to_num(counts.astype(float), posinf=0, neginf=0) // self._step
        first = self._last is None
        last_packet, last_s = self._last or (packets[0], times_s[0])
        self._last = packets[-1], times_s[-1]
        steps = np.diff(packets, prepend=last_packet) % self._packets
        # A Daisy sample that lost its first half comes with the last one's number, but it is there.
        stale = np.concatenate(([self._stood_still], steps == 0)) & (self._samples == 1)
        stale[1] &= not first
        self._stood_still = bool(stale[-1])
        # A repeated number is never a whole turn of the counter.
        skipped = np.maximum(steps - 1 - stale[:-1], 0)
        lost = skipped.astype(np.int64) * self._samples
        if lost.any():
            # Only the time can say how often the counter went round. The sample clock checks the outcome.
            turn = self._packets * self._samples
            silent = np.nan_to_num(np.diff(times_s, prepend=last_s) * self._rate_hz, posinf=0, neginf=0)
            turns = np.clip(np.round((silent - lost) / turn), 0, 1e9).astype(np.int64)
            lost += np.where(lost > 0, turns * turn, 0)
        return lost
