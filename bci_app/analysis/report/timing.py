"""Dropped frames, and how long decisions took."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bci_app.analysis.report.page import Page, Section, counted
from bci_app.storage.recording import SessionLog

_TOO_MANY_DROPPED = 0.01


def add_timing(page: Page, log: SessionLog) -> None:
    _frames(page, page.add("Dropped frames"), log)
    if log.settings["session"] != "calibrate":
        _latency(page.add("Latency"), log)


def _frames(page: Page, section: Section, log: SessionLog) -> None:
    # As in the session's summary, only a frame missed during flicker counts.
    screen, (times_s, _, drops) = log.settings.get("screen"), log.flips[log.flips[:, 1] > 0].T
    dropped = int(drops.sum())
    if not screen:
        section.notes.append("The session ran without a window, so no real screen was measured.")
        return
    share = dropped / max(1, len(drops) + dropped)
    section.tiles = [(f"{dropped:,}", f"dropped, {share:.1%} of the flicker")]
    if screen["measured_hz"]:
        section.tiles.append(
            (f"{screen['measured_hz']:.2f} Hz", f"measured; drawn for {screen['refresh_hz']:.5g} Hz")
        )
    if screen["jitter_ms"] is not None:
        section.tiles.append((f"{screen['jitter_ms']:.2f} ms", "jitter"))
    section.tiles.append(("on" if screen["vsync"] else "off", "vertical sync"))
    if not screen["vsync"]:
        page.cautions.append(
            "The screen had no vertical sync, so the flicker was not exact. Run `bci check`."
        )
    if share > _TOO_MANY_DROPPED:
        page.cautions.append(
            f"The screen dropped {counted(dropped, 'frame')} ({share:.1%}), which blurs the flicker. "
            "Close other programs, and turn off power saving."
        )
    if dropped:
        figure = _over_time(times_s[drops > 0], drops[drops > 0], "Frames", times_s[-1])
        section.draw(figure, "Each stem is a stall, as tall as the frames that it cost.")


def _latency(section: Section, log: SessionLog) -> None:
    decisions = [event for event in log.events if event["event"] == "decision"]
    latencies_ms = np.array([decision["latency_ms"] for decision in decisions])
    if not decisions:
        section.notes.append("No decision was made.")
    elif not latencies_ms.any():
        section.notes.append("The session ran on virtual time, so its latency was not measured.")
    else:
        figures = zip(
            np.percentile(latencies_ms, [50, 95, 100]), ["median", "95th percentile", "longest"], strict=True
        )
        section.tiles = [(f"{value:,.1f} ms", name) for value, name in figures]
        times_s = np.array([decision["time_s"] for decision in decisions])
        figure = _over_time(times_s, latencies_ms, "Latency (ms)", times_s[-1])
        section.draw(figure, "From the arrival of a window's last sample to its decision.")


def _over_time(times_s: np.ndarray, values: np.ndarray, name: str, end_s: float) -> Figure:
    figure = Figure((9.5, 2.2), layout="constrained")
    axes = figure.subplots()
    axes.vlines(times_s, 0, values, linewidth=1, alpha=0.4)
    axes.plot(times_s, values, ".")
    axes.set(xlabel="Time (s)", ylabel=name, xlim=(0, 1.02 * max(end_s, 1)), ylim=(0, None))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    return figure
