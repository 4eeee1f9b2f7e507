"""How the model learns: from calibration trials, from its own decisions, and from commands with no cue."""

from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

from bci_app.decoders.auto.kernel import Sums
from bci_app.decoders.auto.model import ARRIVAL_PRIOR, Measures, Model, Verdict
from bci_app.decoders.auto.noise import White
from bci_app.decoders.auto.own import Own
from bci_app.decoders.auto.pattern import Looks, log_sum

MEMORY = 96  # unlabelled windows kept; labelled ones stay for good
FOLDS = 8
REVISITED = 12  # the most old windows that are judged afresh after a new one
GROWTH_UNSURE, GROWTH_SURE = 1.1, 2.0  # by how much the data must have grown since a window was judged
AT_REST = 0.1  # the prior probability that an unlabelled window holds no look
ENTRY = 0.3  # a window less likely than this to hold one teaches only the background
CAP = 15.0  # on the log odds of locking, so that they can change again
DOUBT = 5.0  # an unclear window adds up to this many trials' weight to the prior on the patterns


@dataclass(eq=False)
class Trial:
    white: White
    log_prior: np.ndarray  # (targets,); a label rules out all but one
    labelled: bool
    sums: Sums
    looked: np.ndarray = field(init=False)  # (arrivals, targets) posterior
    whole: Looks = field(init=False)
    left_over: Looks = field(init=False)
    judged_at: int = 0  # how many windows had been learnt from by then


class Learner:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._labelled: list[Trial] = []
        self._unlabelled: list[Trial] = []
        self._commands: list[Looks] = []
        self._count = 0
        self._own: Own | None = None
        # Learning needs bolder patterns than deciding does, or a weak response would never be found.
        self._bold = deepcopy(model.patterns)
        self._latest: tuple[np.ndarray, White, Measures, Verdict] | None = None

    def evidence(self, eeg_uv: np.ndarray) -> np.ndarray:
        return log_sum(self._seen(eeg_uv)[2].mixed(self.model.locking), 0)

    def fit(self, eeg_uv: np.ndarray, targets: np.ndarray) -> None:
        """Cross-validation says how far the locked response is to be trusted."""
        model, trials = self.model, self._labelled
        looks = (np.arange(model.n_targets) == targets[:, None]) * 1.0  # all zero at rest
        for window, looked in zip(eeg_uv, looks, strict=True):
            model.learn_background(window, looked, forget=False)
        for window, looked in zip(eeg_uv, looks, strict=True):
            white = model.background.whiten(window)
            model.lines.learn(white, model.first(len(white.weights)), looked, forget=False)
            if looked.any() and white.live.any():
                trials.append(
                    Trial(white, np.where(looked, 0, -np.inf), True, model.kernel.sums(white, looked))
                )
                model.kernel.total += trials[-1].sums
        model.lines.refresh()
        self._count = len(trials)
        if not trials:
            return
        model.kernel.fit()
        labels = np.array([trial.log_prior.argmax() for trial in trials])
        if np.bincount(labels).max() > 1:
            templates = model.kernel.templates_once(eeg_uv.shape[2])
            self._own = Own([trial.white for trial in trials], labels, model.n_targets, templates)
        held_out = self._held_out(trials)
        for _ in range(3):
            verdicts = [
                self._assign(trial, measures) for trial, measures in zip(trials, held_out, strict=True)
            ]
            support = sum(v.for_locking(t.log_prior) for v, t in zip(verdicts, trials, strict=True))
            model.locking = float(np.clip(support, -CAP, CAP))
            self._fit_patterns()

    def adapt(self, eeg_uv: np.ndarray, probabilities: np.ndarray) -> None:
        model, (white, measures, verdict) = self.model, self._seen(eeg_uv)
        self._latest = None
        if not white.live.any():
            return
        # What the caller believes beyond the evidence, such as a speller's odds, is kept as the prior.
        with np.errstate(divide="ignore"):
            log_prior = np.log(probabilities) - log_sum(verdict.mixed(model.locking), 0)
        log_prior -= log_sum(log_prior, 0)
        looked = _posterior(verdict.mixed(model.locking) + log_prior, AT_REST).sum(axis=0)
        model.learn_background(eeg_uv, looked)
        model.lines.learn(white, model.first(len(white.weights)), looked)
        model.lines.refresh()
        if looked.sum() < ENTRY:
            return
        self._count += 1
        # Judged before it was learnt from, this window is a fair test of the locked response.
        model.locking = float(np.clip(model.locking + verdict.for_locking(log_prior), -CAP, CAP))
        trial = Trial(white, log_prior, False, model.kernel.sums(white, 0 * looked))
        self._assign(trial, measures)
        self._unlabelled.append(trial)
        if len(self._unlabelled) > MEMORY:
            model.kernel.total -= self._unlabelled.pop(0).sums
        model.kernel.fit()
        if stale := self._stale():
            for old, afresh in zip(stale, self._held_out(stale), strict=True):
                self._assign(old, afresh)
            model.kernel.fit()
        self._fit_patterns()
        templates = model.kernel.templates(eeg_uv.shape[1])  # now, so that the next command does not wait
        if self._own:
            self._own.prepare(templates)

    def adapt_ongoing(self, eeg_uv: np.ndarray, target: int | None, *, fresh: bool) -> None:
        model, self._latest = self.model, None
        white = model.background.whiten(eeg_uv)
        if not white.live.any():
            return
        if fresh and target is not None:
            spectra, seconds = model.endings(white, [len(white.weights)])
            command = Looks(np.array([target]), np.ones(1), seconds, spectra[:, target])
            self._commands = [*self._commands, command][-MEMORY:]
            model.patterns.whole.fit(
                Looks.joined([t.whole for t in self._trials] + self._commands), by_line=True
            )
        else:
            looked = (np.arange(model.n_targets) == target) * 1.0
            model.learn_background(eeg_uv, looked)
            model.lines.learn(white, 0, looked)
            model.lines.refresh()

    @property
    def _trials(self) -> list[Trial]:
        return self._labelled + self._unlabelled

    def _seen(self, eeg_uv: np.ndarray) -> tuple[White, Measures, Verdict]:
        """Kept, since the window just decided is the next to be learnt from."""
        if self._latest is None or not np.array_equal(self._latest[0], eeg_uv):
            white = self.model.background.whiten(eeg_uv)
            templates = self.model.kernel.templates(eeg_uv.shape[1])
            measures = self.model.measure(white, templates)
            verdict = self.model.judge(measures, self.model.patterns)
            if self._own:
                own = self._own.evidence(white, templates)
                verdict = Verdict(verdict.locked + own, verdict.free + own)
            self._latest = (eeg_uv.copy(), white, measures, verdict)
        return self._latest[1:]

    def _stale(self) -> list[Trial]:
        """The windows on which what was learnt since may throw most light."""

        def overdue(trial: Trial) -> float:
            sure = trial.looked.sum(axis=0).max() > 0.95
            return self._count / trial.judged_at / (GROWTH_SURE if sure else GROWTH_UNSURE)

        return sorted((t for t in self._trials if overdue(t) >= 1), key=overdue)[-REVISITED:]

    def _held_out(self, trials: list[Trial]) -> list[Measures]:
        """Each window measured by a kernel that never saw it, so that a wrong guess cannot confirm itself."""
        size, measures = max(1, len(self._trials) // FOLDS), []
        for fold in (trials[at : at + size] for at in range(0, len(trials), size)):
            part = sum((trial.sums for trial in fold[1:]), fold[0].sums)
            templates = self.model.kernel.templates_without(part, max(len(t.white.weights) for t in fold))
            measures += [self.model.measure(trial.white, templates) for trial in fold]
        return measures

    def _assign(self, trial: Trial, measures: Measures) -> Verdict:
        model, verdict = self.model, self.model.judge(measures, self._bold)
        at_rest = 0 if trial.labelled else AT_REST
        trial.looked = _posterior(verdict.mixed(model.locking) + trial.log_prior, at_rest)
        trial.judged_at = self._count
        if not trial.labelled:
            # The kernel gets the benefit of the doubt, or it could never earn trust.
            hopeful = _posterior(verdict.mixed(max(model.locking, 0)) + trial.log_prior, at_rest)
            before, trial.sums = trial.sums, model.kernel.sums(trial.white, hopeful.sum(axis=0))
            model.kernel.total = model.kernel.total - before + trial.sums
        at, targets = np.nonzero(trial.looked > 0.01)
        shared = (targets, trial.looked[at, targets], measures.seconds[at])
        trial.whole = Looks(*shared, measures.whole[at, targets])
        trial.left_over = Looks(*shared, measures.left_over[at, targets])
        return verdict

    def _fit_patterns(self) -> None:
        model, trials = self.model, self._trials
        doubt = DOUBT * sum((1 - t.looked.sum(axis=0).max()) ** 2 for t in trials)
        whole, left_over = (
            Looks.joined([t.whole for t in trials]),
            Looks.joined([t.left_over for t in trials]),
        )
        self._bold.whole.fit(whole)
        self._bold.left_over.fit(left_over)
        model.patterns.whole.fit(whole, doubt=doubt, by_line=True)
        model.patterns.left_over.fit(left_over, doubt=doubt)
        model.count_looks(np.bincount(whole.targets, whole.weights, model.n_targets))
        model.arrivals = ARRIVAL_PRIOR.copy()
        for trial in trials:
            model.arrivals[: len(trial.looked)] += trial.looked.sum(axis=1)


def _posterior(log_joint: np.ndarray, at_rest: float) -> np.ndarray:
    """(arrivals, targets) probabilities, which leave the rest to looking at none."""
    total = log_sum(log_joint.ravel(), 0)
    if at_rest:
        total = np.logaddexp(total, np.log(at_rest / (1 - at_rest)))
    return np.exp(log_joint - total)
