"""`bci train`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bci_app.cli.common import Json, Overwrite, grouped, note, print_json
from bci_app.cli.decoding_options import DecodingOptions, resolve
from bci_app.cli.file_options import FileOptions
from stimuli.errors import InputError

if TYPE_CHECKING:
    from bci_app.engine.setup import Setup
    from bci_app.storage.recording import Recording


@grouped
def train(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    decoding: DecodingOptions,
    reading: FileOptions,
    out: Annotated[Path | None, typer.Option(metavar="PROFILE", help="The file to write.")] = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Make a profile from one person's labelled recordings, and say whether it works."""
    recordings = [reading.read(path) for path in files]
    setup = resolve(decoding, needs_profile=False)
    train_and_report(recordings, setup, out=out, subject=decoding.subject, overwrite=overwrite, json=json)


def train_and_report(
    recordings: Sequence["Recording"],
    setup: "Setup",
    *,
    out: Path | None,
    subject: str | None,
    overwrite: bool,
    json: bool,
) -> dict[str, Any]:
    from bci_app.engine.fitting import make_profile
    from bci_app.engine.trials import cut_trials
    from bci_app.storage.profiles import next_subject_profile, save_profile

    if out is None and subject is None:
        raise InputError("The profile has nowhere to go. Give --out PROFILE or --subject ID.")
    path = out or next_subject_profile(subject or "")
    cut = cut_trials(recordings, setup.settings)
    for warning in cut.warnings:
        note(f"Warning: {warning}")
    save_profile(make_profile(cut.calibration, setup.settings, {}), path, overwrite=overwrite)
    line = {"event": "verdict", "profile": str(path)}
    print_json(line) if json else print(f"Saved {path}")
    return line
