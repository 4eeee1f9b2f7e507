"""CSV and other text: which columns are EEG, time and markers."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from bci_app.dsp.channels import is_eeg_name
from bci_app.dsp.limits import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from bci_app.dsp.units import microvolts_per
from bci_app.storage.readers.contents import (
    TRIAL_COLUMNS,
    Contents,
    Marker,
    UnreadableError,
    code_text,
    is_trigger_name,
    listed,
    printable,
    trigger_markers,
)
from bci_app.storage.readers.heading import Heading, read_heading
from bci_app.storage.readers.numbers import decimal_mark, is_dressed_number, to_numbers
from bci_app.storage.readers.table import Table, read_table
from bci_app.storage.readers.timing import (
    COMMON_RATES_HZ,
    Timeline,
    check_rate,
    fit_timeline,
    nominal_rate,
    open_gaps,
)
from bci_app.storage.readers.vendors import apply_vendor
from bci_app.storage.spreadsheet import from_text

_TIME_NAME = re.compile(r"(lsl|unix)?\W?_?(time\W?_?(stamps?)?|t|seconds?|date\W?_?time)", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"sample ?index|packet|adc_sequence", re.IGNORECASE)
_STUDY_NAME = re.compile(
    r"(subj(ect)?|participant|person|session|run|block)[ _]?(id|no|number)?", re.IGNORECASE
)
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "\u03bcs": 1e-6, "ns": 1e-9}


def read_text(path: Path, rate_hz: float | None) -> Contents:
    table = read_table(path)
    mark = decimal_mark(_some_cells(table), table.separator)
    columns = [to_numbers(table.cells[index], mark) for index in table.cells]
    values = [numbers for numbers, _ in columns]
    heading = read_heading(table, values)
    apply_vendor(heading, values)

    clock = next((i for i, name in enumerate(heading.names) if _TIME_NAME.fullmatch(name)), None)
    if clock is None and _is_clock(values[0]) and not _COUNTER_NAME.fullmatch(heading.names[0]):
        if (np.diff(values[0]) <= -254).any() and np.nanmax(values[0]) <= 255:
            heading.names[0] = "Sample Index"  # it wraps, so it counts packets
        else:
            clock = 0
    picks = [
        index
        for index, name in enumerate(heading.names)
        if index != clock and _holds_eeg(name, heading.units[index], table.cells[index], *columns[index])
    ]
    _check_cells(table, heading, {pick: columns[pick][1] for pick in picks})
    units = [microvolts_per(heading.units[pick]) or heading.unit_uv for pick in picks]
    known = [unit for unit in units if unit]
    contents = Contents(
        heading.format,
        np.array([values[pick] for pick in picks]),
        [heading.names[pick] for pick in picks],
        heading.rate_hz,
        np.array([unit or known[0] for unit in units]) if known else None,
        other_channels=[name for index, name in enumerate(heading.names) if name and index not in picks],
        warnings=[*table.warnings, *heading.warnings],
    )
    timeline = None if clock is None else _timeline(table, heading, clock, values[clock], contents, rate_hz)
    if rate_hz := rate_hz or contents.rate_hz:
        named = dict(zip(heading.names, values, strict=True))
        if "epoch" in named:
            epochs = pd.Series(named["epoch"]).ffill().bfill().to_numpy()
            contents.restarts = (np.flatnonzero(np.diff(epochs) > 0) + 1).tolist()
        _add_markers(contents, table, heading, named, rate_hz)
        lost = _lost_by_counter(named) | (timeline.lost_before() if timeline else {})
        open_gaps(contents, {at: n for at, n in lost.items() if at not in contents.restarts}, rate_hz)
    return contents


def _some_cells(table: Table) -> list[str]:
    if all(pd.api.types.is_numeric_dtype(table.cells[index]) for index in table.cells):
        return []
    rows = table.cells.iloc[:: max(1, len(table.cells) // 200)]
    return [cell for cell in rows.to_numpy().ravel() if isinstance(cell, str)]


def _is_clock(values: np.ndarray) -> bool:
    """EEG never rises for a whole file, whatever the column is called."""
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) >= 10 and (steps >= 0).mean() > 0.98 and (steps > 0).mean() > 0.5


def _holds_eeg(name: str, unit: str, cells: pd.Series, values: np.ndarray, wrong: np.ndarray) -> bool:
    if microvolts_per(unit):
        return is_eeg_name(name)
    if not is_eeg_name(name) or is_trigger_name(name) or _STUDY_NAME.fullmatch(name):
        return False
    # Numbers that cannot be read are to be refused, not passed over as a column of remarks.
    dressed = wrong.any() and all(map(is_dressed_number, cells[wrong][:20]))
    return bool(dressed or np.isfinite(values).sum() > wrong.sum())


def _check_cells(table: Table, heading: Heading, wrong: dict[int, np.ndarray]) -> None:
    if not wrong:
        raise UnreadableError(
            f"has no column of EEG, only {listed(heading.names)}. Check that it is the right file."
        )
    if len(wrong) > MAX_CHANNELS:
        raise UnreadableError(
            f"has {len(wrong):,} columns of EEG, and at most {MAX_CHANNELS} can be read. "
            "Save it with a row for each sample and a column for each channel."
        )
    column = max(wrong, key=lambda index: wrong[index].sum())
    if wrong[column].any():
        row = int(wrong[column].argmax())
        problem = (
            f"has '{printable(str(table.cells[column][row]))}' in line {table.lines[row]:,}, "
            f"column {printable(heading.names[column])}, which is not a number."
        )
        if wrong[column].sum() > max(1, len(table.lines) / 20):
            raise UnreadableError(f"{problem} Save the samples as plain numbers.")
        table.warnings.append(f"{problem} Such cells count as missing samples.")


def _timeline(
    table: Table, heading: Heading, clock: int, stamps: np.ndarray, contents: Contents, given_hz: float | None
) -> Timeline | None:
    """The samples' times. They set the rate of `contents` where the heading gave none."""
    unit_s = _SECONDS.get(heading.units[clock].casefold())
    if np.isfinite(stamps).mean() < 0.5:
        stamps, unit_s = _times_of_day(table.texts(clock)), 1.0
    timeline = fit_timeline(stamps)
    if timeline is None:
        return None
    if unit_s is None:
        if timeline.exact and abs(timeline.period - 1) < 1e-6:
            return timeline  # sample numbers, or milliseconds at 1,000 Hz
        possible = (
            u for u in (1, 1e-3, 1e-6, 1e-9) if MIN_RATE_HZ <= 1 / (timeline.period * u) < MAX_RATE_HZ
        )
        unit_s = next(possible, 1.0)
        if unit_s != 1 and timeline.period < 1 and not (given_hz or contents.rate_hz):
            contents.warnings.append(
                f"has times {timeline.period:.3g} apart, which are taken for ms. --rate sets the rate."
            )
    measured_hz = 1 / (timeline.period * unit_s)
    if given_hz:
        contents.rate_hz = contents.rate_hz or measured_hz
    elif contents.rate_hz:
        if len(stamps) > 10 * contents.rate_hz:
            check_rate(contents, measured_hz)
    else:
        contents.rate_hz = nominal_rate(measured_hz, exact=timeline.exact)
        if not timeline.exact and contents.rate_hz not in COMMON_RATES_HZ:
            contents.warnings.append(
                f"has time stamps that show an unusual {measured_hz:.2f} Hz. --rate sets the rate."
            )
    return timeline


def _times_of_day(texts: pd.Series) -> np.ndarray:
    """Seconds, from cells that hold a time like 13:01:04.855. The date does not matter."""
    parts = texts.str.extract(r"(\d+):(\d\d):(\d\d(?:[.,]\d+)?)").replace(",", ".", regex=True).astype(float)
    seconds = parts.to_numpy() @ [3600, 60, 1]
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=86_400)
    return seconds


def _lost_by_counter(named: dict[str, np.ndarray]) -> dict[int, int]:
    """The samples skipped by a one-byte packet counter, which steps by 2 on a Cyton with Daisy."""
    counter = next((column for name, column in named.items() if _COUNTER_NAME.fullmatch(name)), None)
    if counter is None or len(counter) < 2 or np.nanmax(counter) not in (254, 255):
        return {}
    steps = np.diff(counter) % 256
    step = np.nanmedian(steps)
    if step not in (1, 2) or (steps == step).mean() < 0.9:
        return {}
    return {int(at) + 1: int(steps[at] // step) - 1 for at in np.flatnonzero(steps > step)}


def _add_markers(
    contents: Contents, table: Table, heading: Heading, named: dict[str, np.ndarray], rate_hz: float
) -> None:
    label, duration = TRIAL_COLUMNS
    if label in named and duration in named:
        contents.all_trials = True
        for row, text in enumerate(table.texts(heading.names.index(label))):
            if text:
                duration_s = float(named[duration][row])
                contents.markers.append(Marker(row, from_text(text), duration_s if duration_s > 0 else None))
        return
    for index, name in enumerate(heading.names):
        if is_trigger_name(name):
            codes = named[name]
            if not pd.api.types.is_numeric_dtype(table.cells[index]):
                texts = table.texts(index).tolist()
                codes = np.array([code_text(from_text(text)) for text in texts], dtype=object)
            else:
                codes = np.nan_to_num(codes)
            contents.markers += trigger_markers(codes, rate_hz, contents.restarts)
