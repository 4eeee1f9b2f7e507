"""Where our files go, and writing them privately and whole."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

import platformdirs

from stimuli.errors import BciError, InputError


def data_dir() -> Path:
    """The home of recordings, profiles and settings. `BCI_HOME` moves it."""
    return Path(os.environ.get("BCI_HOME") or platformdirs.user_data_dir("ssvep-bci", appauthor=False))


def subject_dir(subject: str) -> Path:
    """A person's folder. Any ID is safe: it is escaped, never read as a path."""
    name = quote(subject, safe="").replace(".", "%2E")
    if not subject.strip() or len(name) > 200:
        raise InputError(f"--subject is {subject!r:.40}. Give a short name or code.")
    return data_dir() / "subjects" / name


def make_private_dir(folder: Path) -> None:
    try:
        # `parents=True` would leave the folders above, with their subjects' names, open to all.
        for level in [*(above for above in reversed(folder.parents) if not above.exists()), folder]:
            level.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made ({error.strerror}). Choose another.") from error


def refuse_overwrite(path: Path, *, overwrite: bool) -> None:
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already. Choose another name, or add --overwrite.")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a file that only its owner can read. It replaces `path` once complete, or not at all."""
    make_private_dir(path.parent)
    draft = None
    try:
        handle, draft = tempfile.mkstemp(dir=path.parent, prefix=".", suffix=".part")
        with os.fdopen(handle, "w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    except OSError as error:
        wrong_place = isinstance(error, PermissionError | IsADirectoryError)
        raise (InputError if wrong_place else BciError)(
            f"{path} cannot be written ({error.strerror}). Free some space or choose another place."
        ) from error
    finally:
        if draft:
            Path(draft).unlink(missing_ok=True)
