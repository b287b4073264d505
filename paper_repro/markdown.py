"""Numbers and tables as the report writes them."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from mskl.instrument.growth import Interval


def number(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    decimals = 0 if abs(value) >= 100 or value.is_integer() else 1 if abs(value) >= 10 else 2
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def interval(figures: Interval) -> str:
    value, low, high = map(number, figures)
    return value if low == high else f"{value} ({low} to {high})"


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return "\n".join(f"| {' | '.join(map(number, row))} |" for row in [header, ["---"] * len(header), *rows])
