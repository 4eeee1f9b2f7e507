"""A thread for each receiver, so that a slow or dead one delays nothing else."""

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, Protocol

STALE_S = 2.0  # a command that has waited this long would surprise the person who gave it
_QUEUE = 100_000
_CLOSE_S = 3.0


class Output(Protocol):
    def send(self, event: Mapping[str, Any]) -> None: ...

    def close(self) -> None: ...


class Outbox:
    """A `log` gets every event, however late. Any other receiver gets commands only, while they are fresh."""

    def __init__(
        self, name: str, output: Output, report: Callable[[str], None], *, log: bool = False
    ) -> None:
        self._name, self._output, self._report, self._log = name, output, report, log
        self._queue: deque[tuple[float, Mapping[str, Any]]] = deque(maxlen=_QUEUE)
        self._wake = threading.Event()
        self._closing = self._failing = False
        self._thread = threading.Thread(target=self._deliver, name=name, daemon=True)
        self._thread.start()

    def put(self, event: Mapping[str, Any]) -> None:
        if self._log or event["event"] == "command":
            self._queue.append((time.monotonic(), event))
            self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        # The session is over by now, so a log may take as long as its reader does.
        self._thread.join(None if self._log else _CLOSE_S)
        self._output.close()

    def _deliver(self) -> None:
        while self._queue or not self._closing:
            if not self._queue:
                self._wake.wait(1.0)
                self._wake.clear()
                continue
            queued_s, event = self._queue.popleft()
            if not self._log and time.monotonic() - queued_s > STALE_S:
                self._fail("it is too slow, so late commands are dropped")
                continue
            try:
                self._output.send(event)
                self._failing = False
            except Exception as error:  # a receiver's fault must not end the session
                self._fail(f"{type(error).__name__}: {error}")

    def _fail(self, why: str) -> None:
        if not self._failing:
            self._failing = True
            self._report(f"The output {self._name} failed ({why}). The session goes on.")


class Callback:
    """Commands to a Python function."""

    def __init__(self, function: Callable[[dict[str, Any]], object]) -> None:
        self._function = function

    def send(self, event: Mapping[str, Any]) -> None:
        self._function(dict(event))

    def close(self) -> None:
        pass
