"""The measurements that several claims share. One build serves as many of them as it can."""

from typing import Any

import numpy as np

from mskl import paper
from mskl.instrument import tree_depths

from .cases import Case, Sample
from .plan import Sweep

NEIGHBORS = 10
MOST_QUERIES = 16384
MOST_SAMPLED_POINTS = 256


def draw(data: Case, n: int, seed: int) -> Sample:
    return data.draw(n, min(MOST_QUERIES, max(data.fewest_queries, n // 4)), seed)


def construct(data: Case, sample: Sample, algorithm: str, alpha: int, n_jobs: int = 1, **options: Any) -> paper.Run:
    order = np.arange(len(sample.points))
    return paper.build(sample.points, algorithm, data.encoded, alpha=alpha, order=order, n_jobs=n_jobs, **options)


def counters(data: Case, alpha: int, n: int, seed: int, algorithm: str, **options: Any) -> dict[str, float]:
    """The counters of one build."""
    return construct(data, draw(data, n, seed), algorithm, alpha, **options).counts.to_dict()


def algorithm_2(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
    """Its counters, the control tree of the whole sequence, and the advance forest of the finished lists."""
    run = construct(data, draw(data, n, seed), "karger_ruhl", alpha)
    return run.counts.to_dict() | {
        "most_lists": run.point_counts.lists.max(),
        "control_height": run.control_height,
        "advance_height": run.advance_height,
        "largest_advance_size": run.advance_sizes.max(),
    }


def algorithm_7(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
    """Its counters, and the trees that its merges walked and settled."""
    run = construct(data, draw(data, n, seed), "parallel", alpha)
    merges, ranks = run.merge_counts, np.arange(n)
    walked = run.control != ranks
    # A point's nearest successor is the one member of its last list but one.
    nearest = {rank: run._lists.read(rank, len(run.radii(rank)) - 2)[0][0] for rank in _sampled_ranks(run)}
    return run.counts.to_dict() | {
        "control_height": merges.layers.max() - 1,
        "mean_depth": tree_depths(run.control).mean(),
        "far_share": np.mean(2 * run.control[walked] >= ranks[walked] + n - 1),
        "before_nearest": sum(run.control[rank] < successor for rank, successor in nearest.items()),
        "longest_walk": run.point_counts.steps.max(),
        "settled_height": merges.settled_height.max(),
        "settled_size": merges.settled_size.max(),
    }


def algorithm_5(data: Case, alpha: int, n: int, seed: int) -> dict[str, float]:
    """Its counters, the shape of its lists, and the mean counters of queries on them."""
    sample = draw(data, n, seed)
    run = construct(data, sample, "sequential", alpha)
    return run.counts.to_dict() | _lists(run) | _radii(run) | _balls(run, sample) | _queries(run, sample)


def _lists(run: paper.Run) -> dict[str, float]:
    successors = np.arange(run.alpha + 1, len(run))
    counts = run.point_counts
    return {
        "mean_lists": counts.lists.mean(),
        "evictors": counts.evictors.sum(),
        "expected_evictors": run.alpha * np.cumsum(1 / successors).sum(),
    }


def _sampled_ranks(run: paper.Run) -> list[int]:
    """Spread over the first half, where a point has most of the data as successors."""
    count = min(MOST_SAMPLED_POINTS, max(16, len(run) // 32))
    return np.unique(np.linspace(0, len(run) // 2, count, dtype=int)).tolist()


def _radii(run: paper.Run) -> dict[str, float]:
    evictors = halvings = 0.0
    for rank in _sampled_ranks(run):
        added, radii = len(run.evictors(rank)), run.radii(rank)
        if radii[added] > 0:
            evictors += added
            halvings += np.log2(radii[0]) - np.log2(radii[added])
    return {"sampled_evictors": evictors, "sampled_halvings": halvings}


def _balls(run: paper.Run, sample: Sample) -> dict[str, float]:
    """Lists with a radius in (r, 2r], where B(r) is the smallest ball of 2α successors, and that ball's expansion."""
    points, lists, rates = sample.points, [], []
    for rank in _sampled_ranks(run):
        distances = points.inner_distances(points, rank)[rank + 1 :]
        place = min(2 * run.alpha, len(distances)) - 1
        r = np.partition(distances, place)[place]
        radii, (near, far) = run.radii(rank), points.to_reported([r, 2 * r])
        lists.append(np.count_nonzero((near < radii) & (radii <= far)))
        rates.append((np.count_nonzero(distances <= 2 * r) + 1) / (np.count_nonzero(distances <= r) + 1))
    return {"lists_between": float(np.mean(lists)), "rate": float(np.mean(rates))}


def _queries(run: paper.Run, sample: Sample) -> dict[str, float]:
    aligned, searched = (
        run.query(sample.queries, search=search, start=sample.starts, return_counts=True)[-1].to_dict()
        for search in ("align", "binary")
    )
    knn_work, range_work = search_work(run, sample.few(len(sample.starts) // 2), min(NEIGHBORS, len(run) // 2))
    means = {f"query_{name}": aligned[name].mean() for name in ("steps", "distance_calls", "align_up", "align_down")}
    return means | {
        "query_work": aligned["work"].mean(),
        "query_search_probes": searched["search_probes"].mean(),
        "knn_work": knn_work,
        "range_work": range_work,
    }


def search_work(run: paper.Run, sample: Sample, k: int) -> tuple[float, float]:
    """The mean work to find the k nearest, and to list the ball that just holds them."""
    distances, _, nearest = run.query(sample.queries, k, start=sample.starts, return_counts=True)
    within = run.query_radius(sample.queries, distances[:, -1], start=sample.starts, return_counts=True)[-1]
    return nearest.work.mean(), within.work.mean()


def built_by(algorithm: str, options: dict[str, Any] | None = None, **plan: Any) -> Sweep:
    return Sweep(counters, algorithm, {"algorithm": algorithm, **(options or {})}, **plan)


def divide_and_conquer(ways: int) -> Sweep:
    return built_by("divide_and_conquer", {"ways": ways}, quick=11, full=15, points=2**15, seeds=(4, 32), effort=3)


SEQUENTIAL = Sweep(algorithm_5, "sequential", tops={"cube": 15, "places": 15}, points=2**19, seeds=(4, 256))
KARGER_RUHL = Sweep(
    algorithm_2, "karger_ruhl", alpha=4, tops={"square": 15, "places": 15}, points=2**19, seeds=(3, 256)
)
CONTROL_TREE = built_by("control_tree", full=17, seeds=(4, 256))
DEFINITION = built_by("definition", quick=11, full=12, seeds=(3, 3))
# Span and heights are maxima, which vary by a tenth from seed to seed.
_MAXIMA: dict[str, Any] = {"quick": 13, "points": 2**20, "seeds": (3, 256), "effort": 3}
PARALLEL = Sweep(algorithm_7, "parallel", tops={"cube": 15, "places": 15}, **_MAXIMA)
TREES = Sweep(algorithm_7, "parallel", alpha=4, tops={"square": 13, "places": 13}, **_MAXIMA)
