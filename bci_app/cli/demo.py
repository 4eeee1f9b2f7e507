"""`bci demo`."""

from dataclasses import replace

from bci_app.cli.common import grouped
from bci_app.cli.control import DRY_RUN_TRIALS, Trials, control_session
from bci_app.cli.decoding_options import DecodingOptions, PaceOptions
from bci_app.cli.device_options import DeviceOptions
from bci_app.cli.file_options import FileOptions
from bci_app.cli.live_options import LiveOptions, RunOptions
from bci_app.cli.screen_options import ScreenOptions
from bci_app.cli.source_options import Person, SourceOptions


@grouped
def demo(
    run: RunOptions,
    screen: ScreenOptions,
    decoding: DecodingOptions,
    pace: PaceOptions,
    person: Person = "typical",
    trials: Trials = None,
) -> None:
    """A dry run with a simulated person. It needs no hardware."""
    from bci_app.cli.live import open_rig, print_summary

    windowed = replace(screen, size=screen.size or "1280x720")
    live = LiveOptions(
        SourceOptions("synthetic", person), decoding, run, windowed, DeviceOptions(), FileOptions()
    )
    with open_rig("demo", live, pace, default_layout="six", window_optional=True) as rig:
        trials = trials or (DRY_RUN_TRIALS if run.duration is None else None)
        summary = rig.run(control_session(rig, trials=trials))
    print_summary(summary, json=run.json)
