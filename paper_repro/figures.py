"""The figure that every claim gets, a panel per check, and the parts that the others are made of."""

import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from mskl.instrument.growth import evaluate_law
from mskl.instrument.plots import COLORS, GUIDE, label_axes, panels, plot_band, series_style, typeset

from .cases import CASES
from .claim import Check
from .plan import Lab, Sweep
from .rules import Grows, Within

# After Okabe and Ito's seven come colors of Paul Tol's. Curves that are not data sets are gray.
DATA_COLORS = (
    *COLORS[:6],
    "#332288",
    "#999933",
    "#882255",
    "#117733",
    "#AA4499",
    "#CC6677",
    "#44AA99",
    "#88CCEE",
    "#DDCC77",
    "#661100",
    "#6699CC",
)
GRAYS = ("0", "0.35", "0.6")
PALETTE = 256  # colors in a saved figure, which keep it small


def data_style(data: str) -> dict[str, Any]:
    """Each data set looks the same in every figure."""
    series = list(CASES).index(data) if data in CASES else 0
    return series_style(series) | {"color": DATA_COLORS[series], "label": data}


def gray_style(series: int, label: str) -> dict[str, Any]:
    return series_style(series) | {"color": GRAYS[series % len(GRAYS)], "label": label}


def _divided(label: str, law: str, variable: str, unit: int) -> str:
    return label if law == "1" else f"{label} ÷ {typeset(law, variable if unit == 1 else '(n/α)')}"


def draw_check(ax: Any, lab: Lab, check: Check, controls: bool) -> None:
    """The quantity, divided by its claimed bound if it has one. Controls have open marks."""
    for data in check.cases(lab, controls):
        runs = check.runs(lab, data)
        style = data_style(data)
        if controls:
            style |= {"label": f"{data} (control)", "markerfacecolor": "white"}
        plot_band(ax, runs.x, check.rule.plotted(runs), **style)
    if isinstance(check.rule, Within):
        for limit in filter(np.isfinite, (check.rule.least, check.rule.most)):
            ax.axhline(limit, **GUIDE)
    label = check.label
    if isinstance(check.rule, Grows):
        label = _divided(label, check.rule.law, check.along, runs.unit)
    means = np.concatenate([line.get_ydata() for line in ax.lines])
    title = f"controls: {check.label}" if controls else f"{check.statement}?"
    is_wide = len(means) and 0 < 8 * means.min() < means.max()
    variable = "points n" if check.along == "n" else check.along
    label_axes(ax, variable, textwrap.fill(label, 44), textwrap.fill(title, 46), log_y=bool(is_wide))


def draw_checks(lab: Lab, checks: Sequence[Check], controlled: Sequence[Check] | None = None) -> Any:
    """A panel for each check, then one for the controls of each, or of `controlled`: they would flatten the others."""
    shown = [(check, False) for check in checks] + [(check, True) for check in controlled or checks]
    shown = [(check, controls) for check, controls in shown if check.cases(lab, controls)]
    figure, axes = panels(len(shown))
    for ax, (check, controls) in zip(axes, shown, strict=True):
        draw_check(ax, lab, check, controls)
    return finish(figure)


def draw_work_and_span(lab: Lab, sweeps: dict[str, Sweep], span_law: str) -> Any:
    """A curve per builder, on the circle: work per point divided by log n, and span divided by its law."""
    figure, axes = panels(2)
    alpha = CASES["circle"].alpha
    costs = [("work / n", "work per point", "log n"), ("span", "span", span_law)]
    for ax, (quantity, label, law) in zip(axes, costs, strict=True):
        for series, (name, sweep) in enumerate(sweeps.items()):
            runs = lab.runs(sweep, "circle")
            plot_band(ax, runs.n, runs.eval(quantity) / evaluate_law(law, runs.n, alpha), **gray_style(series, name))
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
    """As PNG at `path`, and as PDF beside it."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.quantize(PALETTE, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path)
    figure.set_layout_engine("none")  # it is laid out already
    figure.savefig(path.with_suffix(".pdf"), metadata={"CreationDate": None})
