"""From one cell to a number, however it is spelled."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import EXACT
from .cells import is_plain_number, plain_numbers

MISSING = {"", "-", "--", "?", ".", "na", "n/a", "nan", "null", "none", "<na>", "\\n", "inf", "-inf", "infinity"}
TRUTH = {"true": 1.0, "false": 0.0}
PLAIN = str.maketrans("\u2212\u2013\uff0d\uff0e\uff0c\xa0\u202f\u2009\u2019\u2032\u2033\u201d\xba", "---.,   ''\"\"°")
OTHER_MARK = {".": ",", ",": "."}
WHOLE = r"(?:[1-9]\d{0,2}([%s '])\d{3}(?:\1\d{3})*|\d+)"  # with or without separators of thousands
NUMBER = {
    mark: re.compile(rf"[+-]?(?:{WHOLE % other}(?:[{mark}]\d+|\.)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")
    for mark, other in OTHER_MARK.items()
}
PART = r"(\d+(?:\.\d+)?)"
ANGLE = re.compile(rf"([NSEW+-]?) ?{PART} ?(?:° ?(?:{PART} ?' ?(?:{PART} ?(?:\"|''))?)?)? ?([NSEW]?)")


class Typed(str):
    """A cell that its file marks as a number, as Python writes it. No decimal mark applies."""


class Formula(str):
    """The source of a spreadsheet's formula whose value was never stored."""


RECALCULATE = "has no stored value: open the workbook in a spreadsheet, let it recalculate, and save it"


def parse(cell: str, mark: str, hemispheres: str = "") -> float | None:
    """The finite number that `cell` spells with this decimal mark. With `hemispheres`, such as NS, angles count too."""
    if isinstance(cell, Typed):
        return float(cell) if math.isfinite(float(cell)) else None
    cell = cell.translate(PLAIN).strip()
    if match := NUMBER[mark].fullmatch(cell):
        value = float((cell.replace(match[1], "") if match[1] else cell).replace(mark, "."))
        return value if math.isfinite(value) else None
    if not hemispheres:
        return TRUTH.get(cell.lower())
    if OTHER_MARK[mark] in cell or not (match := ANGLE.fullmatch(cell.replace(mark, ".").upper())):
        return None
    side, parts = match[1] + match[5], [float(part or 0) for part in match.group(2, 3, 4)]
    if side not in ("", "+", "-", *hemispheres) or max(parts[1:]) > 60:
        return None
    return (parts[0] + parts[1] / 60 + parts[2] / 3600) * (-1 if side in ("-", "S", "W") else 1)


def is_number(cell: str, angles: bool = False) -> bool:
    return is_plain_number(cell) or any(parse(cell, mark, "NSEW" if angles else "") is not None for mark in ".,")


def is_missing(cell: str) -> bool:
    """Empty, a usual word for no value, or a spreadsheet's error such as #DIV/0!."""
    cell = cell.strip().lower()
    return cell in MISSING or (cell[0] == "#" and bool(re.fullmatch(r"#(n/a|[a-z/0]+[!?])", cell)))


def listed_numbers(cells: list[Any]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The values with a decimal point and with a decimal comma, of cells that are numbers or plainly spell one."""
    point, comma = plain_numbers(cells)
    for row, cell in enumerate(cells):
        # Large integers stay NaN, so that they are checked.
        if isinstance(cell, int):
            point[row] = comma[row] = cell if abs(cell) < EXACT else np.nan
        elif isinstance(cell, float) or (isinstance(cell, Typed | Decimal) and abs(float(cell)) < EXACT):
            point[row] = comma[row] = float(cell)
        elif isinstance(cell, Typed):
            point[row] = comma[row] = np.nan
    return point, comma
