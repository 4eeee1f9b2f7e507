"""The default decoder. docs/auto.md explains the model."""

from bci_app.decoders.auto.decoder import Auto

__all__ = ["Auto"]
