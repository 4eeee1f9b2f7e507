"""What vendors document about their text files, and the files themselves leave out."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from bci_app.storage.readers.contents import numbered_names
from bci_app.storage.readers.heading import Heading
from bci_app.storage.readers.timing import fit_timeline

_MUSE = {"tp9", "af7", "af8", "tp10"}
_GANGLION_HZ = 200
_UNIX_TIMES = (1e9, 4e9)


def apply_vendor(heading: Heading, values: list[np.ndarray]) -> None:
    """Complete `heading` if the file is one that we know. All of these write microvolts."""
    names = {name.casefold() for name in heading.names}
    if "openbci" in heading.text.casefold() or "exg channel 0" in names:
        heading.format = "OpenBCI GUI text"
        if not heading.named:
            _name_early_openbci(heading, values)
    elif names >= _MUSE and "timestamps" in names:
        heading.format, heading.rate_hz = "muse-lsl CSV", heading.rate_hz or 256.0
    elif "eeg.counter" in names:
        heading.format = "EmotivPRO CSV"
    elif heading.named or not _name_brainflow(heading, values):
        return
    heading.unit_uv = heading.unit_uv or 1.0


def _name_early_openbci(heading: Heading, values: list[np.ndarray]) -> None:
    """Before version 5 of the GUI: an index, 4, 8 or 16 channels, three other sensors, then times."""
    width = len(values)
    counts = (4,) if heading.rate_hz == _GANGLION_HZ else (16, 8, 4)
    stated = re.search(r"Number of channels\W+(\d+)", heading.text, re.IGNORECASE)
    count = next((count for count in ([int(stated[1])] if stated else counts) if width > count), width - 1)
    others = [f"Other {number}" for number in range(1, width - count)]
    heading.names = ["Sample Index", *numbered_names(count), *others]


def _name_brainflow(heading: Heading, values: list[np.ndarray]) -> bool:
    """BrainFlow names nothing. The board shows in the count of columns, the time's place and the rate."""
    clocks = [i for i, column in enumerate(values) if _UNIX_TIMES[0] < np.nanmedian(column) < _UNIX_TIMES[1]]
    if not clocks or clocks[-1] == 0:
        return False
    clock = clocks[-1]
    heading.names[clock] = "Timestamp"
    width = max(index + 1 for index, column in enumerate(values) if np.isfinite(column).any())
    boards = [b for b in _boards() if b["timestamp_channel"] == clock and b["num_rows"] - width in (0, 1)]
    if not boards:
        return False
    # A short file's stamps give only a rough rate, which is enough to choose among the boards.
    timeline = fit_timeline(values[clock])
    if timeline:
        alike = [board for board in boards if abs(board["sampling_rate"] * timeline.period - 1) < 0.15]
        if alike:
            boards, heading.rate_hz = alike, float(alike[0]["sampling_rate"])
    board = boards[0]  # BrainFlow lists the common boards first
    if any(other["eeg_channels"] != board["eeg_channels"] for other in boards):
        heading.warnings.append(
            f"fits several BrainFlow boards, and was read as from a {board['name']}. "
            "If that is wrong, add a first line that names the columns."
        )
    # The names are those of a live session, so that a profile serves both.
    agreed = board.get("eeg_names") and all(b.get("eeg_names") == board["eeg_names"] for b in boards)
    electrodes = board["eeg_names"].split(",") if agreed else []
    electrodes += numbered_names(len(board["eeg_channels"]))[len(electrodes) :]
    names = dict(zip(board["eeg_channels"], electrodes, strict=False))
    names = {board.get("package_num_channel"): "Sample Index"} | names
    names |= {clock: "Timestamp", board.get("marker_channel"): "Marker"}
    heading.names = [names.get(index, f"Other {index}") for index in range(len(values))]
    heading.format = "BrainFlow text"
    return True


def _boards() -> Iterator[dict[str, Any]]:
    from brainflow import BoardIds, BoardShim

    for board in BoardIds:
        if not re.match("NO_|PLAYBACK|STREAMING", board.name):
            description = BoardShim.get_board_descr(board)
            if description.get("eeg_channels"):
                yield description
