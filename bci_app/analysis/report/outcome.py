"""The verdict, accuracy and speed, confusions and spectra."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.stats import binom

from bci_app.analysis.cross_validation import held_out_choices, with_decoder
from bci_app.analysis.plots import confusion_counts, confusion_figure, spectra_figure
from bci_app.analysis.report.page import Page, Section, clock_time, counted
from bci_app.analysis.verdict import SIGNIFICANT, judge
from bci_app.decoders.base import AT_REST
from bci_app.engine.bit_rate import bits_per_min
from bci_app.engine.settings import Decoding
from bci_app.engine.trials import cut_trials
from bci_app.storage.profiles import Calibration
from bci_app.storage.recording import Recording, SessionLog
from stimuli.errors import InputError
from stimuli.layout import UNLABELLED, Layout

_FAIR, _GOOD = 0.7, 0.9
_HEADLINES = {
    "good": "went well.",
    "fair": "worked, with some wrong selections.",
    "poor": "went poorly: there is a response, but many selections were wrong.",
    "unusable": "did not work: its selections were no better than chance.",
    "too few trials": "is too short to tell a response from luck.",
}
_TIPS = [
    "Run `bci check`, and mend what it finds.",
    "Calibrate with `bci calibrate`, give a longer --window, or use a layout with fewer targets.",
]


def add_outcome(page: Page, recording: Recording, settings: Decoding | None) -> None:
    if settings is None:
        page.headline = "Only the signal can be judged: the targets are not known."
        page.details.append("Give --layout or --frequencies to have labelled trials judged.")
    elif recording.log and recording.log.settings["session"] != "calibrate":
        _session(page, recording.log, recording.n_samples / recording.rate_hz)
        _session_spectra(page, recording, recording.log, settings)
    else:
        try:
            _calibration(page, recording, settings)
        except InputError as error:
            page.headline = f"Only the signal of this {'simulated ' * page.simulated}recording can be judged."
            page.details.append(str(error).replace(str(recording.path), recording.path.name))


def _calibration(page: Page, recording: Recording, settings: Decoding) -> None:
    cut, layout = cut_trials([recording], settings), settings.layout
    verdict = judge(cut.calibration, settings, simulated=page.simulated)
    page.grade, (page.headline, *lines) = verdict.grade, verdict.lines()
    page.tips = [line.removeprefix("- ") for line in lines if line.startswith("- ")]
    page.details = lines[: -len(page.tips) - 1] if page.tips else lines
    page.cautions += cut.warnings

    section = page.add("Accuracy and speed")
    rate = bits_per_min(len(layout), verdict.accuracy, verdict.window_s + 1) if verdict.usable else 0
    section.tiles = [
        (f"{verdict.accuracy:.0%}", "right, cross-validated"),
        (f"{verdict.trials:,}", "trials"),
        (f"{verdict.window_s:g} s", "window"),
        (f"{rate:.0f}", "bit/min, given 1 s to shift gaze"),
    ]
    for decoder in dict.fromkeys(score["decoder"] for score in verdict.scores):
        scores = [score for score in verdict.scores if score["decoder"] == decoder]
        section.rows.append(
            (decoder, ", ".join(f"{s['accuracy']:.0%} at {s['window_s']:g} s" for s in scores))
        )

    truth = cut.calibration.targets[cut.calibration.targets != AT_REST]
    chosen = held_out_choices(cut.calibration, with_decoder(settings, verdict.decoder), [verdict.window_s])[0]
    how = f"Each trial as '{verdict.decoder}' decides it in {verdict.window_s:g} s, without having learnt from it."
    _confusions(page, confusion_counts(truth.tolist(), chosen.tolist(), len(layout)), layout, how)
    _spectra(page, cut.calibration, layout)


def _session(page: Page, log: SessionLog, duration_s: float) -> None:
    layout = Decoding.model_validate(log.settings["decoding"]).layout
    index = {label: place for place, label in enumerate(layout.labels)}
    summary = next((event for event in log.events if event["event"] == "summary"), {})
    decisions = [event for event in log.events if event["event"] == "decision"]
    selections = [decision for decision in decisions if decision["label"] is not None]
    cued = [decision for decision in selections if decision["cue"] in index]
    commands = [event for event in log.events if event["event"] == "command"]
    # The session's own count knows where several keys were right.
    accuracy = summary.get("accuracy")
    if accuracy is None and cued:
        accuracy = sum(decision["label"] == decision["cue"] for decision in cued) / len(cued)

    name = f"This {'simulated ' * page.simulated}session"
    if accuracy is not None and cued:
        page.grade = _grade(accuracy, len(cued), len(layout))
        page.headline = f"{name} {_HEADLINES[page.grade]}"
        page.details.append(
            f"{accuracy:.0%} of {counted(len(cued), 'cued selection')} were right, "
            f"where chance is {1 / len(layout):.0%}."
        )
        page.tips = _TIPS if page.grade in ("poor", "unusable") else []
    elif selections:
        page.headline = f"{name} sent {counted(len(commands), 'command')}."
        page.details.append("No target was cued, so it is not known how many were right.")
    else:
        page.headline = f"{name} sent no command."
    if page.simulated:
        page.details.append("The person was simulated, so this says nothing about a real one.")

    section = page.add("Accuracy and speed")
    _speed(section, summary, accuracy, len(commands), summary.get("duration_s") or duration_s)
    section.typed = summary.get("text", commands[-1].get("text") if commands else None)
    reasons = Counter(
        decision.get("reason") or "unsure" for decision in decisions if decision["label"] is None
    )
    section.rows = [(f"No decision in {counted(n, 'trial')}", why) for why, n in reasons.most_common(6)]
    if pairs := [(index[d["cue"]], index.get(d["label"])) for d in decisions if d["cue"] in index]:
        counts = confusion_counts([cue for cue, _ in pairs], [chosen for _, chosen in pairs], len(layout))
        several = " Where several keys were right, the row is the cued one." * (section.typed is not None)
        _confusions(page, counts, layout, f"The decisions as they were made in the session.{several}")
    elif selections:
        often = Counter(decision["label"] for decision in selections).most_common(12)
        section.rows.append(("Chosen most", ", ".join(f"{label} ({count})" for label, count in often)))


def _grade(accuracy: float, count: int, n_targets: int) -> str:
    chance = 1 / n_targets
    if binom.sf(round(accuracy * count) - 1, count, chance) >= SIGNIFICANT:
        would_show = binom.sf(round(_FAIR * count) - 1, count, chance) < SIGNIFICANT
        return "unusable" if would_show and count >= 5 else "too few trials"
    return "good" if accuracy >= _GOOD else "fair" if accuracy >= _FAIR else "poor"


def _speed(
    section: Section, summary: dict[str, Any], accuracy: float | None, commands: int, duration_s: float
) -> None:
    tiles = [
        (accuracy, "{:.0%}", "right"),
        (summary.get("itr_bits_per_min"), "{:.0f}", "bit/min"),
        (summary.get("correct_chars_per_min"), "{:.1f}", "correct characters a minute"),
        (60 * commands / duration_s, "{:.1f}", "commands a minute"),
        (commands, "{:,}", f"commands in {clock_time(duration_s)}"),
    ]
    section.tiles = [(form.format(value), name) for value, form, name in tiles if value is not None]


def _session_spectra(page: Page, recording: Recording, log: SessionLog, settings: Decoding) -> None:
    caveat = ""
    if all(trial.label == UNLABELLED for trial in recording.trials):
        chosen = {event["onset"]: event["label"] for event in log.events if event["event"] == "decision"}
        trials = tuple(replace(t, label=chosen.get(t.onset) or UNLABELLED) for t in recording.trials)
        recording = replace(recording, trials=trials)
        caveat = " The trials are grouped by what was chosen, so even noise shows a small peak."
    with suppress(InputError):  # there is no whole trial to show
        _spectra(page, cut_trials([recording], settings).calibration, settings.layout, caveat)


def _confusions(page: Page, counts: np.ndarray, layout: Layout, how: str) -> None:
    page.add("Confusions").draw(confusion_figure(counts, layout.labels, title=""), how)


def _spectra(page: Page, calibration: Calibration, layout: Layout, caveat: str = "") -> None:
    caption = f"A response is a blue peak above the grey at a dotted line.{caveat}"
    page.add("Spectra per target").draw(spectra_figure(calibration, layout, title=""), caption)
