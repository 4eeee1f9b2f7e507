"""Layouts from presets, files and bare frequencies."""

from collections.abc import Sequence
from pathlib import Path

from stimuli.layout import Layout
from stimuli.presets import load_preset, validated


def load_layout(name_or_path: str | Path) -> Layout:
    """A preset by name, or a TOML layout file."""
    return load_preset("layout", name_or_path, Layout)


def layout_of_frequencies(frequencies_hz: Sequence[float]) -> Layout:
    """Square-wave targets on a grid, labelled like `8Hz`."""
    targets = [{"label": f"{frequency:g}Hz", "frequency": float(frequency)} for frequency in frequencies_hz]
    return validated(Layout, {"target": targets}, "--frequencies")
