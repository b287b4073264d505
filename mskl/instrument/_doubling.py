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
from .expansion import distinct_rows
from .growth import FEWEST_SIZES

# Each cost's label, and the paper's bound on it.
BOUNDS = {
    "build_calls": ("build: distance calls per point", "log n"),
    "query_calls": ("query: distance calls", "log n"),
    "mean_depth": ("control tree: mean depth", "log n"),
    "span": ("build: span", "log^3 n"),
}
COLUMNS = ("n", "seed", *BOUNDS, "control_height")
SEEDS = 5
QUERIES = 256
# Without a stated size, doubling ends after a size that took this long. Time is reckoned from counts, so that the
# outcome does not depend on the machine.
NANOSECONDS_A_SIZE = 1e9
NANOSECONDS_AN_OPERATION = 25


def safe_alpha(expansion: float) -> int:
    """Twice the least α at which walks through evenly spread points of this expansion rate stay logarithmic.

    A sampled point is closer to the query with probability 1/c, and then the log of the distance falls by 1/d, for
    d = log₂ c. If none of α is, it rises by at most ln √5. The fall must outweigh the rise.
    """
    c = max(expansion, 2)
    least = math.log1p(math.log2(c) * math.log(5) / 2) / -math.log1p(-1 / c)
    return 4 * math.ceil(least / 2)


def doubling_sweep(
    points: Points, alpha: int, largest: int | None, seed: int | None, n_jobs: int | None, progress: bool
) -> Counts:
    """A value of each of `COLUMNS` per run. Queries are rows that the run's sample left out."""
    distinct, metric = distinct_rows(points), Encoded(UsersMetric)
    queries = min(QUERIES, len(distinct) // 8)
    most = min(largest or math.inf, len(distinct) - queries) if queries else 0
    n = 16 * alpha
    while n > 2 * alpha and n << FEWEST_SIZES > most:
        n //= 2
    rng, runs = np.random.default_rng(seed), []
    with tqdm(desc="doubling sweep", unit=" builds", disable=not progress, leave=False) as bar:
        while n <= most:
            nanoseconds = 0.0
            for repeat in range(SEEDS):
                rows, asked = np.split(rng.choice(distinct, n + queries, replace=False), [n])
                run = paper.build(points.take(rows), "control_tree", metric, alpha=alpha, n_jobs=n_jobs)
                calls, counts = run.query(points.take(asked), return_counts=True)[-1].distance_calls, run.counts
                costs = counts.distance_calls / n, calls.mean(), tree_depths(run.control).mean(), counts.span
                runs.append((n, repeat, *costs, run.control_height))
                nanoseconds += NANOSECONDS_AN_OPERATION * counts.work + points.cost * counts.distance_calls
                bar.update()
            if largest is None and nanoseconds > NANOSECONDS_A_SIZE and len(runs) >= FEWEST_SIZES * SEEDS:
                break
            n *= 2
    return Counts(**{name: np.array([run[place] for run in runs]) for place, name in enumerate(COLUMNS)})
