"""The parts joined: evidence for each target, and learning from windows with or without labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bci_app.decoders.auto.kernel import Kernel, Response, Sums
from bci_app.decoders.auto.lines import Lines
from bci_app.decoders.auto.noise import Background, White
from bci_app.decoders.auto.pattern import Looks, Pattern, log_sum
from stimuli.layout import Layout

ARRIVALS_S = np.array([0.14, 0.64, 1.14])  # when the response may begin: eyes can come late to a cue
ARRIVAL_PRIOR = np.array([4.0, 1.0, 1.0])
SHORTEST_S = 0.45
LOCKED, FREE = 0.85, 0.85  # log likelihoods are scaled by these, since no model of EEG is exact
MEMORY, REVISITED = 96, 16  # unlabelled windows kept, and judged afresh after each new one
REST_MEMORY = 1.0
ENTRY = 0.3
POWER = 1.0
RESID = 1.0
CAP, HOPE = 15.0, 0.0


@dataclass
class Trial:
    white: White
    log_prior: np.ndarray  # (targets,); a label rules out all but one
    at_rest: float  # the prior probability of looking at none
    looked: np.ndarray  # (arrivals, targets) posterior
    sums: Sums | None = None
    whole: Looks | None = None
    left_over: Looks | None = None
    visited: int = 0


@dataclass(frozen=True)
class Verdict:
    locked: np.ndarray  # (arrivals, targets) evidence, with the arrivals' prior in it
    free: np.ndarray  # the same, were there no phase locking
    seconds: np.ndarray  # (arrivals,)
    whole: np.ndarray  # (arrivals, targets, harmonics, channels)
    left_over: np.ndarray  # the same, less each target's template

    def mixed(self, log_odds: float) -> np.ndarray:
        """The evidence, at these odds that the response is locked to the onset."""
        return np.logaddexp(self.locked + log_odds, self.free) - np.logaddexp(log_odds, 0)

    def for_locking(self, log_prior: np.ndarray) -> float:
        """The log Bayes factor."""
        return float(
            log_sum((self.locked + log_prior).ravel(), 0) - log_sum((self.free + log_prior).ravel(), 0)
        )


class Model:
    def __init__(self, layout: Layout, n_channels: int, rate_hz: float, start_s: float) -> None:
        self.n_channels, self._rate_hz, self._k = n_channels, rate_hz, len(layout)
        self.lines = Lines(layout.frequencies_hz * layout.response_multiple, n_channels, rate_hz, start_s)
        band_hz = (min(6.0, self.lines.hz[0]), max(min(45.0, 0.35 * rate_hz), self.lines.hz[-1]))
        self.background = Background(n_channels, rate_hz, band_hz)
        self.kernel = Kernel(layout, n_channels, rate_hz, start_s)
        self.whole = Pattern(self.lines.share, n_channels)
        self._left_over = Pattern(self.lines.share, n_channels)
        self._starts = np.rint((ARRIVALS_S + max(0, start_s - ARRIVALS_S[0]) - start_s) * rate_hz).astype(int)
        self._arrivals = ARRIVAL_PRIOR / ARRIVAL_PRIOR.sum()
        self._labelled: list[Trial] = []
        self._unlabelled: list[Trial] = []
        self._at_rest, self._steps = 0.1, 0
        self._commands: list[Looks] = []
        self._cache: tuple[np.ndarray, np.ndarray] | None = None
        self.sharpness, self.locking = 1.0, 0.0

    def evidence(self, eeg_uv: np.ndarray) -> np.ndarray:
        return self.sharpness * log_sum(self._judge(self.background.whiten(eeg_uv)).mixed(self.locking), 0)

    def fit(self, eeg_uv: np.ndarray, targets: np.ndarray) -> None:
        for window in eeg_uv:
            self.background.learn(window, forget=False)
        for window, target in zip(eeg_uv, targets, strict=True):
            white, looked = self.background.whiten(window), (np.arange(self._k) == target) * 1.0
            self.lines.learn(white, self._first(white), looked, forget=False)
            if target >= 0 and white.live.any():
                log_prior = np.where(looked, 0, -np.inf)
                self._labelled.append(
                    Trial(white, log_prior, 0, looked[None], self.kernel.sums(white, looked))
                )
        self.lines.refresh()
        if self._labelled:
            self._fit_kernel()
            for _ in range(3):
                self.held = [self._revisit(trial) for trial in self._labelled]
                self.locking = float(
                    np.clip(
                        sum(v.for_locking(t.log_prior) for v, t in zip(self.held, self._labelled)), -CAP, CAP
                    )
                )
                self._fit_patterns()

    def adapt(self, eeg_uv: np.ndarray, probabilities: np.ndarray) -> None:
        white = self.background.whiten(eeg_uv)
        if not white.live.any():
            return
        verdict = self._judge(white)
        with np.errstate(divide="ignore"):
            log_prior = np.log(probabilities) - self.sharpness * log_sum(verdict.mixed(self.locking), 0)
        trial = Trial(white, log_prior - log_sum(log_prior, 0), self._at_rest, np.zeros((1, self._k)))
        self._steps += 1
        self._assign(trial, verdict)
        looked = trial.looked.sum(axis=0)
        self._at_rest = float(
            np.clip(REST_MEMORY * self._at_rest + (1 - REST_MEMORY) * (1 - looked.sum()), 0.02, 0.98)
        )
        self.background.learn(eeg_uv)
        self.lines.learn(white, self._first(white), looked)
        self.lines.refresh()
        if looked.sum() < ENTRY:
            return
        self.locking = float(np.clip(self.locking + verdict.for_locking(trial.log_prior), -CAP, CAP))
        self._remember(trial)
        self._fit_kernel()
        for old in sorted(self._unlabelled + self._labelled, key=lambda t: t.visited)[:REVISITED]:
            self._revisit(old)
        self._fit_kernel()
        self._fit_patterns()

    def _remember(self, trial: Trial) -> None:
        self._unlabelled.append(trial)
        if len(self._unlabelled) > MEMORY:
            self._unlabelled.pop(0)

    def _first(self, white: White) -> int:
        return min(int(self._starts[0]), len(white.weights) // 2)

    def _judge(self, white: White, response: Response | None = None) -> Verdict:
        n, lines = len(white.weights), self.lines
        starts = [self._first(white), *(a for a in self._starts[1:] if n - a >= SHORTEST_S * self._rate_hz)]
        pieces = list(zip(starts, [*starts[1:], n], strict=True))
        s = len(pieces)
        # Rows: from each arrival to the end, then from the first arrival to each later one.
        spans = np.vstack([np.triu(np.ones((s, s))), np.tril(np.ones((s, s)), -1)[1:]])
        counts = spans @ [white.weights[a:b].sum() for a, b in pieces] + 1e-9
        sums = np.stack([lines.sums(white.eeg, a, b) for a, b in pieces])
        plain = np.tensordot(spans / np.sqrt(counts)[:, None], sums, 1)
        whole = lines.levelled(plain)[:, lines.index]
        left_over, locked = whole, np.zeros(self._k)
        response = response or self.kernel.response
        if response.weights.size:
            templates = self.kernel.templates(response.weights, n)
            templates, common = templates[:-1] - templates[-1], templates[-1]
            locked = self.kernel.evidence(white, response.directions, templates, common)
            waves = lines.waves(n)[:, lines.index].transpose(1, 0, 2).copy().view(float)
            templates *= white.weights
            expected = np.stack([(templates[..., a:b] @ waves[:, a:b]).view(complex) for a, b in pieces])
            expected = np.tensordot(spans[:s] / np.sqrt(counts[:s])[:, None], expected, 1).swapaxes(2, 3)
            left_over = whole.copy()
            left_over[:s] -= RESID * lines.levelled(
                expected @ (response.directions.T * white.live), lines.index
            )
        seconds = counts / self._rate_hz
        free = self._with_arrivals(self.whole.evidence(whole, seconds, FREE), s)
        locked = LOCKED * locked + self._with_arrivals(self._left_over.evidence(left_over, seconds, FREE), s)
        return Verdict(locked, free, seconds[:s], whole[:s], left_over[:s])

    def _with_arrivals(self, spans: np.ndarray, s: int) -> np.ndarray:
        evidence = spans[:s] + np.log(self._arrivals[:s] / self._arrivals[:s].sum())[:, None]
        # Before a late arrival the eyes were on any target, or on none.
        evidence[1:] += (np.logaddexp(0, log_sum(spans[s:], 1) - np.log(self._k)) - np.log(2))[:, None]
        return evidence

    def _revisit(self, trial: Trial) -> np.ndarray:
        """Judge a window by a kernel that never saw it, so that a wrong guess cannot confirm itself."""
        verdict = self._judge(trial.white, self.kernel.without(trial.sums))
        self._assign(trial, verdict)
        return verdict

    def _posterior(self, trial: Trial, evidence: np.ndarray) -> np.ndarray:
        joint = POWER * self.sharpness * evidence + trial.log_prior
        total = log_sum(joint.ravel(), 0)
        if trial.at_rest:
            total = np.logaddexp(total, np.log(trial.at_rest / (1 - trial.at_rest)))
        return np.exp(joint - total)

    def _assign(self, trial: Trial, verdict: Verdict) -> None:
        trial.looked, trial.visited = self._posterior(trial, verdict.mixed(self.locking)), self._steps
        if trial.at_rest:
            # The kernel gets the benefit of the doubt, or it could never earn trust.
            hopeful = self._posterior(trial, verdict.mixed(max(self.locking, HOPE)))
            trial.sums = self.kernel.sums(trial.white, hopeful.sum(axis=0))
        at, targets = np.nonzero(trial.looked > 0.01)
        shared = (targets, trial.looked[at, targets], verdict.seconds[at])
        trial.whole = Looks(*shared, verdict.whole[at, targets])
        trial.left_over = Looks(*shared, verdict.left_over[at, targets])

    def _fit_kernel(self) -> None:
        self.kernel.fit([trial.sums for trial in self._labelled + self._unlabelled])

    def _fit_patterns(self) -> None:
        trials = self._labelled + self._unlabelled
        self.whole.fit(Looks.joined([trial.whole for trial in trials]))
        self._left_over.fit(Looks.joined([trial.left_over for trial in trials]))
        counts = ARRIVAL_PRIOR.copy()
        for trial in trials:
            counts[: len(trial.looked)] += trial.looked.sum(axis=1)
        self._arrivals = counts / counts.sum()

    def ongoing(self, eeg_uv: np.ndarray, lengths: Sequence[int]) -> np.ndarray:
        white = self.background.whiten(eeg_uv)
        spectra, seconds = self._endings(white, lengths)
        evidence = self.whole.evidence(spectra, seconds, FREE)
        for row, length, s in zip(evidence, lengths, seconds, strict=True):
            best = int(row.argmax())
            if row[best] > 0:
                around = self.lines.around(white, len(white.weights) - length, best)
                row -= max(0, row[best] - self.whole.wary_evidence(around, s, best, FREE))
        return evidence

    def adapt_ongoing(self, eeg_uv: np.ndarray, target: int | None, *, fresh: bool) -> None:
        white, looked = self.background.whiten(eeg_uv), (np.arange(self._k) == target) * 1.0
        if not white.live.any():
            return
        if fresh and target is not None:
            spectra, seconds = self._endings(white, [len(white.weights)])
            self._commands = [
                *self._commands[-MEMORY:],
                Looks(np.array([target]), np.ones(1), seconds, spectra[:, target]),
            ]
            self.whole.fit(
                Looks.joined([t.whole for t in self._labelled + self._unlabelled] + self._commands)
            )
        else:
            self.background.learn(eeg_uv)
            self.lines.learn(white, 0, looked)
            self.lines.refresh()

    def _endings(self, white: White, lengths: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The spectra and seconds of the last `lengths` samples, which must not decrease."""
        edges = len(white.weights) - np.array([0, *lengths])
        sums = np.cumsum([self.lines.sums(white.eeg, a, b) for b, a in pairwise(edges)], axis=0)
        counts = np.cumsum(white.weights[::-1])[np.array(lengths) - 1] + 1e-9
        spectra = self.lines.levelled(sums / np.sqrt(counts)[:, None, None])[:, self.lines.index]
        return spectra, counts / self._rate_hz
