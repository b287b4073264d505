"""Count the work and the span of updates to the default index, and write a page with a figure.

Updates are our extension of the paper. These are measurements, with no proof and no verdict.
"""

import argparse
import contextlib
import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import mskl
from mskl._core import tiers, walks
from mskl._core.build import cells
from mskl.instrument.plots import label_axes, panels, plot_band

from .figures import finish, save
from .markdown import number, table

BATCH = 256
THREADS = 1024  # that the tasks are cut for
ASSIGNED_AT_ONCE = 1024  # points in a task of assignment.pyx, under a cheap metric
STREAMS = ("uniform", "sorted", "drifting")
SCALES = {"full": (range(10, 18), 3), "quick": (range(10, 14), 2)}  # log₂ n, and seeds
COLUMNS = {
    "calls": "calls a point",
    "fresh_calls": "calls a point, fresh build",
    "indexed": "times indexed",
    "mean_span": "mean span",
    "most_span": "largest span",
    "most_work": "largest work",
}


class Meter:
    """Watches the builds that updates start. It runs each parallel stage once more, to learn its heaviest path."""

    def __init__(self) -> None:
        self.indexed = 0  # points that went into builds
        self.spared = 0  # work of the parallel stages, less their span

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        self._real = SimpleNamespace(Nearest=cells.Nearest, Assignment=cells.Assignment, build_store=tiers.build_store)
        stages: dict[str, Any] = {"build_lists": self._lists, "Nearest": self._links, "Assignment": self._assignment}
        with mock.patch.multiple(cells, **stages), mock.patch.object(tiers, "build_store", self._store):
            yield

    def _store(self, points: Any, *arguments: Any, **options: Any) -> Any:
        self.indexed += len(points)
        return self._real.build_store(points, *arguments, **options)

    def _lists(self, points: Any, alpha: int, dimension: float, *arguments: Any) -> Any:
        builder = walks.builder_for(points, min(alpha, len(points)), dimension)
        self.spared += _work(builder.run(1, False, THREADS)[2]) - builder.executed_span
        return walks.build_lists(points, alpha, dimension, *arguments)

    def _links(self, *arguments: Any, **options: Any) -> Any:
        queries = self._real.Nearest(*arguments, **options).run(1).sum(axis=0)
        self._loop(np.add.reduceat(queries, range(0, len(queries), len(queries) // THREADS + 1)).tolist())
        return self._real.Nearest(*arguments, **options)

    def _assignment(self, router: Any, source: Any, items: Any, heads: Any, *arguments: Any) -> Any:
        tasks, centers = [], items[heads]
        for first in range(0, len(items), ASSIGNED_AT_ONCE):
            own = np.concatenate([centers, np.setdiff1d(items[first : first + ASSIGNED_AT_ONCE], centers, True)])
            tasks.append(
                _work(self._real.Assignment(router, source, own, np.arange(len(heads)), *arguments).run(False))
            )
        self._loop(tasks)
        return self._real.Assignment(router, source, items, heads, *arguments)

    def _loop(self, tasks: list[int]) -> None:
        self.spared += sum(tasks) - max(tasks) - math.ceil(math.log2(len(tasks)))


def _work(counters: dict[str, Any]) -> int:
    return int(counters["distance_calls"] + counters["hops"])


def stream(kind: str, n: int, seed: int) -> NDArray[np.float64]:
    """2n points of the plane, in the order in which they arrive."""
    rng = np.random.default_rng([seed, n])
    points = rng.random((2 * n, 2))
    if kind == "sorted":
        return points[np.argsort(points[:, 0])] * [2, 1]
    return points + (np.arange(2 * n)[:, None] / n if kind == "drifting" else 0)


def measure(kind: str, n: int, seed: int) -> dict[str, float]:
    """Build on n points. Then add a batch and remove the oldest, until none of the first n is left."""
    points, meter = stream(kind, n, seed), Meter()
    index = mskl.MetricSkipList(points[:n], seed=seed, n_jobs=1)
    built, totals = index.counts.distance_calls, [(_work(index.counts.to_dict()), 0)]
    with meter.watching():
        for first in range(0, n, BATCH):
            index.add(points[n + first : n + first + BATCH])
            index.remove(np.arange(first, first + BATCH))
            totals.append((_work(index.counts.to_dict()) + meter.indexed, meter.spared))
    work, spared = np.diff(totals, axis=0).T
    return {
        "calls": (index.counts.distance_calls - built) / n,
        "fresh_calls": mskl.MetricSkipList(points[n:], seed=seed, n_jobs=1).counts.distance_calls / n,
        "indexed": meter.indexed / n,
        "mean_work": work.mean(),
        "mean_span": (work - spared).mean(),
        "most_span": (work - spared).max(),
        "most_work": work.max(),
    }


def draw(runs: pd.DataFrame) -> Any:
    figure, axes = panels(4)
    titles = ["distance calls a point, amortized", "times that a point is indexed", "mean span of a step"]
    for ax, name, title in zip(
        axes, ("calls", "indexed", "mean_span", "most_span"), [*titles, "largest span of a step"], strict=True
    ):
        for series, kind in enumerate(STREAMS):
            own = runs[runs.stream == kind]
            plot_band(ax, own.n, own[name], label=kind, series=series)
        label_axes(ax, "points n", COLUMNS[name], title, log_y=name == "most_span")
    return finish(figure)


def page(runs: pd.DataFrame, command: str) -> str:
    means = runs.groupby(["stream", "n"], sort=False).mean()
    small, large = (runs[runs.n == n].mean(numeric_only=True) for n in (runs.n.min(), runs.n.max()))
    upper = runs[runs.n >= runs.n.median()]
    figures = {
        **{f"{side}_{name}": row[name] for side, row in (("small", small), ("large", large)) for name in row.index},
        "builds": large.calls / large.fresh_calls,
        "exponent": np.polyfit(np.log(upper.n), np.log(upper.most_span), 1)[0],
        "mean_parallelism": large.mean_work / large.mean_span,
        "most_parallelism": large.most_work / large.most_span,
        "batch": float(BATCH),
        "threads": float(THREADS),
        "seeds": runs.seed.nunique(),
    }
    rows = [[kind, float(n), *row[list(COLUMNS)]] for (kind, n), row in means.iterrows()]
    template = Path(__file__).with_name("updates_template.md").read_text("utf-8")
    listed = table(["stream", "n", *COLUMNS.values()], rows)
    return template.format(command=command, table=listed, **{name: number(each) for name, each in figures.items()})


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m paper_repro.updates", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="to n = 8,192")
    parser.add_argument("--out", type=Path, default=Path("out/repro"), metavar="DIR", help="default: %(default)s")
    args = parser.parse_args(argv)
    powers, seeds = SCALES["quick" if args.quick else "full"]
    try:
        (args.out / "figures").mkdir(parents=True, exist_ok=True)
        runs = pd.DataFrame(
            {"stream": kind, "n": 2**power, "seed": seed, **measure(kind, 2**power, seed)}
            for kind in STREAMS
            for power in powers
            for seed in range(seeds)
        )
        save(draw(runs), args.out / "figures" / "updates.png")
        (args.out / "updates.md").write_text(page(runs, parser.prog + " --quick" * args.quick), "utf-8")
    except OSError as error:
        print(f"paper_repro.updates: error: {error}", file=sys.stderr)
        return 1
    print(f"Report: {args.out / 'updates.md'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
