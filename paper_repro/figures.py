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
        control = {"label": f"{data} (control)", "markerfacecolor": "white", "color": "0.3"}
        style: dict[str, Any] = control if data in check.fails_on else {"label": data}
        plot_band(ax, x, check.rule.plotted(x, y, unit), series=SERIES[data], **style)
    if isinstance(check.rule, Within):
        for limit in filter(np.isfinite, (check.rule.least, check.rule.most)):
            ax.axhline(limit, **GUIDE)
    label = _divided(check.label, check.rule.law, check.along, unit) if isinstance(check.rule, Grows) else check.label
    means = np.concatenate([line.get_ydata() for line in ax.lines])
    title = f"{check.statement}?" if len(check.statement) < 47 else check.label
    label_axes(
        ax, "points n" if check.along == "n" else check.along, label, title, log_y=0 < 8 * means.min() < means.max()
    )


def draw_checks(lab: Lab, checks: Sequence[Check]) -> Any:
    figure, axes = panels(len(checks))
    for ax, check in zip(axes, checks, strict=True):
        draw_check(ax, lab, check)
    return finish(figure)


def draw_work_and_span(lab: Lab, sweeps: dict[str, Sweep], span_law: str) -> Any:
    """A curve per builder, on the circle: work per point divided by log n, and span divided by its law."""
    figure, axes = panels(2)
    alpha = CASES["circle"].alpha
    costs = [("work / n", "work per point", "log n"), ("span", "span", span_law)]
    for ax, (quantity, label, law) in zip(axes, costs, strict=True):
        for series, (name, sweep) in enumerate(sweeps.items()):
            runs = lab.runs(sweep, "circle")
            plot_band(ax, runs.n, runs.eval(quantity) / evaluate_law(law, runs.n, alpha), label=name, series=series)
        label_axes(ax, "points n", _divided(label, law, "n", alpha), f"{label} on the circle, α = {alpha}", log_y=True)
    return finish(figure)


def finish(figure: Any, axes: Iterable[Any] | None = None) -> Any:
    """One legend below the panels, for the curves of `axes`: by default, of all."""
    entries: dict[str, Any] = {}
    for ax in figure.axes if axes is None else axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        columns = min(len(entries), int(figure.get_figwidth() / 1.7))
        style = {"loc": "outside lower center", "fontsize": 8, "frameon": False, "handlelength": 3}
        figure.legend(entries.values(), entries.keys(), ncols=columns, **style)
    return figure


def save(figure: Any, path: Path) -> None:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.quantize(PALETTE, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path)
