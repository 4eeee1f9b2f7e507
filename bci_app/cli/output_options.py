"""The options that say where commands go."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from bci_app.outputs.outbox import Output
    from stimuli.layout import Layout


@dataclass(frozen=True)
class OutputOptions:
    lsl_out: Annotated[str | None, typer.Option(metavar="NAME", help="Send commands as LSL markers.")] = None
    osc: Annotated[str | None, typer.Option(metavar="[HOST:]PORT", help="Send commands as OSC.")] = None
    keys: Annotated[bool, typer.Option("--keys", help="Press keys in the focused program.")] = False

    def open(self, layout: "Layout") -> Iterator[tuple[str, "Output"]]:
        if self.osc is not None:
            from bci_app.outputs.osc import Osc

            yield "--osc", Osc(self.osc, layout)
        if self.keys:
            from bci_app.outputs.keys import Keys

            yield "--keys", Keys(layout)
        if self.lsl_out is not None:
            from bci_app.outputs.lsl_markers import LslMarkers

            yield "--lsl-out", LslMarkers(self.lsl_out)
