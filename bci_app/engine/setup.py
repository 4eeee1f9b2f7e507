"""From settings to a decoder that is ready for a signal."""

from collections.abc import Sequence
from dataclasses import dataclass

from bci_app.decoders.base import Decoder
from bci_app.decoders.registry import decoder_class, make_decoder
from bci_app.dsp.channels import pick_channels
from bci_app.dsp.filters import decimation
from bci_app.engine.settings import Decoding
from stimuli.errors import InputError


@dataclass(frozen=True)
class Setup:
    """The user's choices, before the signal is known."""

    settings: Decoding
    shift_s: float | None = None  # the time to shift gaze, where a protocol sets it

    def ready(self, rate_hz: float, channels: Sequence[str]) -> tuple[Decoder, Decoding]:
        """A decoder for this signal, and the settings with its channels named, in the decoder's order."""
        picked = tuple(channels[index] for index in pick_channels(channels, self.settings.channels))
        settings = self.settings.model_copy(update={"channels": picked})
        decoder = new_decoder(settings, rate_hz)
        if decoder.min_trials:
            raise InputError(
                f"The decoder '{settings.decoder}' needs a profile. "
                "Make one with `bci calibrate` or `bci train`, then give --subject or --profile."
            )
        return decoder, settings


def new_decoder(settings: Decoding, rate_hz: float) -> Decoder:
    """An unfitted decoder for a signal at `rate_hz` before decimation."""
    decoder_hz = rate_hz / decimation(rate_hz)
    start_s = round(decoder_class(settings.decoder).first_sample_s * decoder_hz) / decoder_hz
    return make_decoder(
        settings.decoder, settings.layout, decoder_hz, start_s=start_s, **settings.decoder_options
    )
