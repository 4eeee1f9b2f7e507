"""A real-time SSVEP brain-computer interface."""

from bci_app.api import run_control

__all__ = ["run_control"]
