"""The index against k-d trees, a ball tree and a vantage-point tree: whole jobs, then queries, build and memory.

The whole job is the build, and then every point's 10 nearest others by one query of all points, in random order.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mskl.metrics.vector.sphere import EARTH_RADIUS_KM

from .. import datasets
from .contest import OURS, Contest
from .measure import Row

TREES = ("pykdtree", "napf", "cKDTree")
FULL, PORTABLE, TWO_THREADS, SCAN = "leaf_size=1", "portable path", "two threads", "mskl's scan"
VARIANTS: dict[str, dict[str, Any]] = {
    FULL: {"leaf_size": 1},
    PORTABLE: {"path": "portable"},
    TWO_THREADS: {"n_jobs": 2},
    SCAN: {"algorithm": "scan"},
}
QUERIES = 20_000


class Runner:
    """With `quick` the data is a tenth. With `tuning` it is whole, but only the default runs, against two trees."""

    def __init__(self, quick: bool, tuning: bool) -> None:
        self.scale, self.tuning, self.rounds = 10 if quick else 1, tuning, 2 if tuning else 3 if quick else 5
        self.trees = TREES[:2] if tuning else TREES

    def contest(self, title: str, points: Any, *variants: str, queries: int = QUERIES, **options: Any) -> Contest:
        points = points[: len(points) // self.scale]
        contest = Contest(
            title,
            points,
            queries // self.scale,
            min(self.rounds, 3) if len(points) > 500_000 else self.rounds,
            **options,
        )
        for label in () if self.tuning else variants:
            contest.enter_ours(label, **VARIANTS[label])
        return contest

    def jobs(self, contest: Contest, peers: tuple[str, ...], target: float | None) -> Iterator[Row]:
        """The whole job, also by `knn_graph`, at a leaf size of 1 and on the portable path."""
        race = contest.race("whole job", ("whole_job", 10), [*peers, FULL, PORTABLE])
        yield (best := race.row(peers, target))
        yield from (race.row(peers, aim, ours) for ours, aim in ((FULL, None), (PORTABLE, 1.0)) if ours in race.micros)
        if not self.tuning:
            yield contest.race("whole job by knn_graph", ("whole_job", 10, True), [best.peer]).row([best.peer])

    def queries(self, contest: Contest, peers: tuple[str, ...], targets: tuple[Any, Any]) -> Iterator[Row]:
        for k, target in zip((1, 10), targets, strict=True):
            race = contest.race(f"k = {k}", ("nearest", k), [*peers, FULL, TWO_THREADS])
            yield race.row(peers, target)
            if FULL in race.micros:
                yield race.row(peers, None, FULL)
            if TWO_THREADS in race.micros:
                yield race.row([OURS], 0.6, TWO_THREADS)

    def build(self, contest: Contest, point_bytes: int) -> Iterator[Row]:
        race = contest.race("build", ("build",), ["cKDTree", TWO_THREADS])
        yield race.row(["cKDTree"], 2.0)
        if TWO_THREADS in race.micros:
            yield race.row([OURS], 0.6, TWO_THREADS)
        for ours in (name for name in (OURS, FULL) if name in contest.peers):
            beside = contest.ask(ours, "nbytes") / len(contest.data) - point_bytes
            work = f"{contest.title}: memory beside the data" + ("" if ours == OURS else f", {ours}")
            yield Row(work, "", beside, None, "bytes a point", 64 if ours == OURS else None)

    def uniform(self, dim: int, n: int, *variants: str) -> Iterator[Row]:
        with self.contest(f"uniform {dim}-D", datasets.uniform(n + QUERIES, dim), *variants) as contest:
            for tree in TREES:
                contest.enter(tree)
            yield from self.jobs(contest, self.trees, 0.7)
            yield from self.queries(contest, self.trees, (0.6, 0.6))
            yield from self.build(contest, 8 * dim) if dim <= 3 else ()
            if (dim, n) == (3, 100_000):
                yield contest.race("k = 1, outside the data", ("nearest", 1, 1.0), ["cKDTree"]).row(["cKDTree"], 3.0)
            if (dim, n) == (2, 100_000) and not self.tuning:
                radius = (100 / np.pi / len(contest.data)) ** 0.5
                tasks = {"k = 100": ("nearest", 100), "ranges of about 100": ("within", radius)}
                for work, task in (tasks | {"one query a call": ("one_by_one", 1)}).items():
                    yield contest.race(work, task, ["cKDTree"]).row(["cKDTree"])

    def places(self) -> Iterator[Row]:
        places = np.random.default_rng(0).permutation(datasets.places())
        with self.contest("places", places, FULL, PORTABLE, TWO_THREADS, metric="great_circle") as contest:
            for tree in TREES:
                contest.enter(tree, lambda degrees: datasets.unit_vectors(np.radians(degrees)), _kilometres)
            yield from self.jobs(contest, self.trees, 0.7)
            yield from self.queries(contest, self.trees, (0.6, 0.6))
            yield from self.build(contest, 24)
            if not self.tuning:
                contest.enter("BallTree", np.radians, lambda arcs: EARTH_RADIUS_KM * arcs, metric="haversine")
                contest.rounds = 3
                yield contest.race("k = 10", ("nearest", 10), ["BallTree"]).row(["BallTree"])

    def other(self, title: str, points: Any, peers: tuple[str, ...], target: float, **options: Any) -> Iterator[Row]:
        with self.contest(title, points, **options) as contest:
            for peer in peers:
                contest.enter(peer)
            yield from self.jobs(contest, peers, target)
            if peers == ("pynear",):
                yield from self.queries(contest, peers, (0.7, 0.55))

    def many_dimensions(self, dim: int) -> Iterator[Row]:
        with self.contest(f"uniform {dim}-D", datasets.uniform(101_000, dim), SCAN, queries=1000) as contest:
            for tree in self.trees:
                contest.enter(tree)
            race = contest.race("k = 10", ("nearest", 10), [*self.trees, SCAN])
            yield from (race.row(peers, 1.0) for peers in (self.trees, [SCAN]) if peers[0] in race.micros)

    def huge_ball(self) -> Iterator[Row]:
        with self.contest("uniform 2-D", datasets.uniform(12_000, 2), queries=2000) as contest:
            contest.enter("cKDTree")
            yield contest.race("counts in a ball that holds all", ("count", 1.5), ["cKDTree"]).row(["cKDTree"], 1.5)


def _kilometres(chords: Any) -> Any:
    return 2 * EARTH_RADIUS_KM * np.arcsin(chords / 2)


def rows(quick: bool, tuning: bool = False) -> Iterator[Row]:
    run, n = Runner(quick, tuning), 100_000 + QUERIES
    yield from run.places()
    yield from run.uniform(2, 100_000, FULL, PORTABLE, TWO_THREADS)
    yield from run.uniform(3, 100_000, FULL, PORTABLE)
    yield from run.uniform(5, 100_000, PORTABLE)
    yield from run.uniform(2, 1_000_000, PORTABLE, TWO_THREADS)
    yield from () if tuning else run.uniform(3, 1_000_000, PORTABLE)
    uneven: dict[str, Callable[[], Any]] = {
        "Gaussian 3-D": lambda: datasets.gaussian(n, 3),
        "Cauchy 2-D": lambda: datasets.cauchy(n, 2),
        "Cauchy 3-D": lambda: datasets.cauchy(n, 3),
        "tight clusters with noise, 3-D": lambda: datasets.clusters(n, 3),
        "a photograph's colors": lambda: np.random.default_rng(0).permutation(datasets.pixels()),
    }
    for title, make in uneven.items():
        yield from run.other(title, make(), run.trees, 1.0)
    yield from run.other("Manhattan 3-D", datasets.uniform(n, 3), ("cKDTree, p = 1",), 0.6, metric="manhattan")
    yield from run.other("sheet in 64 columns", datasets.sheet(n), ("pynear",), 0.6)
    yield from run.huge_ball()
    for dim in (8,) if tuning else (8, 12):
        yield from run.many_dimensions(dim)
