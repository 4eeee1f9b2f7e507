"""The options that say where the targets are shown."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from stimuli.errors import InputError

if TYPE_CHECKING:
    from stimuli.clock import Clock
    from stimuli.window import Window


@dataclass(frozen=True)
class ScreenOptions:
    headless: Annotated[bool, typer.Option("--headless", help="No window, as with lamps.")] = False
    screen: Annotated[int, typer.Option(min=0, metavar="N", help="Which screen, from 0.")] = 0
    size: Annotated[str | None, typer.Option(metavar="1280x720", help="A window, not the full screen.")] = (
        None
    )
    refresh: Annotated[
        float | None,
        typer.Option(min=20, max=600, metavar="HZ", help="The rate, where none can be measured."),
    ] = None
    accept_warning: Annotated[
        bool,
        typer.Option("--accept-warning", help="Everyone present knows that flicker can trigger seizures."),
    ] = False

    def open(self, clock: "Clock", *, fallback_hz: float | None = None) -> "Window":
        """Open the window and measure the screen."""
        from stimuli.window import Window

        size = None
        if self.size is not None:
            match = re.fullmatch(r"(\d{3,4})[xX](\d{3,4})", self.size)
            if not match or int(match[1]) < 320 or int(match[2]) < 240:
                raise InputError(f"--size is '{self.size}'. Give pixels, like 1280x720, from 320x240 up.")
            size = (int(match[1]), int(match[2]))
        return Window(clock, screen=self.screen, size=size, fallback_hz=self.refresh or fallback_hz or 60.0)
