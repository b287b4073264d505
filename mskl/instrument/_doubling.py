"""A doubling sweep of the paper's control-tree build (Algorithm 6) and query (Algorithm 3) over samples of the data."""

import math

import numpy as np
from tqdm import tqdm

from .. import paper
from .._trees import tree_depths
from ..metrics.custom.function import UsersMetric
from ..metrics.encoded import Encoded
from ..metrics.points import Points
from ..records import Counts
from .expansion import Expansion, distinct_rows
from .growth import FEWEST_SIZES

# Each cost's label, and the paper's bound on it.
BOUNDS = {
    "build_work": ("build: work per point", "log n"),
    "build_calls": ("build: distance calls per point", "log n"),
    "query_calls": ("query: distance calls", "log n"),
    "mean_depth": ("control tree: mean depth", "log n"),
    "span": ("build: span", "log^3 n"),
}
COLUMNS = ("n", "seed", *BOUNDS, "control_height")
FIRST_SIZE = 8  # times α; on fewer points a walk has hardly begun
LARGEST_SWEPT_ALPHA = 32  # the paper's lists take α² ln n entries a point
FEWEST_SEEDS, MOST_SEEDS = 4, 24
MOST_QUERIES = 65536  # a few remote queries can cost thousands of calls, so a steady mean takes many
SECONDS_A_SIZE = 1  # a size gets seeds until it has taken this long
SECONDS_AT_LAST = 10  # without a stated size, doubling ends after one that took this long
NANOSECONDS_AN_OPERATION = 10


def safe_alpha(expansion: float) -> int:
    """Twice the least α at which walks through evenly spread points of this expansion rate stay logarithmic.

    A sampled point is closer to the query with probability 1/c, and then the log of the distance falls by 1/d, for
    d = log₂ c. If none of α is, it rises by at most ln √5. The fall must outweigh the rise.
    """
    c = max(expansion, 2)
    least = math.log1p(math.log2(c) * math.log(5) / 2) / -math.log1p(-1 / c)
    return 4 * math.ceil(least / 2)


def suggest_alpha(expansion: Expansion) -> int:
    """A safe α for nine balls in ten."""
    return safe_alpha(max(expansion.typical, float(np.quantile(expansion.ratios, 0.9))))


def sweep_alpha(expansion: Expansion) -> int:
    return min(suggest_alpha(expansion), LARGEST_SWEPT_ALPHA)


def estimated_seconds(counts: Counts, points: Points) -> float:
    """Of a build. It is reckoned from counts, so that the sizes of a sweep do not depend on the machine."""
    return 1e-9 * (NANOSECONDS_AN_OPERATION * counts.work + points.cost * counts.distance_calls)


def doubling_sweep(
    points: Points, alpha: int, largest: int | None, seed: int | None, n_jobs: int | None, progress: bool
) -> Counts:
    """A value of each of `COLUMNS` per run. Queries are rows that the run's sample left out."""
    distinct, rng, runs = distinct_rows(points), np.random.default_rng(seed), []
    n, sizes = FIRST_SIZE * alpha, 0
    with tqdm(desc="doubling sweep", unit=" builds", disable=not progress, leave=False) as bar:
        while n <= (largest or n) and n + min(MOST_QUERIES // 8, n // 4) <= len(distinct):
            seconds, repeat, queries = 0.0, 0, min(MOST_QUERIES, 4 * n, len(distinct) - n)
            while repeat < FEWEST_SEEDS or (repeat < MOST_SEEDS and seconds < SECONDS_A_SIZE):
                rows, asked = np.split(rng.choice(distinct, n + queries, replace=False), [n])
                run = paper.build(points.take(rows), "control_tree", Encoded(UsersMetric), alpha=alpha, n_jobs=n_jobs)
                # Queries that all started at rank 0 would share their first focus points, and most of their luck.
                answer = run.query(points.take(asked), start=rng.integers(n // 4, size=queries), return_counts=True)
                counts, calls = run.counts, answer[-1].distance_calls.mean()
                costs = counts.work / n, counts.distance_calls / n, calls, tree_depths(run.control).mean(), counts.span
                runs.append((n, repeat, *costs, run.control_height))
                seconds, repeat = seconds + estimated_seconds(counts, points), repeat + 1
                bar.update()
            n, sizes = 2 * n, sizes + 1
            if largest is None and seconds > SECONDS_AT_LAST and sizes >= FEWEST_SIZES:
                break
    return Counts(**{name: np.array([run[place] for run in runs]) for place, name in enumerate(COLUMNS)})
