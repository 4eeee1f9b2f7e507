"""When to decide. A rule sees onsets and EEG, never a label."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from scipy.special import softmax

from bci_app.decoders.base import Decoder
from bci_app.dsp.front_end import FrontEnd, Window, span
from bci_app.engine.settings import Decoding


@dataclass(frozen=True)
class Onset:
    sample: int
    prior: tuple[float, ...] | None = None  # odds on each target; zero rules one out


@dataclass(frozen=True)
class Decision:
    sample: int  # how many samples had arrived when it was made
    onset: int | None  # None when self-paced
    target: int | None  # None where the EEG was unfit, or stayed unclear
    probabilities: np.ndarray | None = None  # of each target, given that one is looked at
    at_rest: float | None = None  # the probability of looking at none
    problem: str = ""  # why there is no target
    left_out: dict[str, str] = field(default_factory=dict)

    def describe(self, labels: list[str], rate_hz: float) -> dict[str, Any]:
        """The decision as users' programs see it."""
        line: dict[str, Any] = {"time_s": round(self.sample / rate_hz, 4)}
        if self.target is None:
            return line | {"label": None, "reason": self.problem}
        line["label"] = labels[self.target]
        if self.probabilities is not None:
            line["probability"] = round(float(self.probabilities[self.target]), 4)
        if self.at_rest is not None:
            line["rest_probability"] = round(self.at_rest, 4)
        return line


class Rule(Protocol):
    def begin(self, onset: Onset) -> None:
        """Queue a trial. A self-paced rule takes only its prior, from its next look on."""

    def cancel(self) -> None:
        """Forget the trials that are not yet decided."""

    def due(self) -> int | None:
        """How many samples the next look needs; None while there is nothing to decide."""

    def look(self, signal: FrontEnd) -> Decision | None:
        """Take the look that is due, using no later sample."""


class FixedWindow:
    """One decision a trial, at the end of its window."""

    def __init__(self, decoder: Decoder, settings: Decoding, rate_hz: float) -> None:
        self._decoder, self._settings, self._rate_hz = decoder, settings, rate_hz
        self._onsets: deque[Onset] = deque()

    def begin(self, onset: Onset) -> None:
        self._onsets.append(onset)

    def cancel(self) -> None:
        self._onsets.clear()

    def due(self) -> int | None:
        return self._span(self._onsets[0])[1] if self._onsets else None

    def look(self, signal: FrontEnd) -> Decision | None:
        onset = self._onsets.popleft()
        start, stop = self._span(onset)
        window = signal.window(start, stop, onset=onset.sample)
        if window.problem:
            return Decision(stop, onset.sample, None, problem=window.problem, left_out=window.left_out)
        if onset.prior is None and not self._decoder.probabilistic:
            best = int(self._decoder.decision_function(window.eeg_uv[None]).argmax())
            return Decision(stop, onset.sample, best, left_out=window.left_out)
        probabilities = self._posterior(window, onset)
        if self._settings.adapt:
            self._decoder.adapt(window.eeg_uv, probabilities)
        return Decision(
            stop, onset.sample, int(probabilities.argmax()), probabilities, left_out=window.left_out
        )

    def _posterior(self, window: Window, onset: Onset) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return softmax(self._decoder.evidence(window.eeg_uv[None])[0] + np.log(onset.prior or 1.0))

    def _span(self, onset: Onset) -> tuple[int, int]:
        return span(
            onset.sample, self._rate_hz, start_s=self._decoder.start_s, window_s=self._settings.window_s
        )


def make_rule(decoder: Decoder, settings: Decoding, rate_hz: float) -> Rule:
    """The rule that `settings.mode` names, for a signal at `rate_hz` before decimation."""
    return FixedWindow(decoder, settings, rate_hz)
