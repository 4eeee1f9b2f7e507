"""`bci report`."""

from pathlib import Path
from typing import Annotated

import typer

from bci_app.cli.common import Json, Overwrite, grouped, names, print_json
from bci_app.cli.decoding_options import DecodingOptions, resolve, signal_settings
from bci_app.cli.file_options import FileOptions
from stimuli.errors import InputError


@grouped
def report(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    reading: FileOptions,
    out: Annotated[
        Path | None, typer.Option(metavar="PAGE", help="The page to write; beside the file by default.")
    ] = None,
    layout: Annotated[
        str | None, typer.Option(metavar="NAME_OR_FILE", help="The targets of another program's recording.")
    ] = None,
    frequencies: Annotated[
        str | None, typer.Option(metavar="8,10,12", help="The same, by frequency.")
    ] = None,
    channels: Annotated[str | None, typer.Option(metavar="O1,Oz", help="The channels to judge.")] = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Make one HTML page of a session or calibration, with its verdict first."""
    from threadpoolctl import threadpool_limits

    from bci_app.analysis.report import build_page, render
    from bci_app.storage.files import refuse_overwrite, replacing

    out = out or file.absolute().with_suffix(".html")
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give --out a file name, like {out / 'report.html'}.")
    if out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"{out} is the recording itself. Give --out another name.")
    refuse_overwrite(out, overwrite=overwrite)
    recording, settings = reading.read(file), None
    if recording.log and (layout or frequencies):
        raise InputError(f"{file} states its own targets. Leave out --layout and --frequencies.")
    if recording.log or layout or frequencies:
        options = DecodingOptions(layout=layout, frequencies=frequencies, channels=channels)
        settings = resolve(options, saved=signal_settings(recording), needs_profile=False).settings
    with threadpool_limits(1):
        page = build_page(recording, settings, channels=names(channels or ""))
    with replacing(out) as saved:
        saved.write(render(page).encode())
    if json:
        print_json(
            {"file": str(out), "verdict": page.headline, "grade": page.grade, "simulated": page.simulated}
        )
    else:
        print(f"{page.headline}\nSaved {out}")
