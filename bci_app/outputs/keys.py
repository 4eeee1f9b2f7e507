"""Commands as key presses in the focused program."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from stimuli.errors import InputError, suggest
from stimuli.layout import Layout, Target

# Our name for a key, which is also pynput's, and X11's.
_MODIFIERS = {"ctrl": "Control_L", "alt": "Alt_L", "shift": "Shift_L", "cmd": "Super_L"}
_NAMED = {
    **{name: name.title() for name in ("up", "down", "left", "right", "tab", "delete", "home", "end")},
    **{"enter": "Return", "space": "space", "esc": "Escape", "backspace": "BackSpace"},
    **{"page_up": "Prior", "page_down": "Next"},
    **{f"f{number}": f"F{number}" for number in range(1, 13)},
    **_MODIFIERS,
}


def chord(target: Target) -> list[str]:
    """The keys to hold for a target, in order: its action's `key`, or else its label where that is a key."""
    text = target.action.key or target.label
    parts = (
        [*text[:-2].split("+"), "+"] if text.endswith("++") else text.split("+") if text != "+" else [text]
    )
    keys = [part if len(part) == 1 else part.strip().lower() for part in parts]
    unknown = [key for key in keys if len(key) != 1 and key not in _NAMED]
    if unknown and target.action.key:
        raise InputError(
            f"Target '{target.label}' asks for the key '{unknown[0]}'. Give one character, or a name. "
            + suggest(unknown[0], _NAMED, most=30)
        )
    return [] if unknown else keys


class Keys:
    def __init__(self, layout: Layout) -> None:
        chords = {target.label: chord(target) for target in layout.targets}
        if not any(chords.values()):
            raise InputError('No target has a key to press. Add action = { key = "left" } in the layout.')
        self._keyboard = _X11() if sys.platform == "linux" else _Pynput()
        self._codes = {
            label: [c for key in keys for c in self._keyboard.codes(key)] for label, keys in chords.items()
        }

    def send(self, event: Mapping[str, Any]) -> None:
        codes = self._codes[event["label"]]
        try:
            for code in codes:
                self._keyboard.touch(code, True)
        finally:
            for code in reversed(codes):
                self._keyboard.touch(code, False)

    def close(self) -> None:
        self._keyboard.close()


class _X11:
    """pynput would do this too, but on Linux it needs a compiler to install."""

    def __init__(self) -> None:
        from Xlib import display

        try:
            self._display = display.Display()
        except Exception as error:
            raise InputError(
                f"--keys needs an X11 desktop ({error}). Run it on one, or leave it out."
            ) from error

    def codes(self, key: str) -> list[Any]:
        from Xlib import XK

        symbol = XK.string_to_keysym(_NAMED[key]) if key in _NAMED else ord(key)
        for code, level in self._display.keysym_to_keycodes(
            symbol if symbol < 256 or key in _NAMED else symbol + 2**24
        ):
            if level < 2:
                return [*self.codes("shift"), code] if level else [code]
        raise InputError(f"This computer's keyboard has no key for '{key}'. Choose another in the layout.")

    def touch(self, code: Any, down: bool) -> None:
        from Xlib import X
        from Xlib.ext import xtest

        xtest.fake_input(self._display, X.KeyPress if down else X.KeyRelease, code)
        self._display.sync()

    def close(self) -> None:
        with suppress(Exception):  # the desktop may have gone first
            self._display.close()


class _Pynput:
    def __init__(self) -> None:
        from pynput import keyboard

        self._named, self._controller = keyboard.Key, keyboard.Controller()

    def codes(self, key: str) -> list[Any]:
        return [self._named[key] if key in _NAMED else key]

    def touch(self, code: Any, down: bool) -> None:
        self._controller.touch(code, down)

    def close(self) -> None:
        pass
