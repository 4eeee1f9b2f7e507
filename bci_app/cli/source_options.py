"""The options that say where EEG comes from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bci_app.cli.common import note
from bci_app.cli.device_options import DeviceOptions
from bci_app.cli.file_options import FileOptions
from stimuli.errors import InputError

if TYPE_CHECKING:
    from bci_app.sources.base import Source
    from bci_app.storage.recording import Recording
    from stimuli.clock import Clock

Person = Annotated[
    str, typer.Option(metavar="NAME", help="The simulated person: typical, weak, resting, or a strength.")
]


@dataclass(frozen=True)
class SourceOptions:
    source: Annotated[
        str | None,
        typer.Option(
            help="synthetic, lsl[:NAME], brainflow:BOARD, actiview[:HOST:PORT], file:PATH or a device."
        ),
    ] = None
    person: Person = "typical"

    def recording(self, reading: FileOptions) -> "Recording | None":
        """The file to replay, if the source is one."""
        kind, _, path = (self.source or "").partition(":")
        if kind != "file":
            return None
        if not path:
            raise InputError("--source file: names no file. Give it like file:session.xdf.")
        return reading.read(Path(path).expanduser())

    def open(
        self,
        clock: "Clock",
        device: DeviceOptions,
        reading: FileOptions,
        *,
        recording: "Recording | None" = None,
        seed: int = 0,
        channels: Sequence[str] | None = None,
    ) -> "Source":
        """Open the source. Pass the `recording` if it has been read already."""
        from bci_app.sources.replay import Replay
        from bci_app.sources.synthetic import Simulated, person_named
        from stimuli.clock import VirtualClock

        virtual = isinstance(clock, VirtualClock)
        if recording := recording or self.recording(reading):
            return Replay(recording, clock)
        if self.source is None:
            note("No --source is given, so the EEG is a simulated person's.")
        if self.source in (None, "synthetic"):
            from bci_app.sources.brainflow_board import BrainFlowSource

            person_named(self.person)  # before there is a board to release
            board = None if virtual else BrainFlowSource("synthetic")
            return Simulated(clock, board=board, person=self.person, seed=seed)
        if virtual:
            raise InputError(
                f"--fast cannot hurry '{self.source}'. Leave it out, or use synthetic or file:PATH."
            )
        source = device.open(self.source or "", rate_hz=reading.rate, unit=reading.unit, channels=channels)
        for remark in source.info.notes:
            note(remark)
        return source
