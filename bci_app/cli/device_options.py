"""The options for what a device may not say about itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from bci_app.cli.common import names
from stimuli.errors import InputError

if TYPE_CHECKING:
    from bci_app.sources.base import Source


@dataclass(frozen=True)
class DeviceOptions:
    electrodes: Annotated[
        str | None,
        typer.Option(
            metavar="O1,Oz,-,O2", help="Where each EEG channel's electrode is; - for an unused one."
        ),
    ] = None
    reference: Annotated[
        str | None, typer.Option(metavar="CHANNEL|none", help="The channel to measure the others against.")
    ] = None
    serial_port: Annotated[
        str | None, typer.Option(metavar="PORT", help="A board's dongle, like COM3 or /dev/ttyUSB0.")
    ] = None
    board_option: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="A BrainFlow input parameter, like mac_address. Repeatable."),
    ] = None
    channel_count: Annotated[
        int | None, typer.Option(metavar="N", help="How many channels ActiView sends.")
    ] = None

    def open(
        self, spec: str, *, rate_hz: float | None, unit: str | None, channels: Sequence[str] | None = None
    ) -> "Source":
        """Open a device. `channels` are those asked for by name, which are kept even if not EEG."""
        from bci_app.sources.opening import open_device

        settings = {
            "rate_hz": rate_hz,
            "unit": unit,
            "electrodes": names(self.electrodes or "") or None,
            "reference": self.reference,
            "serial_port": self.serial_port,
            "board_options": dict(map(_pair, self.board_option or [])) or None,
            "channel_count": self.channel_count,
        }
        given = {key: value for key, value in settings.items() if value is not None}
        return open_device(spec, given, wanted=channels or ())


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--board-option is '{text}'. Write it as KEY=VALUE, like ip_port=6677.")
    return key.strip(), value.strip()
