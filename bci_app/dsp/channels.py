"""Channel names as devices write them, and which channels to decode."""

import re
from collections.abc import Sequence

from stimuli.errors import InputError, suggest

_PREFIX = re.compile(r"^(eeg|exg)[\s._:-]+(?=[a-z]+(\d|z))", re.IGNORECASE)
_REFERENCE = re.compile(r"(?<=[\dz])\s*-\s*[a-z]\w*$", re.IGNORECASE)
_POSTERIOR = re.compile(r"(o|oi|i|po|poo|ppo|p)(\d+h?|z)")
_FEW_CHANNELS = 16


def site(name: str) -> str:
    """The electrode in a channel name, in lower case: `EEG O1-Pz` is `o1`."""
    return _REFERENCE.sub("", _PREFIX.sub("", name.strip())).rstrip(".").casefold()


def find_channel(name: str, available: Sequence[str]) -> int | None:
    """The channel of that exact name, or else the only one at that electrode."""
    if name in available:
        return list(available).index(name)
    matches = [index for index, other in enumerate(available) if site(other) == site(name)]
    return matches[0] if len(matches) == 1 else None


def pick_channels(available: Sequence[str], wanted: Sequence[str] | None) -> list[int]:
    """Indices of the `wanted` channels. By default all of a small headset, and the back of a large cap."""
    if not wanted:
        posterior = [index for index, name in enumerate(available) if _POSTERIOR.fullmatch(site(name))]
        return posterior if posterior and len(available) > _FEW_CHANNELS else list(range(len(available)))
    picks = []
    for name in wanted:
        index = find_channel(name, available)
        if index is None:
            raise InputError(f"There is no channel '{name}'. {suggest(name, available)}")
        picks.append(index)
    return list(dict.fromkeys(picks))
