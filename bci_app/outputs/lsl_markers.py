"""Commands as an LSL marker stream."""

import time
from collections.abc import Mapping
from typing import Any

import pylsl

from stimuli.errors import InputError


class LslMarkers:
    def __init__(self, name: str) -> None:
        if not name.strip():
            raise InputError("--lsl-out is empty. Give the stream a name.")
        info = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"ssvep-bci-{name}")
        self._outlet = pylsl.StreamOutlet(info)

    def send(self, event: Mapping[str, Any]) -> None:
        self._outlet.push_sample([event["action"]])

    def close(self) -> None:
        if self._outlet is not None and self._outlet.have_consumers():
            time.sleep(0.3)  # liblsl discards what it has not yet sent
        self._outlet = None
