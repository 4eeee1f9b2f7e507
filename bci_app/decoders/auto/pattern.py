"""The response with free phase: where on the scalp it lies, and how strong each harmonic is."""

from dataclasses import dataclass

import numpy as np

PRIOR_POWER = 0.2  # signal over noise that one second gives in any direction, before anything is learnt
PRIOR_TRIALS = 4.0
DIAGONAL = 0.3  # shrinkage towards separate electrodes
SHARPEN = 0.2
LINE_PRIOR = 8.0
SCALES = np.array([0.4, 1.0, 2.5])  # a response's power varies from look to look
FLARES, FLARE_ODDS = np.array([1.0, 3.0, 10.0, 30.0]), np.array([1.0, 0.1, 0.02, 0.005])
BESIDE = 1.0
SCALE_ODDS = np.array([1.0, 1.0, 1.0])


@dataclass(frozen=True)
class Looks:
    """Stretches of EEG, each at the harmonics of a target that may have been looked at."""

    targets: np.ndarray  # (looks,)
    weights: np.ndarray  # (looks,) the probability that it was
    seconds: np.ndarray  # (looks,)
    spectra: np.ndarray  # (looks, harmonics, channels), in which the background has unit power

    @staticmethod
    def joined(parts: "list[Looks]") -> "Looks":
        return Looks(
            *(np.concatenate(arrays) for arrays in zip(*(vars(p).values() for p in parts), strict=True))
        )


class Pattern:
    """At each line the response is complex Gaussian, with a scalp covariance that all lines share."""

    def __init__(self, share: np.ndarray, n_channels: int) -> None:
        self._share = share
        self.gains = share  # (targets, harmonics)
        self.directions = np.eye(n_channels)
        self.powers = np.full(n_channels, PRIOR_POWER)

    def fit(self, looks: Looks) -> None:
        """Moment estimates, each shrunk towards the prior."""
        c = len(self.powers)
        exposure = looks.seconds[:, None] * self._share[looks.targets]
        weights = looks.weights[:, None] * exposure / (1 + 0.3 * exposure * self.powers.max()) ** 2
        weights /= np.maximum((np.abs(looks.spectra) ** 2).mean(axis=2) / 2, 1)
        flat = looks.spectra.reshape(-1, c)
        excess = ((flat.T * weights.ravel()) @ flat.conj()).real - weights.sum() * np.eye(c)
        excess = (1 - DIAGONAL) * excess + DIAGONAL * np.diag(np.diag(excess))
        found, self.directions = np.linalg.eigh(excess / max((weights * exposure).sum(), 1e-9))
        found = np.maximum(found, 0)
        found *= found / (found + SHARPEN * found.max() + 1e-12)  # small eigenvalues are mostly chance
        trials = looks.weights.sum()
        self.powers = (trials * found + PRIOR_TRIALS * PRIOR_POWER) / (trials + PRIOR_TRIALS)

        expected = exposure[..., None] * self.powers
        trust = looks.weights[:, None, None] * expected / (1 + expected) ** 2
        seen, due = np.zeros((2, *self._share.shape))
        np.add.at(
            seen, looks.targets, (trust * (np.abs(looks.spectra @ self.directions) ** 2 - 1)).sum(axis=2)
        )
        np.add.at(due, looks.targets, (trust * expected).sum(axis=2))
        harmonic = np.maximum((seen.sum(axis=0) + LINE_PRIOR) / (due.sum(axis=0) + LINE_PRIOR), 0.1)
        self.gains = self._share * np.maximum((seen + LINE_PRIOR * harmonic) / (due + LINE_PRIOR), 0.1)

    def evidence(self, spectra: np.ndarray, seconds: np.ndarray, sharpness: float) -> np.ndarray:
        """Log likelihood ratios, (stretches, targets), from (stretches, targets, harmonics, channels)."""
        s, k = spectra.shape[:2]
        turned = spectra.reshape(-1, len(self.powers)) @ self.directions
        power = (turned.real**2 + turned.imag**2).reshape(s, k, -1)
        ratio = np.multiply.outer(
            np.outer(SCALES, seconds), (self.gains[..., None] * self.powers).reshape(k, -1)
        )
        each = sharpness * (power * ratio / (1 + ratio) - np.log1p(ratio)).sum(axis=3)
        return log_sum(each + np.log(SCALE_ODDS / SCALE_ODDS.sum())[:, None, None], 0)

    def wary_evidence(self, around: np.ndarray, seconds: float, target: int, sharpness: float) -> float:
        """One target's evidence, allowing that a rhythm such as alpha has just flared up at any of its lines.

        Flicker gives one sharp line, whereas a rhythm also fills the bins beside it.
        """
        power = np.abs(around @ self.directions) ** 2
        levels = FLARES[:, None, None]
        beside = power[1:].sum(axis=0) / levels + (len(power) - 1) * np.log(levels)
        belief = np.log(FLARE_ODDS)[:, None, None] - BESIDE * beside
        ratio = np.multiply.outer(np.append(0, SCALES), seconds * self.gains[target, :, None] * self.powers)
        variance = levels + ratio[:, None]
        each = log_sum(belief - power[0] / variance - np.log(variance), 1).sum(axis=(1, 2))
        return float(log_sum(sharpness * (each[1:] - each[0]) + np.log(SCALE_ODDS / SCALE_ODDS.sum()), 0))


def log_sum(values: np.ndarray, axis: int) -> np.ndarray:
    """SciPy's logsumexp, less its 100 µs of checks."""
    top = values.max(axis=axis, keepdims=True)
    return np.log(np.exp(values - top).sum(axis=axis)) + top.squeeze(axis)
