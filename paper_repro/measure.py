"""The measurements that several claims share. One build serves as many of them as it can."""

from typing import Any

import numpy as np

from mskl import paper
from mskl.instrument import tree_depths
from mskl.metrics import resolve

from .cases import CASES, Sample
from .plan import Sweep

NEIGHBORS = 10
SAMPLED_POINTS = 32


def draw(data: str, n: int, seed: int) -> Sample:
    return CASES[data].draw(n, min(4096, max(32, n // 4)), seed)


def construct(data: str, sample: Sample, algorithm: str, alpha: int, n_jobs: int = 1, **options: Any) -> paper.Run:
    case = CASES[data]
    options |= {"metric_params": case.params, "alpha": alpha, "order": sample.order, "n_jobs": n_jobs}
    return paper.build(sample.points, algorithm, case.metric, **options)


def build(data: str, alpha: int, n: int, seed: int, algorithm: str, **options: Any) -> dict[str, float]:
    """The counters of one build."""
    return construct(data, draw(data, n, seed), algorithm, alpha, **options).counts.to_dict()


def build_and_use(data: str, alpha: int, n: int, seed: int) -> dict[str, float]:
    """Algorithm 5's counters, the shape of its lists, and the mean counters of queries on them."""
    sample = draw(data, n, seed)
    run = construct(data, sample, "sequential", alpha)
    return run.counts.to_dict() | _lists(run) | _radii(run) | _balls(run, data, sample) | _queries(run, sample.queries)


def _lists(run: paper.Run) -> dict[str, float]:
    successors = np.arange(run.alpha + 1, len(run))
    counts = run.point_counts
    return {
        "mean_lists": counts.lists.mean(),
        "evictors": counts.evictors.sum(),
        "expected_evictors": run.alpha * np.cumsum(1 / successors).sum(),
    }


def _sampled_ranks(run: paper.Run, count: int) -> list[int]:
    """Spread over the first half, where a point has most of the data as successors."""
    return np.unique(np.linspace(0, len(run) // 2, count, dtype=int)).tolist()


def _radii(run: paper.Run) -> dict[str, float]:
    evictors = halvings = 0.0
    for rank in _sampled_ranks(run, 4 * SAMPLED_POINTS):
        added, radii = len(run.evictors(rank)), run.radii(rank)
        evictors += added
        halvings += np.log2(radii[0]) - np.log2(radii[added])
    return {"sampled_evictors": evictors, "sampled_halvings": halvings}


def _balls(run: paper.Run, data: str, sample: Sample) -> dict[str, float]:
    """Lists with a radius in (r, 2r], where B(r) is the smallest ball of 2α successors, and Lemma 4.1's bound."""
    points = resolve(CASES[data].metric, CASES[data].params).fit(sample.points).for_pairs().take(run.order)
    lists, bounds = [], []
    for rank in _sampled_ranks(run, SAMPLED_POINTS):
        distances = points.inner_distances(points, rank)[rank + 1 :]
        place = min(2 * run.alpha, len(distances)) - 1
        r = np.partition(distances, place)[place]
        radii, (near, far) = run.radii(rank), points.to_reported([r, 2 * r])
        lists.append(np.count_nonzero((near < radii) & (radii <= far)))
        bounds.append(run.alpha * (np.count_nonzero(distances <= 2 * r) + 1) / (np.count_nonzero(distances <= r) + 1))
    return {"lists_between": float(np.mean(lists)), "lists_between_bound": float(np.mean(bounds))}


def _queries(run: paper.Run, queries: Any) -> dict[str, float]:
    aligned = run.query(queries, search="align", return_counts=True)[-1]
    searched = run.query(queries, search="binary", return_counts=True)[-1]
    knn_work, range_work = search_work(run, queries[: len(queries) // 4], NEIGHBORS)
    means = {f"query_{name}": values.mean() for name, values in aligned.to_dict().items()}
    return means | {
        "query_search_probes": searched.search_probes.mean(),
        "knn_work": knn_work,
        "range_work": range_work,
    }


def search_work(run: paper.Run, queries: Any, k: int) -> tuple[float, float]:
    """The mean work to find the k nearest, and to list the ball that just holds them."""
    distances, _, nearest = run.query(queries, k, return_counts=True)
    within = run.query_radius(queries, distances[:, -1], return_counts=True)[-1]
    return nearest.work.mean(), within.work.mean()


def trees(data: str, alpha: int, n: int, seed: int) -> dict[str, float]:
    """The control tree and the advance forest of Algorithm 2, which Algorithms 5 and 6 share."""
    run = construct(data, draw(data, n, seed), "karger_ruhl", alpha)
    ranks, depths = np.arange(n), tree_depths(run.control)
    walked = run.control != ranks
    # A point's nearest successor is the one member of its last list but one.
    early = [rank for rank in _sampled_ranks(run, 8) if run.control[rank] < run.finger_lists(rank)[-2].members[0]]
    return {
        "most_lists": run.point_counts.lists.max(),
        "control_height": run.control_height,
        "mean_depth": depths.mean(),
        "far_share": np.mean(2 * run.control[walked] >= ranks[walked] + n - 1),
        "before_nearest": len(early),
        "advance_height": run.advance_height,
        "mean_advance_size": run.advance_sizes.mean(),
        "largest_advance_size": run.advance_sizes.max(),
    }


# All queries of a build start at the same points, so their means vary from seed to seed far more than its totals.
SEQUENTIAL = Sweep(build_and_use, more_seeds=2)
TREES = Sweep(trees, quick=11, full=18, seeds=12, more_seeds=2, alpha=4)
DEFINITION = Sweep(build, {"algorithm": "definition"}, quick=11, full=13)
KARGER_RUHL = Sweep(build, {"algorithm": "karger_ruhl"}, quick=12)
CONTROL_TREE = Sweep(build, {"algorithm": "control_tree"}, quick=12)
PARALLEL = Sweep(build, {"algorithm": "parallel"}, effort=2.5)


def divide_and_conquer(ways: int) -> Sweep:
    return Sweep(build, {"algorithm": "divide_and_conquer", "ways": ways}, quick=12, full=18)
