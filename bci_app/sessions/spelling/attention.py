"""Telling a look from a rest. A trial always has a best target, so being the best is not enough."""

import math

import numpy as np

from bci_app.engine.rules import Decision
from stimuli.layout import Layout

TRIAL_LOG_ODDS = math.log(9)  # for looking, which a rule assumes before it has seen the EEG
_ENOUGH = 2.0  # log likelihood ratio; real EEG at rest seldom passes 1
_WARINESS, _MOST_WARY = 0.4, 4.0  # added to that for each trial of rest, and in all
_GIVEN_UP = -1.0
_LEAST_PROBABILITY = 0.5

WAKE_STEPS = 4
_WAKE_ENOUGH = 3.0
_WAKE_TRIES = 6  # trials, for each step
_WAKE_GAP_S = 20.0  # self-paced, between steps
_ALPHA_HZ = 10.0


def _log(probability: float) -> float:
    return math.log(max(probability, 1e-12))


def _looking(at_rest: float) -> float:
    """The log likelihood ratio of looking at some target against looking at none."""
    return _log(1 - at_rest) - _log(at_rest) - TRIAL_LOG_ODDS


class Attention:
    """Adds up unclear trials on one page until they show a look, and asks for more after a rest."""

    def __init__(self) -> None:
        self.resting = 0  # trials since the last selection that showed no look
        self.leaning: np.ndarray | None = None  # what the unclear trials say: the next one's prior
        self._evidence = 0.0

    def selected(self, decision: Decision) -> int | None:
        """The target that the person has chosen, if they have."""
        if decision.onset is None or decision.at_rest is None or decision.probabilities is None:
            self.leaning, self._evidence = None, 0.0
            return decision.target  # a self-paced rule has weighed rest already
        looking = _looking(decision.at_rest)
        self._evidence += looking
        enough = _ENOUGH + min(_WARINESS * self.resting, _MOST_WARY)
        clear = decision.target is not None and decision.probabilities.max() >= _LEAST_PROBABILITY
        if clear and self._evidence >= enough:
            self.resting, self.leaning, self._evidence = 0, None, 0.0
            return decision.target
        self.leaning = decision.probabilities
        self.resting += looking < 0
        if self._evidence < _GIVEN_UP:
            self.leaning, self._evidence = None, 0.0
        return None


class Waking:
    """One key flickers, and moves each time it is looked at. Staring at one place wakes nothing."""

    def __init__(self, layout: Layout) -> None:
        # Closed eyes give alpha, which would pass for a look at a target near 10 Hz.
        response_hz = layout.frequencies_hz * layout.response_multiple
        ranked = np.argsort(-np.abs(response_hz - _ALPHA_HZ), kind="stable")[: max(2, len(layout) // 3)]
        centres = layout.boxes()[ranked, :2]
        far = 1 + np.linalg.norm(centres[1:] - centres[0], axis=1).argmax()
        self._places, self._count = (int(ranked[0]), int(ranked[far])), len(layout)
        self.lit, self.steps = self._places[0], 0
        self._evidence, self._tries, self._step_s = 0.0, 0, 0.0

    def woken(self, decision: Decision, time_s: float) -> bool:
        """Take a trial with even odds on all targets, so that the dark ones are a control."""
        if decision.onset is None:
            seen = decision.target == self.lit
            if not seen or time_s - self._step_s > _WAKE_GAP_S:
                self.steps = 0
        else:
            self._evidence = max(0.0, self._evidence + self._for_lit(decision))
            seen = decision.target == self.lit and self._evidence >= _WAKE_ENOUGH
            self._tries += 1
            if not seen and self._tries >= _WAKE_TRIES:
                self.steps, self._evidence, self._tries = 0, 0.0, 0
        if seen:
            self.steps, self._evidence, self._tries, self._step_s = self.steps + 1, 0.0, 0, time_s
            self.lit = self._places[self.lit == self._places[0]]
        return self.steps >= WAKE_STEPS

    def _for_lit(self, decision: Decision) -> float:
        probabilities = decision.probabilities
        share = float(decision.target == self.lit if probabilities is None else probabilities[self.lit])
        against_others = _log(share * self._count)
        if decision.at_rest is None:
            return against_others / 2  # being the best of them says less
        return against_others + _looking(decision.at_rest)
