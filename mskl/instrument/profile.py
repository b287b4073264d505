"""What a metric skip list costs on the user's data, and whether the paper's bounds hold there.

The tuned index is built, queried and checked against brute force. The bounds are tested on the paper's own algorithms,
over samples of doubling size.
"""

import math
import textwrap
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import starmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import check_integer, check_order
from .._arrays import as_array
from .._runtime.memory import format_bytes
from .._runtime.threads import thread_count
from ..index import MetricSkipList
from ..metrics import resolve, traits_of
from ..metrics.encoded import Encoded
from ..metrics.points import Points
from ..records import Counts
from ._doubling import BOUNDS, doubling_sweep, suggest_alpha, sweep_alpha
from .expansion import Expansion, diameter, expansion_rate
from .growth import FEWEST_SIZES, GrowthFit, fit_growth
from .plots import label_axes, panels, plot_band, plot_expansion, plot_growth, typeset

CAUSES = {
    "sizes": "There are too few sizes.",
    "seeds": "These samples do not decide it. More points or a larger alpha may.",
    "between": "It grows faster than the bound, but more slowly than the bound times log n.",
    "power law": "At these sizes it cannot be told from a small power of n.",
}
ABOVE_LIMIT = "The excess is too large to support the bound, but not enough to contradict it."
NAME_WIDTH, LINE_WIDTH = 18, 100
NEIGHBORS = 10
CHECKED = 100
SCANNED_QUERIES = 1000
LARGEST_USEFUL_ALPHA = 128  # the paper's own for a line, and already a megabyte a point


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """What `profile_data` found. ``print`` it for a summary.

    Attributes
    ----------
    index : MetricSkipList
    search : Counts
        The index's ``build_seconds``, ``query_seconds``, ``threads``, number of ``queries``, their ``k`` and mean
        ``distance_calls``, and how many were ``checked`` against brute force.
    expansion : Expansion
    aspect_ratio : float
        A lower bound, from the neighbors found; NaN if they were all at distance 0.
    suggested_alpha : int or None
        An α for `mskl.paper` at which walks should stay logarithmic on this data. None if the lists would not fit.
    sweep_alpha : int
        The α of the sweep, which runs the paper's Algorithms 6 and 3 on samples of doubling size.
    sweep : Counts
        For each build of the sweep: ``n``, ``seed``, ``build_work`` and ``build_calls`` per point, mean
        ``query_calls``, ``span``, and the control tree's ``mean_depth`` and ``control_height``.
    fits : dict of GrowthFit
        The verdict on the bound of each of the sweep's costs.
    """

    index: MetricSkipList
    search: Counts
    expansion: Expansion
    aspect_ratio: float
    suggested_alpha: int | None
    sweep_alpha: int
    sweep: Counts
    fits: dict[str, GrowthFit]

    def __repr__(self) -> str:
        sections = {
            f"Index of {len(self.index):,} rows, {self.index.metric}": self._index_lines(),
            "Data": self._data_lines(),
            "The paper's bounds": self._bound_lines(),
        }
        return "\n\n".join("\n".join([title, *starmap(_line, lines)]) for title, lines in sections.items())

    def _index_lines(self) -> list[tuple[str, str]]:
        index, search = self.index, self.search
        who = "every row" if search.queries == len(index) else f"{search.queries:,} sampled rows"
        lines = [
            ("algorithm", f"{index.algorithm}{f', alpha = {index.alpha}' if index.alpha else ''}: {index.reason}"),
            ("threads", str(search.threads)),
            ("build", f"{search.build_seconds:.2f} s, {index.counts.distance_calls / len(index):,.0f} distance calls "
                      "per point"),
            ("memory", f"{format_bytes(index.nbytes)}, {index.nbytes / len(index):,.0f} bytes per point"),
            ("neighbors", f"{search.query_seconds:.2f} s for the {search.k} nearest of {who}, "
                          f"{search.distance_calls:,.0f} distance calls per query"),
            ("checked", f"{search.checked} sampled answers equal brute force"),
        ]  # fmt: skip
        if index.leaf_size == 1:
            lines.insert(1, ("finger lists", f"on every point; the control tree has height {index.control_height}"))
        elif index.leaf_size:
            cells = f"about {index.leaf_size} points each; only their centers have the paper's finger lists"
            lines.insert(1, ("cells", cells))
        return lines

    def _data_lines(self) -> list[tuple[str, str]]:
        rate, ratio = self.expansion, self.aspect_ratio
        growth = (
            f"A ball of twice the radius holds up to c = {rate.typical:,.1f} times as many points. That is the median "
            f"over {len(rate.ratios)} sampled centers; the worst single ball has {rate.c:,.1f}. Balls of fewer than "
            f"{rate.rho} points are left out."
        )
        spread = f"The largest distance is at least {ratio:.3g} times the smallest."
        advice = "At this expansion rate, the paper's walks are long at any alpha that fits in memory."
        if self.suggested_alpha:
            advice = (
                f"Try {self.suggested_alpha} with mskl.paper; the index chooses its own. The paper's proofs ask for "
                f"16c^3 = {16 * rate.typical**3:,.0f}."
            )
        return [
            ("expansion rate", growth),
            ("aspect ratio", "Unknown: all neighbors are copies." if math.isnan(ratio) else spread),
            ("alpha", advice),
        ]

    def _bound_lines(self) -> list[tuple[str, str]]:
        sizes = np.unique(self.sweep.n)
        if len(sizes) < FEWEST_SIZES:
            cause = "needs more distinct points, or a larger sweep size."
            return [("inconclusive", f"A sweep at alpha = {self.sweep_alpha} {cause}")]
        swept = f"samples of {sizes[0]:,} to {sizes[-1]:,} points, at alpha = {self.sweep_alpha}"
        lines = [("sweep", f"The paper's Algorithms 6 and 3, not the index above, ran on {swept}.")]
        lines.append(("", f"{'':<46}{'excess':<25}power"))
        for name, fit in self.fits.items():
            excess = "{:5.2f} ({:.2f} to {:.2f})".format(*fit.excess)
            lines.append((fit.verdict, f"{f'{BOUNDS[name][0]} is O({fit.law})':<46}{excess:<25}{fit.power:.2f}"))
            if fit.cause == "seeds" and fit.excess.low >= fit.limit:
                lines.append(("", ABOVE_LIMIT))
            elif fit.cause:
                lines.append(("", CAUSES[fit.cause]))
        return [
            *lines,
            ("excess", "The share of the cost that grows faster than the bound, with its 95% interval. "
                       "At 0 or less, none does."),
            ("power", "The chance that these samples would support a bound that is exact."),
        ]  # fmt: skip

    def plot(self) -> Any:
        """A matplotlib figure: the expansion rate, each cost divided by its bound, and the control tree's height."""
        figure, axes = panels(2 + len(BOUNDS) if len(self.sweep.n) else 1)
        plot_expansion(self.expansion, ax=axes[0])
        for ax, (name, (label, law)) in zip(axes[1:], BOUNDS.items(), strict=False):
            plot_growth(self.sweep.n, getattr(self.sweep, name), law=law, unit=self.sweep_alpha, what=label, ax=ax)
            ax.set_title(f"O({typeset(law)}): {self.fits[name].verdict}", fontsize=10, loc="left")
        if len(self.sweep.n):
            plot_band(axes[-1], self.sweep.n, self.sweep.control_height)
            label_axes(axes[-1], "points n", "control tree: height", "Height")
        return figure


def _line(name: str, text: str) -> str:
    indent = " " * NAME_WIDTH
    return textwrap.fill(text, LINE_WIDTH, initial_indent=f"  {name}".ljust(NAME_WIDTH), subsequent_indent=indent)


def profile_data(
    data: Any,
    metric: Any = "euclidean",
    *,
    metric_params: Mapping[str, Any] | None = None,
    alpha: int | None = None,
    leaf_size: int | None = None,
    algorithm: str = "auto",
    sweep_size: int | None = None,
    seed: int | None = 0,
    n_jobs: int | None = -1,
    progress: bool = False,
) -> Profile:
    """Index the data, find every row's 10 nearest, and test the paper's bounds on it.

    Where the index is a scan, 1,000 sampled rows are queried instead of all.

    Parameters
    ----------
    data, metric, metric_params, leaf_size, algorithm, seed, n_jobs, progress
        As for `mskl.MetricSkipList`.
    alpha : int, optional
        For the index and the sweep. By default the index chooses its own, and the sweep takes the suggested one, up
        to 32.
    sweep_size : int, optional
        The most points in a build of the sweep. By default it ends after about a minute's worth of work, or with
        the data.

    Returns
    -------
    Profile

    Raises
    ------
    ValueError
        If an answer differs from brute force, which shows that the distance is not a metric.

    Examples
    --------
    >>> found = profile_data(np.random.default_rng(0).random((1000, 2)), sweep_size=256)
    >>> found.suggested_alpha, found.search.checked
    (8, 100)
    """
    sweep_size = None if sweep_size is None else check_integer(sweep_size, "sweep_size", 1)
    data = list(data) if isinstance(data, Iterator) else data
    points = resolve(metric, metric_params).fit(data).for_pairs()
    if len(points) < 2:
        raise ValueError(f"a profile needs at least 2 rows, not {len(points)}")
    start = time.perf_counter()
    index = MetricSkipList(
        data,
        metric,
        metric_params=metric_params,
        alpha=alpha,
        leaf_size=leaf_size,
        seed=seed,
        algorithm=algorithm,
        n_jobs=n_jobs,
        progress=progress,
    )
    build_seconds = time.perf_counter() - start
    search, smallest = _search(index, data, points, seed)
    threads = 1 if points.needs_gil else thread_count(n_jobs)

    expansion = expansion_rate(points, Encoded(traits_of(index.metric)), seed=seed)
    suggested = suggest_alpha(expansion)
    swept = alpha or sweep_alpha(expansion)
    sweep = doubling_sweep(points, swept, sweep_size, seed, n_jobs, progress)
    return Profile(
        index,
        Counts(build_seconds=build_seconds, threads=threads, **search),
        expansion,
        diameter(points) / smallest,
        suggested if suggested <= LARGEST_USEFUL_ALPHA else None,
        swept,
        sweep,
        {name: fit_growth(sweep.n, getattr(sweep, name), law=law, unit=swept) for name, (_, law) in BOUNDS.items()},
    )


def _search(index: MetricSkipList, data: Any, points: Points, seed: int | None) -> tuple[dict[str, Any], float]:
    """The figures of the neighbor search, and the smallest distance above 0 that it saw."""
    n, k = len(index), min(NEIGHBORS, len(index) - 1)
    asked = np.arange(n) if index.alpha else check_order(None, n, seed)[:SCANNED_QUERIES]
    queries = _items_at(data, asked, index.metric)
    start = time.perf_counter()
    distances, rows, counts = index.query(queries, k + 1, return_counts=True)  # one more, for the row itself
    figures: dict[str, Any] = {"query_seconds": time.perf_counter() - start, "queries": len(asked), "k": k}
    checked = check_order(None, len(asked), seed)[:CHECKED]
    for place in checked:
        _check_answer(points, int(asked[place]), rows[place])
    figures |= {"distance_calls": float(counts.distance_calls.mean()), "checked": len(checked)}
    return figures, float(distances[distances > 0].min()) if distances.any() else math.nan


def _items_at(data: Any, rows: NDArray[np.int64], metric: str) -> Any:
    """Some rows of the user's data, as queries."""
    if hasattr(data, "tocsr"):
        return rows if traits_of(metric).is_on_graph else data.tocsr()[rows]  # its nodes are its row numbers
    if hasattr(data, "__array__"):
        return (data if isinstance(data, np.ndarray) else as_array(data, "data", keep_missing=True))[rows]
    items = list(data)
    return [items[row] for row in rows]


def _check_answer(points: Points, row: int, found: NDArray[np.int64]) -> None:
    distances = points.inner_distances(points, row)
    # Ties are between reported distances, and several inner distances can be reported as one.
    near = np.flatnonzero(distances <= points.to_inner(points.to_reported(distances[found])).max())
    expected = near[np.argsort(points.to_reported(distances[near]), kind="stable")][: len(found)]
    if not np.array_equal(found, expected):
        raise ValueError(
            f"the index finds rows {found.tolist()} nearest to row {row}, but brute force finds {expected.tolist()}: "
            "the distance is probably not a metric, which mskl.check_metric can show"
        )
