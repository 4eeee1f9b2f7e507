"""A source that finds its device again when it has gone."""

import threading
import time
from collections.abc import Callable

from bci_app.sources.base import Chunk, Source
from stimuli.errors import InputError

_RETRY_S = 0.5  # also the least gap that a new link leaves, which the sample clock cannot miss
_CLOSE_S = 20.0  # BrainFlow may be in the middle of a Bluetooth scan


class Reconnecting:
    """`connect` opens a link or raises NotFoundError. A broken link raises ConnectionError.

    A link silent for `patience_s` is replaced too. If the device is `exclusive`, it is released first.
    If not, both links stay open and the first to speak wins, so a mere stall loses nothing.
    """

    def __init__(self, connect: Callable[[], Source], *, patience_s: float, exclusive: bool) -> None:
        self._connect, self._patience_s, self._exclusive = connect, patience_s, exclusive
        self._closed = False
        self._link: Source | None = connect()
        self.info = self._link.info
        self._spare: Source | None = None
        self._heard_s = time.monotonic()
        self._search: _Search | None = None

    def read(self, timeout_s: float) -> Chunk | None:
        if self._closed:
            raise EOFError
        chunk = self._read_link(timeout_s) if self._link else None
        if chunk is not None:
            self._heard_s = time.monotonic()
            self._drop_spare()
        if self._search:
            self._search.overtaken |= chunk is not None
            self._collect(self._search, 0 if self._link else timeout_s)
        if chunk is not None:
            return chunk
        if self._spare and (chunk := self._try_spare()) is not None:
            return chunk
        if not self._search and (not self._link or time.monotonic() - self._heard_s > self._patience_s):
            self._drop_spare()
            self._search = _Search(
                self._connect, self._link if self._exclusive else None, _RETRY_S if self._exclusive else 0
            )
            self._link = None if self._exclusive else self._link
        return None

    def close(self) -> None:
        self._closed = True
        search, self._search = self._search, None
        try:
            if search:
                search.cancel()
            self._drop_spare()
        finally:
            self._drop_link()

    def _read_link(self, timeout_s: float) -> Chunk | None:
        assert self._link
        try:
            return self._link.read(timeout_s)
        except ConnectionError:
            self._drop_link()
            return None

    def _collect(self, search: "_Search", timeout_s: float) -> None:
        search.join(timeout_s)
        if search.is_alive():
            return
        self._search, self._spare, self._heard_s = None, search.found, time.monotonic()
        if search.failure:
            raise search.failure
        assert self._spare
        was, now = self.info, self._spare.info
        if (now.channels, now.rate_hz) != (was.channels, was.rate_hz):
            raise InputError(
                f"{was.name} came back with other channels or another rate: {len(now.channels)} at "
                f"{now.rate_hz:g} Hz after {len(was.channels)} at {was.rate_hz:g} Hz. "
                "Put its settings back, or start a new session."
            )
        if search.overtaken:  # the new link would repeat samples
            self._drop_spare()

    def _try_spare(self) -> Chunk | None:
        assert self._spare
        try:
            chunk = self._spare.read(0)
        except ConnectionError:
            self._drop_spare()
            return None
        if chunk is not None or not self._link:
            self._drop_link()
            self._link, self._spare, self._heard_s = self._spare, None, time.monotonic()
        return chunk

    def _drop_link(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()

    def _drop_spare(self) -> None:
        spare, self._spare = self._spare, None
        if spare:
            spare.close()


class _Search(threading.Thread):
    """Connecting can take seconds, and `read` must keep to its time-out."""

    def __init__(self, connect: Callable[[], Source], release: Source | None, wait_s: float) -> None:
        super().__init__(name="reconnect", daemon=True)
        self._connect, self._release, self._wait_s = connect, release, wait_s
        self._cancelled = threading.Event()
        self.found: Source | None = None
        self.failure: Exception | None = None
        self.overtaken = False  # the old link has spoken since
        self.start()

    def run(self) -> None:
        try:
            if self._release:
                self._release.close()
            while not self.found and not self._cancelled.wait(self._wait_s):
                try:
                    self.found = self._connect()
                except NotFoundError:
                    self._wait_s = _RETRY_S
        except Exception as error:
            self.failure = error

    def cancel(self) -> None:
        self._cancelled.set()
        self.join(_CLOSE_S)
        if self.found:
            self.found.close()


class NotFoundError(InputError):
    """The device is not there, or not yet."""
