"""A control session from Python."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

from stimuli.errors import InputError, suggest

_MODES = ("fixed", "early", "self-paced")


def run_control(
    on_command: Callable[[dict[str, Any]], object],
    *,
    source: str,
    layout: str | Path | None = None,
    decoder: str | None = None,
    subject: str | None = None,
    profile: str | Path | None = None,
    channels: Sequence[str] = (),
    window_s: float | None = None,
    mode: Literal["fixed", "early", "self-paced"] = "fixed",
    duration_s: float | None = None,
    headless: bool = False,
    fast: bool = False,
    seed: int = 0,
    out: str | Path | None = None,
) -> dict[str, Any]:
    """Run `bci control`, and give its summary. Call it from the main thread.

    `on_command` gets each command, as in the JSON output, on a thread of its own.
    """
    from bci_app.cli.control import control_session
    from bci_app.cli.decoding_options import DecodingOptions, PaceOptions
    from bci_app.cli.device_options import DeviceOptions
    from bci_app.cli.file_options import FileOptions
    from bci_app.cli.live import open_rig
    from bci_app.cli.live_options import LiveOptions, RunOptions
    from bci_app.cli.screen_options import ScreenOptions
    from bci_app.cli.source_options import SourceOptions
    from bci_app.outputs.outbox import Callback

    if mode not in _MODES:
        raise InputError(f"mode is {mode!r}. {suggest(str(mode), _MODES)}")
    decoding = DecodingOptions(
        layout=str(layout) if layout else None,
        decoder=decoder,
        channels=",".join(channels),
        window=window_s,
        profile=Path(profile) if profile else None,
        subject=subject,
    )
    run = RunOptions(fast=fast, duration=duration_s, seed=seed, out=Path(out) if out else None)
    live = LiveOptions(
        SourceOptions(source), decoding, run, ScreenOptions(headless), DeviceOptions(), FileOptions()
    )
    pace = PaceOptions(early_stop=mode == "early", self_paced=mode == "self-paced")
    with open_rig("control", live, pace, default_layout="six") as rig:
        rig.add_output("on_command", Callback(on_command))
        return rig.run(control_session(rig), quiet=True)
