"""Text that stays text when a spreadsheet opens the file."""

import re

# Apostrophes in front are escaped too, so that `from_text` can undo every escape.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r\n])")


def as_text(cell: str) -> str:
    """`cell` with an apostrophe in front, if a spreadsheet would take it for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
