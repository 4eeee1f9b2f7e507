"""Units of voltage, as devices and files spell them."""

import re

_MICROVOLTS = {"nv": 1e-3, "uv": 1.0, "mv": 1e3, "v": 1e6}
_SHORTER = [("nano", "n"), ("micro", "u"), ("milli", "m"), ("volts", "v"), ("volt", "v"), ("\u03bc", "u")]
# LSL streams made with MNE-LSL give a power of ten.
_POWERS = {"-9": "nv", "-6": "uv", "-3": "mv"}


def microvolts_per(unit: str | None) -> float | None:
    """Microvolts in one `unit`, such as "uV", "microvolts" or "V". None where it names no voltage."""
    name = (unit or "").strip().casefold()  # folds the micro sign to Greek mu
    if name in _POWERS:
        return _MICROVOLTS[_POWERS[name]]
    name = re.sub(r"[\s_()\[\]\0-]", "", name)
    for long, short in _SHORTER:
        name = name.replace(long, short)
    return _MICROVOLTS.get(name)
