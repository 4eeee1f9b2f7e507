"""`bci check`."""

from typing import Annotated

import typer

from bci_app.cli.common import Json, grouped, names, numbers
from bci_app.cli.device_options import DeviceOptions
from bci_app.cli.file_options import FileOptions
from bci_app.cli.screen_options import ScreenOptions
from bci_app.cli.source_options import SourceOptions
from stimuli.errors import InputError


@grouped
def check(
    source: SourceOptions,
    screen: ScreenOptions,
    device: DeviceOptions,
    reading: FileOptions,
    layout: Annotated[str | None, typer.Option(metavar="NAME_OR_FILE", help="Targets to check.")] = None,
    frequencies: Annotated[str | None, typer.Option(metavar="8,10,12", help="Targets by frequency.")] = None,
    channels: Annotated[str | None, typer.Option(metavar="O1,Oz", help="The channels to check.")] = None,
    photodiode: Annotated[
        str | None, typer.Option(metavar="CHANNEL", help="Measure and store the lag from flip to light.")
    ] = None,
    duration: Annotated[float, typer.Option(min=0, metavar="S", help="How long to listen.")] = 5.0,
    json: Json = False,
) -> None:
    """Before a session: check the stream, each electrode and the screen."""
    from bci_app.cli.check_steps import Checkup
    from bci_app.cli.check_view import CheckView
    from stimuli.layout_file import layout_of_frequencies, load_layout

    if layout and frequencies:
        raise InputError("--layout and --frequencies both give the targets. Use one of them.")
    if photodiode and screen.headless:
        raise InputError("--photodiode measures the screen, and --headless leaves it out. Use one of them.")
    if screen.headless and not (duration or source.source):
        raise InputError("--headless and --duration 0 leave nothing to check. Leave one of them out.")
    targets = load_layout(layout) if layout else None
    if frequencies:
        targets = layout_of_frequencies(numbers(frequencies, "--frequencies"))
    with Checkup(CheckView(json=json), targets, photodiode) as checkup:
        if duration or source.source or photodiode:
            checkup.open(source, device, reading, names(channels or ""))
        checkup.listen(duration)
        if not screen.headless:
            checkup.look_at_screen(screen)
        checkup.conclude()
