"""The options that say how EEG is decoded."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bci_app.cli.common import names, numbers
from stimuli.errors import InputError

if TYPE_CHECKING:
    from bci_app.engine.setup import Setup


@dataclass(frozen=True)
class DecodingOptions:
    layout: Annotated[str | None, typer.Option(metavar="NAME_OR_FILE", help="The targets.")] = None
    frequencies: Annotated[str | None, typer.Option(metavar="8,10,12", help="Targets by frequency.")] = None
    decoder: Annotated[str | None, typer.Option(metavar="NAME", help="auto by default.")] = None
    harmonics: Annotated[int | None, typer.Option(min=1, help="For decoders that take a count.")] = None
    channels: Annotated[str | None, typer.Option(metavar="O1,Oz", help="The channels to decode.")] = None
    band: Annotated[str | None, typer.Option(metavar="LOW,HIGH", help="The filter's band in Hz.")] = None
    window: Annotated[float | None, typer.Option(metavar="S", help="Seconds of EEG; 2 by default.")] = None


@dataclass(frozen=True)
class PaceOptions:
    early_stop: Annotated[bool, typer.Option("--early-stop", help="Decide as soon as it is sure.")] = False
    error_rate: Annotated[
        float | None,
        typer.Option(metavar="P", help="The errors accepted when stopping early; 0.05 by default."),
    ] = None
    self_paced: Annotated[bool, typer.Option("--self-paced", help="Decide only on a look.")] = False
    repeat: Annotated[float | None, typer.Option(metavar="S", help="Self-paced: repeat on a held gaze.")] = (
        None
    )
    no_adapt: Annotated[bool, typer.Option("--no-adapt", help="Do not learn during use.")] = False


def resolve(
    options: DecodingOptions,
    pace: PaceOptions | None = None,
    *,
    saved: Mapping[str, Any] | None = None,
    default_layout: str | None = None,
) -> "Setup":
    """The options over `saved`, the `Decoding` that a recording of ours was made with, over the defaults."""
    from bci_app.decoders.registry import decoder_class
    from bci_app.engine.settings import Decoding
    from bci_app.engine.setup import Setup
    from stimuli.layout_file import layout_of_frequencies, load_layout
    from stimuli.presets import validated

    values = dict(saved or {})
    if options.layout and options.frequencies:
        raise InputError("--layout and --frequencies both name the targets. Give one of them.")
    if options.frequencies is not None:
        values["layout"] = layout_of_frequencies(numbers(options.frequencies, "--frequencies"))
    elif options.layout or "layout" not in values:
        name = options.layout or default_layout
        if name is None:
            raise InputError("The targets are not known. Give --layout or --frequencies.")
        values["layout"] = load_layout(name)
    if options.decoder and options.decoder != values.get("decoder"):
        values |= {"decoder": options.decoder, "decoder_options": {}}
    if options.harmonics:
        values["decoder_options"] = {**values.get("decoder_options", {}), "harmonics": options.harmonics}
    given = {
        "channels": names(options.channels) if options.channels else None,
        "band_hz": numbers(options.band, "--band") if options.band else None,
        "window_s": options.window,
        **_pace_values(pace or PaceOptions()),
    }
    settings = validated(Decoding, values | {k: v for k, v in given.items() if v is not None}, "The options")
    decoder_class(settings.decoder)
    return Setup(settings)


def _pace_values(pace: PaceOptions) -> dict[str, Any]:
    early = pace.early_stop or pace.error_rate is not None
    if early and pace.self_paced:
        raise InputError("--self-paced cannot go with --early-stop or --error-rate. Give one of them.")
    if pace.repeat is not None and not pace.self_paced:
        raise InputError("--repeat works only with --self-paced. Add it.")
    return {
        "mode": "self-paced" if pace.self_paced else "early" if early else None,
        "error_rate": pace.error_rate,
        "repeat_s": pace.repeat,
        "adapt": False if pace.no_adapt else None,
    }
