"""The options for what a file may not say about itself."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bci_app.cli.common import note

if TYPE_CHECKING:
    from bci_app.storage.recording import Recording


@dataclass(frozen=True)
class FileOptions:
    rate: Annotated[float | None, typer.Option(metavar="HZ", help="The sampling rate, where unknown.")] = None
    unit: Annotated[str | None, typer.Option(metavar="uV|mV|V", help="The EEG's unit, where unknown.")] = None
    events: Annotated[
        str | None,
        typer.Option(
            metavar="CODE=LABEL,...",
            help="The event codes that are trials. Add @CODE if a later code starts each trial.",
        ),
    ] = None
    xdf_stream: Annotated[
        str | None, typer.Option(metavar="NAME", help="The EEG stream, where an XDF file has several.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The options as `read_recording` takes them."""
        return {"rate_hz": self.rate, "unit": self.unit, "events": self.events, "xdf_stream": self.xdf_stream}

    def read(self, path: Path) -> "Recording":
        """Read a recording, and pass its warnings on to the user."""
        from bci_app.storage.readers import read_recording

        recording = read_recording(path, **self.keywords())
        for warning in recording.warnings:
            note(f"Warning: {warning}")
        return recording
