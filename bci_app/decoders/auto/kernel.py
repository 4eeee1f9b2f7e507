"""The phase-locked response: a few scalp directions, each with kernels that all targets share."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from bci_app.decoders.auto.events import design_for
from bci_app.decoders.auto.noise import White
from stimuli.layout import Layout

HORIZON_S = 3.0  # later samples are left to the model with free phase
JITTER_S = 0.005  # the spread of a response's latency, and of an onset's time stamp
COMPONENTS = 4
_STRENGTHS = np.append(0, np.geomspace(1e-4, 3, 40))
_LIKELY, _MOST_LIKELY = 0.02, 4  # the targets that an unlabelled window trains


@dataclass(frozen=True)
class Sums:
    """All that regression needs to know of some windows."""

    gram: np.ndarray  # (features, features)
    cross: np.ndarray  # (features, channels)

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(self.gram + other.gram, self.cross + other.cross)

    def __sub__(self, other: "Sums") -> "Sums":
        return Sums(self.gram - other.gram, self.cross - other.cross)


class Templates:
    """The response expected to each target, beyond the wave that the onset evokes whatever is looked at."""

    def __init__(
        self, design: np.ndarray, directions: np.ndarray, weights: np.ndarray, rate_hz: float
    ) -> None:
        self.directions = directions.astype(np.float32)  # (channels, components)
        waves = (design @ weights.astype(np.float32)).swapaxes(1, 2).copy()
        self._common, self.shapes = waves[-1], waves[:-1] - waves[-1]  # (targets, components, samples)
        slopes = np.zeros_like(self.shapes)
        slopes[..., 1:-1] = (self.shapes[..., 2:] - self.shapes[..., :-2]) * (rate_hz * JITTER_S / 2)
        flat, slopes = self.shapes.reshape(len(slopes), -1), slopes.reshape(len(slopes), -1)
        self._linear = np.concatenate([flat, slopes])
        self._squares = np.concatenate([flat**2, slopes**2, slopes * flat])

    def on_channels(self) -> np.ndarray:
        """The whole response, the onset's wave included: (targets, channels, samples)."""
        return self.directions @ (self.shapes + self._common)

    def evidence(self, white: White) -> np.ndarray:
        """Each template's log likelihood ratio, allowing for a small shift in time."""
        n = min(len(white.weights), self.shapes.shape[2])
        eeg, weights = np.zeros((2, *self._common.shape), np.float32)
        eeg[:, :n] = self.directions.T @ white.eeg[:, :n] - self._common[:, :n] * white.weights[:n]
        weights[:, :n] = (white.live @ self.directions**2)[:, None] * white.weights[:n]
        match, drift = (self._linear @ eeg.ravel()).reshape(2, -1)
        power, spread, overlap = (self._squares @ weights.ravel()).reshape(3, -1)
        return match - power / 2 + ((drift - overlap) ** 2 / (1 + spread) - np.log1p(spread)) / 2


class Kernel:
    """Bayesian regression of whitened EEG on the design. Add windows to `total`, then call `fit`."""

    def __init__(self, layout: Layout, n_channels: int, rate_hz: float, start_s: float) -> None:
        self._design = design_for(layout.model_dump_json(), rate_hz, start_s)
        self._horizon = max(1, round((HORIZON_S - max(start_s, 0)) * rate_hz))
        d = self._design.n_features
        self.total = Sums(np.zeros((d, d)), np.zeros((d, n_channels)))
        self._seen, self._axes = np.ones(d), np.eye(d)
        self._directions, self._weights = np.zeros((n_channels, 0)), np.zeros((d, 0))
        self._templates: Templates | None = None
        self._longest = 0

    def sums(self, white: White, looked: np.ndarray) -> Sums:
        """`looked` is the probability that each target was looked at."""
        n = min(len(white.weights), self._horizon)
        likely = np.argsort(-looked, kind="stable")[:_MOST_LIKELY]
        likely = likely[looked[likely] > _LIKELY]
        design, share = self._design.first(n)[likely], looked[likely].astype(np.float32)
        scaled = (design * np.sqrt(share[:, None] * white.weights[:n])[..., None]).reshape(
            -1, design.shape[2]
        )
        return Sums(scaled.T @ scaled, (share @ (white.eeg[:, :n] @ design).swapaxes(0, 1)).T)

    def fit(self) -> None:
        """Find the scalp directions that hold a locked response, and how strongly, by marginal likelihood."""
        seen, self._axes = np.linalg.eigh(self.total.gram)
        self._seen = np.maximum(seen, 1e-6 * seen[-1] + 1e-9)
        self._directions, self._weights = self._solve(self.total)
        self._templates = None

    def templates(self, n: int) -> Templates | None:
        """For windows of `n` samples or fewer; None while no locked response has been found."""
        if self._templates is None or n > self._longest:
            self._longest = max(self._longest, n)
            self._templates = self.templates_once(self._longest)
        return self._templates

    def templates_once(self, n: int) -> Templates | None:
        """Not kept, so that long calibration trials do not slow every later window."""
        return self._made(self._directions, self._weights, n)

    def templates_without(self, part: Sums, n: int) -> Templates | None:
        """Those that the other windows give."""
        return self._made(*self._solve(self.total - part), n)

    def _made(self, directions: np.ndarray, weights: np.ndarray, n: int) -> Templates | None:
        design = self._design.first(min(n + 1, self._horizon))
        return Templates(design, directions, weights, self._design.rate_hz) if weights.size else None

    def _solve(self, sums: Sums) -> tuple[np.ndarray, np.ndarray]:
        """(channels, components) directions and their (features, components) weights."""
        seen = self._seen
        scores = self._axes.T @ sums.cross / np.sqrt(seen)[:, None]
        directions = np.linalg.eigh((scores.T * (seen / (seen + seen.mean()))) @ scores)[1][:, -COMPONENTS:]
        ratio = np.outer(_STRENGTHS, seen)
        likelihood = (ratio / (1 + ratio)) @ (scores @ directions) ** 2 - np.log1p(ratio).sum(axis=1)[:, None]
        strengths = _STRENGTHS[likelihood.argmax(axis=0)]
        directions = directions[:, strengths > 0]
        weights = sums.cross @ directions
        for j, strength in enumerate(strengths[strengths > 0]):
            weights[:, j] = linalg.lapack.dposv(sums.gram + np.eye(len(seen)) / strength, weights[:, j])[1]
        return directions, weights
