"""The most recent samples, addressed by their number since the start."""

import numpy as np


class RingBuffer:
    def __init__(self, n_channels: int, capacity: int) -> None:
        self._data = np.zeros((n_channels, capacity))
        self.capacity = capacity
        self.count = 0

    def push(self, samples: np.ndarray) -> None:
        """Append (channels, samples)."""
        self.count += samples.shape[1]
        kept = samples[:, -self.capacity :]
        at = (self.count - kept.shape[1]) % self.capacity
        head = min(kept.shape[1], self.capacity - at)
        self._data[:, at : at + head] = kept[:, :head]
        self._data[:, : kept.shape[1] - head] = kept[:, head:]

    def read(self, start: int, stop: int) -> np.ndarray:
        """A copy of samples `start` to `stop`: (channels, samples)."""
        if not max(0, self.count - self.capacity) <= start <= stop <= self.count:
            raise IndexError(
                f"samples {start} to {stop} are not among the last {self.capacity} of {self.count}"
            )
        at = start % self.capacity
        head = self._data[:, at : at + stop - start]
        return np.concatenate([head, self._data[:, : stop - start - head.shape[1]]], axis=1)
