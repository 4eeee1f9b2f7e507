"""The exceptions of the whole product. They live here because `stimuli` is the lowest layer."""

from collections.abc import Iterable
from difflib import get_close_matches


class BciError(Exception):
    """A failure whose message is fit to show to the user."""


class InputError(BciError, ValueError):
    """The user's input is at fault. The message names the cause and the remedy."""


def suggest(name: str, choices: Iterable[str], *, most: int = 24) -> str:
    """The remedy for an unknown name: the nearest right one, then the choices."""
    names = list(choices)
    folded = {choice.casefold(): choice for choice in names}
    nearest = get_close_matches(name.casefold(), folded, n=1)
    hint = f"Did you mean '{folded[nearest[0]]}'? " if nearest else ""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return f"{hint}Choose from: {', '.join(names[:most])}{more}."
