"""Scaling plots in one style: a mean over seeds inside its 95% band, told apart by marker and dash as well as color."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._runtime.extras import require
from .expansion import Expansion
from .growth import evaluate_law, mean_interval

# Okabe and Ito's colors, which stay distinct under the common kinds of color blindness.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>PX*hp"
DASHES = ("-", "--", "-.", ":")
PANEL_INCHES = (4.0, 3.2)
GUIDE = {"color": "0.35", "linewidth": 0.9, "linestyle": (0, (6, 3)), "zorder": 1}

_TYPESET = {"log^2": "log²", "log^3": "log³", "log^4": "log⁴", "n^2": "n²", "sqrt ": "√"}


def typeset(law: str, of: str = "n") -> str:
    """A law's name as a label, as a function of `of`."""
    for plain, pretty in _TYPESET.items():
        law = law.replace(plain, pretty)
    return law.replace("n", of).replace(" (", "(")


def panels(count: int, columns: int = 3) -> tuple[Any, list[Any]]:
    """A figure, and `count` axes in rows. It does not touch pyplot, so it needs no display."""
    columns = 2 if count == 4 else min(count, columns)
    rows = -(-count // columns)
    size = (PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows + 0.6)
    figure = require("matplotlib.figure", "instrument").Figure(figsize=size, dpi=110, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def label_axes(ax: Any, x: str, y: str, title: str = "", *, log_x: bool = True, log_y: bool = False) -> None:
    """Label finished axes, and give them the common look. A linear y axis starts at 0."""
    ticker = require("matplotlib.ticker", "instrument")
    if log_x:
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter(_power_of_two)
    if log_y:
        ax.set_yscale("log")
        low, high = ax.get_ylim()
        ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        ax.yaxis.set_major_formatter("{x:,g}")
        ax.yaxis.set_minor_locator(ticker.NullLocator())
    else:
        ax.set_ylim(min(0, ax.dataLim.y0), 1.08 * ax.dataLim.y1 if ax.dataLim.y1 > 0 else 1)
    ax.set_xlabel(x, fontsize=9)
    ax.set_ylabel(y, fontsize=9)
    ax.set_title(title, fontsize=10, loc="left")
    ax.tick_params(labelsize=8)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def _power_of_two(value: float, _position: int) -> str:
    return "2" + f"{np.log2(value):g}".translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def series_style(series: int) -> dict[str, Any]:
    return {
        "color": COLORS[series % len(COLORS)],
        "marker": MARKERS[series % len(MARKERS)],
        "linestyle": DASHES[series % len(DASHES)],
        "markersize": 4,
        "linewidth": 1.2,
    }


def plot_band(ax: Any, x: ArrayLike, y: ArrayLike, *, label: str | None = None, series: int = 0, **style: Any) -> None:
    """The mean of y at each x, inside its confidence interval."""
    xs, ys = np.asarray(x), np.asarray(y)
    levels = np.unique(xs)
    mean, low, high = np.reshape([mean_interval(ys[xs == level]) for level in levels], (-1, 3)).T
    style = series_style(series) | style
    ax.plot(levels, mean, label=label, **style)
    # A band that reaches 0 would stretch a logarithmic axis without end.
    ax.fill_between(levels, np.maximum(low, mean / 4), high, color=style["color"], alpha=0.18, linewidth=0)


def plot_growth(
    sizes: ArrayLike,
    costs: ArrayLike,
    *,
    law: str = "log n",
    unit: float = 1,
    what: str = "cost",
    label: str | None = None,
    ax: Any = None,
) -> Any:
    """Draw cost divided by a claimed bound against n, so that a curve that levels off bears the claim out.

    Parameters
    ----------
    sizes, costs, law, unit
        As for `fit_growth`. The band is the 95% interval of the mean over the runs at each size.
    what : str
        The cost's name, for the y axis.
    label : str, optional
        The curve's name, for a legend.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ratios = np.asarray(costs) / evaluate_law(law, sizes, unit)
    ax = ax or panels(1)[1][0]
    plot_band(ax, sizes, ratios, label=label, series=len(ax.lines))
    label_axes(ax, "points n", what if law == "1" else f"{what} ÷ {typeset(law, 'n' if unit == 1 else f'(n/{unit})')}")
    return ax


def plot_expansion(expansion: Expansion, *, ax: Any = None) -> Any:
    """Draw how much a ball grows when its radius doubles, against its size: median, middle 80% and worst center.

    Parameters
    ----------
    expansion : Expansion
        From `expansion_rate`.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ax = ax or panels(1)[1][0]
    low, median, high, worst = np.quantile(expansion.ratios, [0.1, 0.5, 0.9, 1], axis=0)
    ax.plot(expansion.sizes, median, label="median center", **series_style(0))
    ax.fill_between(expansion.sizes, low, high, color=COLORS[0], alpha=0.18, linewidth=0, label="middle 80%")
    ax.plot(expansion.sizes, worst, label="worst center at these sizes", **series_style(1))
    label_axes(ax, "points in the ball, |B(p, r)|", "|B(p, 2r)| ÷ |B(p, r)|", "Expansion", log_y=True)
    ax.legend(fontsize=8, frameon=False)
    return ax
