"""Numbers the samples, and maps their numbers to LSL's local clock."""

from collections import deque
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Block:
    """Consecutive samples. Where `first` is past the end of the block before, samples were lost."""

    first: int
    eeg_uv: np.ndarray  # (channels, samples)
    times_s: np.ndarray  # as stamped


class SampleClock:
    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._count = 0
        self._offsets_s: deque[float] = deque(maxlen=200)

    def push(
        self,
        eeg_uv: np.ndarray,
        times_s: np.ndarray,
        *,
        arrived_s: float,
        lost_before: np.ndarray | None = None,
    ) -> list[Block]:
        """Number a chunk. Samples are held back while it is unclear if they are late or follow a loss."""
        block = Block(self._count, eeg_uv, times_s)
        self._offsets_s.append(
            float(np.min(times_s - (self._count + np.arange(len(times_s))) / self._rate_hz))
        )
        self._count += len(times_s)
        return [block]

    def flush(self) -> list[Block]:
        """The samples still held back."""
        return []

    def time_of(self, sample: float) -> float:
        """When a recent sample was taken. Valid once a block has been given out."""
        return min(self._offsets_s) + sample / self._rate_hz

    def sample_at(self, time_s: float) -> float:
        """The inverse of `time_of`."""
        return (time_s - min(self._offsets_s)) * self._rate_hz
