"""What is shown: layouts, frame sequences and presenters."""

from typing import TYPE_CHECKING, Any

from stimuli.errors import BciError, InputError

if TYPE_CHECKING:
    from stimuli.layout import Layout
    from stimuli.layout_file import load_layout
    from stimuli.sequences import frame_levels

__all__ = ["BciError", "InputError", "Layout", "frame_levels", "load_layout"]

_LAZY = {"Layout": "layout", "load_layout": "layout_file", "frame_levels": "sequences"}


def __getattr__(name: str) -> Any:
    # NumPy and pydantic load on first use, which keeps `bci --help` quick.
    if name not in _LAZY:
        raise AttributeError(f"module 'stimuli' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(f"stimuli.{_LAZY[name]}"), name)
