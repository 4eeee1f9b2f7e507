"""Speaking through the system's voice. The text goes to standard input, so it is never a command."""

import shutil
import subprocess
import sys
import threading
from collections.abc import Callable
from queue import Full, Queue

_WAITING = 4  # texts; more than that are dropped, since they would be stale
_TIMEOUT_S = 120.0
_REMEDY = "Install espeak-ng, and check that the speakers work."
_POWERSHELL = (
    "[Console]::InputEncoding = [Text.Encoding]::UTF8; Add-Type -AssemblyName System.Speech; "
    "(New-Object System.Speech.Synthesis.SpeechSynthesizer).Speak([Console]::In.ReadToEnd())"
)


def voice_command(language: str, platform: str = sys.platform) -> list[str] | None:
    """The first program on this computer that speaks its standard input."""
    native = {
        "darwin": [["say", "-f", "-"]],
        "win32": [["powershell", "-NoProfile", "-NonInteractive", "-Command", _POWERSHELL]],
    }
    for name, *options in [
        *native.get(platform, []),
        ["espeak-ng", "-v", language, "-b", "1", "--stdin"],
        ["espeak", "-v", language, "-b", "1", "--stdin"],
        ["spd-say", "--language", language, "--wait", "--pipe-mode"],
    ]:
        if path := shutil.which(name):
            return [path, *options]
    return None


class Voice:
    """Speaks on a thread of its own. `tell` hears once that there is no voice, or that it failed."""

    def __init__(self, command: list[str] | None, tell: Callable[[str], None]) -> None:
        self._command, self._tell = command, tell
        self._texts: Queue[str] = Queue(_WAITING)
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._closed = self._told = False
        self._works = command is not None
        if command is None:
            self._fail("no speech program was found")

    def say(self, text: str) -> bool:
        """Start speaking, without waiting. False if there is no voice, or it failed last time."""
        works = self._works
        with self._lock:
            if self._command is None or self._closed:
                return False
            try:
                self._texts.put_nowait(text)
            except Full:
                return works
            if self._thread is None:
                self._thread = threading.Thread(
                    target=self._run, args=[self._command], name="voice", daemon=True
                )
                self._thread.start()
        return works

    def close(self, wait_s: float = 5.0) -> None:
        """Let what is being said end, for up to `wait_s`."""
        if thread := self._thread:
            thread.join(wait_s)
        with self._lock:
            self._closed = True
            if self._process:
                self._process.kill()
        if thread:
            thread.join(5.0)

    def _run(self, command: list[str]) -> None:
        while True:
            with self._lock:
                if self._closed or self._texts.empty():
                    self._thread = None
                    return
            self._speak(command, self._texts.get_nowait())

    def _speak(self, command: list[str], text: str) -> None:
        # spd-say takes a line that starts with !-! as an order, and the others read [[ ]] as one.
        words = " ".join(text.replace("[", " ").replace("]", " ").split()).lstrip("!")
        quiet = subprocess.DEVNULL
        try:
            with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet) as process:
                with self._lock:
                    self._process = process
                try:
                    process.communicate(f"{words}\n".encode(), 0 if self._closed else _TIMEOUT_S)
                except subprocess.TimeoutExpired:
                    process.kill()
        except OSError as error:
            self._fail(f"{command[0]} did not start ({error.strerror})")
            return
        self._works = process.returncode == 0
        if not self._works and not self._closed:
            self._fail(f"{command[0]} ended with status {process.returncode}")

    def _fail(self, why: str) -> None:
        self._works = False
        if not self._told:
            self._told = True
            self._tell(f"The speller has no voice: {why}. {_REMEDY}")
