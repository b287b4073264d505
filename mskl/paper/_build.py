"""The entry point of the builders: check the arguments, make room for the lists, and run one algorithm."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from .._arguments import check_integer, check_order, column_names
from .._runtime.threads import thread_count
from ..metrics import resolve
from ._room import allocate_lists
from ._run import Run
from .builder import Builder
from .control_tree import ControlTree
from .definition import Definition
from .divide_and_conquer import DivideAndConquer
from .karger_ruhl import KargerRuhl
from .parallel import Parallel, PrintedRadius
from .sequential import Sequential

_BUILDERS: dict[str, type[Builder]] = {
    "definition": Definition,
    "karger_ruhl": KargerRuhl,
    "sequential": Sequential,
    "divide_and_conquer": DivideAndConquer,
    "control_tree": ControlTree,
    "parallel": Parallel,
}
ALGORITHMS = tuple(_BUILDERS)


def build(
    data: Any,
    algorithm: str,
    metric: Any = "euclidean",
    *,
    metric_params: Mapping[str, Any] | None = None,
    alpha: int = 8,
    seed: int | None = 0,
    order: ArrayLike | None = None,
    ways: int = 2,
    printed_radius: bool = False,
    keep_trees: bool = False,
    n_jobs: int | None = -1,
) -> Run:
    """Build a metric skip list by one of the paper's algorithms. All of them give the same finger lists.

    Parameters
    ----------
    data : array or sequence
        The points, in the form that the metric takes. Duplicates stay points of their own.
    algorithm : str
        ``"definition"`` (§3.2), ``"karger_ruhl"`` (Algorithm 2), ``"sequential"`` (Algorithm 5),
        ``"divide_and_conquer"`` (§5.1), ``"control_tree"`` (Algorithm 6) or ``"parallel"`` (Algorithm 7).
    metric : str or callable
        Any metric of the package. A Python function runs on one thread.
    metric_params : dict, optional
        The metric's parameters.
    alpha : int
        The size of a complete finger list. Results are exact for every α ≥ 1; the paper's bounds ask for 16c³.
    seed : int or None
        Fixes the shuffle, which is the one that `mskl.MetricSkipList` makes if no two rows are identical.
    order : array of int, optional
        ``order[rank] = row``, in place of the shuffle.
    ways : int
        The branching factor of ``"divide_and_conquer"``.
    printed_radius : bool
        For ``"parallel"``: search with Algorithm 7's printed radius 4 max(R, d) in place of Algorithm 5's
        d + max(R, d). The lists are the same, but α must be several times larger for walks to stay logarithmic.
    keep_trees : bool
        For ``"parallel"``: keep the advance trees that each merge settles, for `Run.settled_trees`.
    n_jobs : int or None
        Threads, for the build and for queries; -1 is all cores. No result or count depends on it.

    Returns
    -------
    Run

    Raises
    ------
    MemoryError
        With the estimate, before the build starts, if the lists cannot fit. An `order` of your own can make Θ(n) lists
        a point, so it is sampled first. Under a Python metric it is not, and the error comes during the build.

    Examples
    --------
    >>> run = build([[15], [37], [34], [8], [23]], "parallel", alpha=2, order=range(5))
    >>> [(each.radius, each.members) for each in run.finger_lists(0)]
    [(22.0, [1, 2]), (19.0, [2, 3]), (8.0, [3, 4]), (7.0, [3]), (0.0, [])]
    >>> run.counts.search_probes
    0
    """
    if not isinstance(algorithm, str) or algorithm not in _BUILDERS:
        raise ValueError(f"unknown algorithm {algorithm!r:.60}: use one of {', '.join(ALGORITHMS)}")
    alpha = check_integer(alpha, "alpha", 1)
    ways = check_integer(ways, "ways", 2)
    if ways != 2 and algorithm != "divide_and_conquer":
        raise ValueError(f"ways = {ways} is for divide_and_conquer only, not for {algorithm}")
    for name, given in (("printed_radius", printed_radius), ("keep_trees", keep_trees)):
        if given and algorithm != "parallel":
            raise ValueError(f"{name} is for parallel only, not for {algorithm}")
    kind = PrintedRadius if printed_radius else _BUILDERS[algorithm]
    threads = thread_count(n_jobs)
    fitted = resolve(metric, metric_params)
    points = fitted.fit(data).for_pairs()
    rows = check_order(order, len(points), seed)
    points = points.take(rows)
    lists = allocate_lists(points, alpha, algorithm, shuffled=order is None)
    with kind(points, lists, threads, min(ways, len(points))) as builder:
        if isinstance(builder, Parallel):
            builder.keep_trees = keep_trees
        span, depth = builder.build()
    return Run(algorithm, alpha, fitted, column_names(data), points, rows, lists, builder, span, depth, n_jobs)
