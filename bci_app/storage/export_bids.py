"""A recording as one subject of a BIDS data set, through MNE-BIDS."""

import csv
import json
import re
import shutil
import tempfile
from pathlib import Path

from bci_app.storage.export_notes import annotations, as_raw, description, require_plain_labels
from bci_app.storage.files import make_private_dir, refuse_overwrite, replacing
from bci_app.storage.recording import Recording
from bci_app.storage.spreadsheet import as_text
from stimuli.errors import BciError, InputError

_PARTICIPANTS = "participants.tsv"


def export_bids(
    recording: Recording, root: Path, *, subject: str | None = None, overwrite: bool = False
) -> Path:
    """Start a data set in `root`, or add a subject to the one there. Gives the recording's header file."""
    if subject is None:
        own = recording.log.settings.get("subject") if recording.log else None
        subject = re.sub("[^A-Za-z0-9]", "", own or "") or "01"
    subject = subject.removeprefix("sub-")
    if not re.fullmatch("[A-Za-z0-9]{1,64}", subject):
        raise InputError(f"--subject is {subject!r}. BIDS takes only letters and digits, like 01.")
    if (
        root.exists()
        and not (root / "dataset_description.json").is_file()
        and (root.is_file() or any(root.iterdir()))
    ):
        raise InputError(
            f"{root} exists, and is neither empty nor a BIDS data set. Give --out another folder."
        )
    require_plain_labels(recording, "BIDS")
    folder = Path(f"sub-{subject}")
    refuse_overwrite(root / folder, overwrite=overwrite)
    with tempfile.TemporaryDirectory() as private:
        draft = Path(private)
        try:
            header = _write(recording, draft, subject).relative_to(draft)
        except OSError as error:
            raise BciError(
                f"{draft.parent} cannot be written ({error.strerror}). Free some space."
            ) from error
        make_private_dir(root)
        _add_participant(root / _PARTICIPANTS, folder.name)
        for source in sorted(draft.rglob("*")):
            target = root / source.relative_to(draft)
            if source.is_dir():
                make_private_dir(target)
            elif source.parent != draft or not target.exists():  # the data set's own files stay as they are
                with source.open("rb") as written, replacing(target) as file:
                    shutil.copyfileobj(written, file)
    return root / header


def _write(recording: Recording, root: Path, subject: str) -> Path:
    import mne_bids

    place = mne_bids.BIDSPath(subject=subject, task="ssvep", datatype="eeg", root=root)
    raw = as_raw(recording).set_annotations(None)
    header = Path(
        mne_bids.write_raw_bids(raw, place, format="BrainVision", allow_preload=True, verbose="error").fpath
    )
    sidecar = header.with_suffix(".json")
    about = json.loads(sidecar.read_text(encoding="utf-8"))
    sidecar.write_text(
        json.dumps(about | {"SoftwareVersions": description(recording)}, indent=4), encoding="utf-8"
    )
    events = header.with_name(header.name.replace("_eeg.vhdr", "_events.tsv"))
    with events.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerow(["onset", "duration", "trial_type", "sample"])
        for note in annotations(recording, lost=False):
            table.writerow(
                [note.sample / recording.rate_hz, note.duration_s, as_text(note.text), note.sample]
            )
    return header


def _add_participant(table: Path, name: str) -> None:
    if not table.is_file():
        return
    rows = table.read_bytes().splitlines()
    if rows and all(row.split(b"\t")[0] != name.encode() for row in rows):
        with replacing(table) as file:
            file.write(b"\n".join([*rows, name.encode() + b"\tn/a" * rows[0].count(b"\t"), b""]))
