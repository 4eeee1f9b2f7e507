"""EEG in, a score per target out. Arrays only: no I/O and no threads."""

from bci_app.decoders.registry import DECODER_NAMES, make_decoder

__all__ = ["DECODER_NAMES", "make_decoder"]
