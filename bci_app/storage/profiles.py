"""A person's calibration on disk: a NumPy archive of plain arrays with a JSON header."""

import json
import re
import zipfile
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from bci_app.dsp.limits import check_signal
from bci_app.storage.files import refuse_overwrite, replacing, subject_dir
from stimuli.errors import InputError

FORMAT, VERSION = "ssvep-bci profile", 1
MAX_BYTES = 2**31
_NUMBERED = re.compile(r"profile-(\d+)-\d{4}-\d\d-\d\d\.npz")
_REMEDY = "Make a new one with `bci calibrate` or `bci train`."


@dataclass(frozen=True)
class Calibration:
    """Labelled trials after the causal filters, in the order recorded."""

    eeg_uv: np.ndarray  # (trials, channels, samples) at the decoder's rate; a faulty channel is zero
    targets: np.ndarray  # each trial's index in the layout; -1 at rest
    runs: np.ndarray  # the recording that each trial came from
    lead: int  # how many samples precede the onset
    rate_hz: float  # of the signal, before decimation
    channels: tuple[str, ...]

    def subset(self, trials: np.ndarray) -> "Calibration":
        return replace(self, eeg_uv=self.eeg_uv[trials], targets=self.targets[trials], runs=self.runs[trials])


@dataclass(frozen=True)
class Profile:
    settings: dict[str, Any]  # the `Decoding` that `fitted` belongs to, as JSON
    calibration: Calibration
    verdict: dict[str, Any]
    fitted: dict[str, np.ndarray] = field(repr=False)
    check: np.ndarray = field(repr=False)  # the fitted decoder's scores on the first trial


def save_profile(profile: Profile, path: Path, *, overwrite: bool = False) -> None:
    refuse_overwrite(path, overwrite=overwrite)
    calibration = profile.calibration
    header = {
        "format": FORMAT,
        "version": VERSION,
        "settings": profile.settings,
        "rate_hz": calibration.rate_hz,
        "channels": calibration.channels,
        "lead": calibration.lead,
        "verdict": profile.verdict,
    }
    arrays: dict[str, Any] = {
        "header": np.frombuffer(json.dumps(header, allow_nan=False).encode(), np.uint8),
        "eeg_uv": calibration.eeg_uv.astype(np.float32),
        "targets": calibration.targets,
        "runs": calibration.runs,
        "check": profile.check,
        **{f"fitted.{name}": array for name, array in profile.fitted.items()},
    }
    with replacing(path) as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def load_profile(path: Path) -> Profile:
    foreign = InputError(f"{path} is not a profile. {_REMEDY}")
    try:
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                raise foreign
            with zipfile.ZipFile(file) as archive:
                members = archive.infolist()
                if "header.npy" not in archive.namelist() or sum(m.file_size for m in members) > MAX_BYTES:
                    raise foreign
            file.seek(0)
            with np.load(file, allow_pickle=False) as arrays:
                header = json.loads(arrays["header"].tobytes())
                if header.get("format") != FORMAT:
                    raise foreign
                if header["version"] > VERSION:
                    raise InputError(
                        f"The profile {path} has format version {header['version']}, and this release "
                        f"reads up to {VERSION}. Upgrade the program."
                    )
                return _parsed(header, dict(arrays), path)
    except InputError:
        raise
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"The profile {path} cannot be read ({error.strerror}). Check the path.") from error
    except Exception as error:  # zipfile, zlib, NumPy and json each fail in several ways of their own
        raise InputError(f"The profile {path} is damaged. {_REMEDY}") from error


def subject_profile(subject: str) -> Path | None:
    """The person's latest profile."""
    numbered = _numbered_profiles(subject)
    return numbered[max(numbered)] if numbered else None


def next_subject_profile(subject: str) -> Path:
    """Where the person's next profile goes. The earlier ones stay, so that their sessions replay alike."""
    number = max(_numbered_profiles(subject), default=0) + 1
    return subject_dir(subject) / f"profile-{number:03}-{date.today()}.npz"


def _numbered_profiles(subject: str) -> dict[int, Path]:
    paths = sorted(subject_dir(subject).glob("profile-*.npz"))
    return {int(match[1]): path for path in paths if (match := _NUMBERED.fullmatch(path.name))}


def _parsed(header: dict[str, Any], arrays: dict[str, np.ndarray], path: Path) -> Profile:
    eeg_uv, targets, runs = arrays["eeg_uv"].astype(float), arrays["targets"], arrays["runs"]
    channels, lead = tuple(map(str, header["channels"])), int(header["lead"])
    check_signal(len(channels), header["rate_hz"], f"The profile {path}")
    if not (
        eeg_uv.shape[:2] == (len(targets), len(channels))
        and targets.shape == runs.shape == (len(targets),)
        and targets.dtype.kind == runs.dtype.kind == "i"
        and -1 <= targets.min() <= targets.max() < len(header["settings"]["layout"]["target"])
        and 0 <= lead < eeg_uv.shape[2]
        and np.isfinite(eeg_uv).all()
        and all(
            s["decoder"] and s["window_s"] > 0 and s["accuracy"] >= 0
            for s in header["verdict"].get("scores", [])
        )
        and (not header["verdict"] or header["verdict"]["trials"] * header["verdict"]["window_s"] > 0)
    ):
        raise ValueError("the arrays disagree")
    fitted = {name.removeprefix("fitted."): a for name, a in arrays.items() if name.startswith("fitted.")}
    calibration = Calibration(eeg_uv, targets, runs, lead, float(header["rate_hz"]), channels)
    return Profile(dict(header["settings"]), calibration, dict(header["verdict"]), fitted, arrays["check"])
