"""A recording, played as if it were live."""

import numpy as np

from bci_app.sources.base import Chunk, SourceInfo
from bci_app.storage.recording import Recording
from stimuli.clock import Clock

_CHUNK_S = 0.02


class Metronome:
    """Says which samples of a steady source are due."""

    def __init__(self, rate_hz: float, clock: Clock) -> None:
        self._rate_hz, self._clock = rate_hz, clock
        self._start_s: float | None = None
        self.count = 0

    def due(self, timeout_s: float) -> np.ndarray:
        """The times of the samples that have come due since the last call."""
        if self._start_s is None:
            self._start_s = self._clock.now()
        elif timeout_s:
            self._clock.sleep_until(self._clock.now() + min(timeout_s, _CHUNK_S))
        first, self.count = self.count, int((self._clock.now() - self._start_s) * self._rate_hz + 1e-6) + 1
        return self._start_s + np.arange(first, self.count) / self._rate_hz


class Replay:
    def __init__(self, recording: Recording, clock: Clock) -> None:
        self.recording = recording
        self.info = SourceInfo(f"file:{recording.path.name}", recording.rate_hz, recording.channels)
        self._metronome = Metronome(recording.rate_hz, clock)

    def read(self, timeout_s: float) -> Chunk | None:
        first = self._metronome.count
        if first >= self.recording.n_samples:
            raise EOFError
        times_s = self._metronome.due(timeout_s)[: self.recording.n_samples - first]
        if not len(times_s):
            return None
        eeg_uv = self.recording.eeg_uv[:, first : first + len(times_s)].astype(np.float32)
        return Chunk(eeg_uv, times_s, np.zeros(len(times_s), int))

    def close(self) -> None:
        pass
