"""The options of every live session."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from bci_app.cli.common import Json
from bci_app.cli.decoding_options import DecodingOptions
from bci_app.cli.device_options import DeviceOptions
from bci_app.cli.file_options import FileOptions
from bci_app.cli.screen_options import ScreenOptions
from bci_app.cli.source_options import SourceOptions


@dataclass(frozen=True)
class RunOptions:
    fast: Annotated[bool, typer.Option("--fast", help="Run on virtual time, without a window.")] = False
    duration: Annotated[float | None, typer.Option(min=0, metavar="S", help="When to stop.")] = None
    shift: Annotated[float | None, typer.Option(min=0, max=60, metavar="S", help="Time to shift gaze.")] = (
        None
    )
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="For cues and the simulated person.")] = 0
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where the session is saved.")] = None
    json: Json = False


@dataclass(frozen=True)
class LiveOptions:
    source: SourceOptions
    decoding: DecodingOptions
    run: RunOptions
    screen: ScreenOptions
    device: DeviceOptions
    reading: FileOptions
