"""Flicker, counted in frames."""

import numpy as np
from numpy.typing import ArrayLike

from stimuli.errors import InputError
from stimuli.layout import Layout


def frame_levels(layout: Layout, frames: ArrayLike, *, refresh_hz: float | None = None) -> np.ndarray:
    """Each target's luminance, 0 to 1, at the given frame numbers after onset: (frames, targets).

    For a checkerboard it is the luminance of one set of squares; the other set has the opposite.
    `refresh_hz` defaults to the layout's own.
    """
    refresh_hz = refresh_hz or layout.refresh_hz
    if refresh_hz is None:
        raise InputError("The layout has no refresh_hz. Pass refresh_hz.")
    per_frame = layout.frequencies_hz / refresh_hz
    # The nudge keeps a frame that lies exactly on an edge from falling either way by rounding.
    cycle = (np.outer(np.asarray(frames), per_frame) + layout.phases_deg / 360 + 1e-9) % 1
    if layout.waveform == "sine":
        return (1 + np.sin(2 * np.pi * cycle)) / 2
    return (cycle < (per_frame if layout.waveform == "pulse" else 0.5)).astype(float)


class FrameTable:
    """The sequences, computed ahead of the frames that show them."""

    _BLOCK = 2048

    def __init__(self, layout: Layout, refresh_hz: float) -> None:
        self._layout, self._refresh_hz = layout, refresh_hz
        self._blocks = {0: self._compute(0)}

    def __getitem__(self, frame: int) -> np.ndarray:
        block, row = divmod(frame, self._BLOCK)
        if block not in self._blocks:  # only flicker that never stops gets this far
            self._blocks = {0: self._blocks[0], block: self._compute(block)}
        return self._blocks[block][row]

    def _compute(self, block: int) -> np.ndarray:
        frames = block * self._BLOCK + np.arange(self._BLOCK)
        return frame_levels(self._layout, frames, refresh_hz=self._refresh_hz)
