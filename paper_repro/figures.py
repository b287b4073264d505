"""The figure that every claim gets, a panel per check, and the parts that the others are made of."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from mskl.instrument.growth import evaluate_law
from mskl.instrument.plots import GUIDE, label_axes, panels, plot_band, typeset

from .cases import CASES
from .claim import Check
from .plan import Lab, Sweep
from .rules import Grows, Within

# Each data set looks the same in every figure.
SERIES = {data: series for series, data in enumerate(CASES)}
PALETTE = 256  # colors in a saved figure, which keep it small


def _divided(label: str, law: str, variable: str, unit: int) -> str:
    return label if law == "1" else f"{label} ÷ {typeset(law, variable if unit == 1 else '(n/α)')}"


def draw_check(ax: Any, lab: Lab, check: Check) -> None:
    """The quantity, divided by its claimed bound if it has one. Controls are gray, with open marks."""
    for data in check.cases(lab):
        x, y, unit = check.values(lab, data)
        marks = {"markerfacecolor": "white", "color": "0.3"} if data in check.fails_on else {}
        plot_band(ax, x, check.rule.plotted(x, y, unit), label=data, series=SERIES[data], **marks)
    if isinstance(check.rule, Within):
        for limit in filter(np.isfinite, (check.rule.least, check.rule.most)):
            ax.axhline(limit, **GUIDE)
    label = _divided(check.label, check.rule.law, check.along, unit) if isinstance(check.rule, Grows) else check.label
    means = np.concatenate([line.get_ydata() for line in ax.lines])
    title = check.statement if len(check.statement) < 48 else check.label
    label_axes(
        ax, "points n" if check.along == "n" else check.along, label, title, log_y=0 < 8 * means.min() < means.max()
    )


def draw_checks(lab: Lab, checks: Sequence[Check]) -> Any:
    figure, axes = panels(len(checks))
    for ax, check in zip(axes, checks, strict=True):
        draw_check(ax, lab, check)
    return finish(figure)


def draw_curves(ax: Any, lab: Lab, sweeps: dict[str, Sweep], data: str, quantity: str, label: str, law: str) -> None:
    """A curve per sweep: the quantity divided by the law."""
    for series, (name, sweep) in enumerate(sweeps.items()):
        runs = lab.runs(sweep, data)
        ratios = runs.eval(quantity) / evaluate_law(law, runs.n, sweep.alpha_on(data))
        plot_band(ax, runs.n, ratios, label=name, series=series)
    title = f"{label} on the {data}, α = {CASES[data].alpha}"
    label_axes(ax, "points n", _divided(label, law, "n", CASES[data].alpha), title, log_y=True)


def finish(figure: Any, axes: Iterable[Any] | None = None) -> Any:
    """One legend below the panels, for the curves of `axes`: by default, of all."""
    entries: dict[str, Any] = {}
    for ax in figure.axes if axes is None else axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        columns = min(len(entries), int(figure.get_figwidth() / 1.3))
        style = {"loc": "outside lower center", "fontsize": 8, "frameon": False, "handlelength": 3}
        figure.legend(entries.values(), entries.keys(), ncols=columns, **style)
    return figure


def save(figure: Any, path: Path) -> None:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.quantize(PALETTE, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path)
