"""The index against k-d trees, ball trees, vantage-point trees and cover trees: time, distance calls and memory."""

import math
import statistics
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from .. import datasets
from .measure import Row
from .peers import Peer, PeerFailed

EARTH_KM = 6371.0088


class Contest(ExitStack):
    """mskl and its peers on one data set. They take each task in turn, and every answer must agree with ours."""

    def __init__(self, title: str, points: Any, quick: bool, **options: Any) -> None:
        super().__init__()
        self.title, self.repeats, count = title, 3 if quick else 7, 2000 if quick else 20_000
        self.data, self.queries, self.options = points[:-count], points[-count:], options
        self.peers: dict[str, Peer] = {}
        self.in_our_units: dict[str, Callable[[Any], Any]] = {}
        self.first_build = self.enter("mskl", **options)

    def enter(
        self,
        name: str,
        label: str | None = None,
        convert: Callable[[Any], Any] = np.asarray,
        in_our_units: Callable[[Any], Any] = np.asarray,
        **options: Any,
    ) -> float:
        """Add a peer, which gets the points in its own form for free, and return the seconds that it took to build."""
        try:
            peer = self.enter_context(closing(Peer(name, convert(self.data), convert(self.queries), **options)))
            seconds, _ = peer.ask("build")
        except PeerFailed as failure:
            if name == "mskl":
                raise
            print(f"{self.title}: left out, as {failure}", file=sys.stderr)
            return math.nan
        self.peers[label or name], self.in_our_units[label or name] = peer, in_our_units
        return seconds

    def race(self, work: str, task: tuple[Any, ...], targets: dict[str, float | None], ours: str = "mskl") -> list[Row]:
        names = [ours, *(name for name in targets if name in self.peers)]
        seconds: dict[str, list[float]] = {name: [] for name in names}
        rounds = 3 if task[0] == "build" and len(self.data) >= 500_000 else self.repeats
        if task[0] == "nearest" and task[1] <= 10 and "mlpack cover tree" not in names:
            rounds *= 3  # these are short, so one disturbance moves a whole round
        for _ in range(rounds):
            answers = {}
            for name in names:
                took, answers[name] = self.peers[name].ask(*task)
                seconds[name].append(took)
            for name in names[1:] if task[0] != "build" else []:
                self.check(name, self.in_our_units[name](answers[name]), answers[ours])
        count, unit = (len(self.data), "µs a point") if task[0] == "build" else (len(self.queries), "µs a query")
        micros = {name: statistics.median(each) / count * 1e6 for name, each in seconds.items()}
        rows = []
        for name in names[1:]:
            ratios = np.divide(seconds[ours], seconds[name])
            spread = ratios.min(), ratios.max()
            rows.append(Row(f"{self.title}: {work}", name, micros[ours], micros[name], unit, targets[name], spread))
        return rows

    def check(self, name: str, theirs: Any, ours: Any) -> None:
        tolerance = 1e-5 * ours.max() if name == "pynear" else 1e-9  # pynear computes in float32
        if theirs.shape != ours.shape or not np.allclose(theirs, ours, rtol=1e-10, atol=tolerance):
            raise AssertionError(f"{self.title}: mskl and {name} disagree")

    def nearest(self, targets: dict[str, float | None]) -> list[Row]:
        return [row for k in (1, 10) for row in self.race(f"k = {k}", ("nearest", k), targets)]

    def figure(self, work: str, task: tuple[Any, ...], peer: str, unit: str, per: int = 1) -> Row:
        ours, theirs = (self.peers[name].ask(*task) / per for name in ("mskl", peer))
        return Row(f"{self.title}: {work}", peer, ours, theirs, unit)

    def two_threads(self) -> list[Row]:
        self.enter("mskl", "two threads", n_jobs=2, **self.options)
        self.peers["one thread"], self.in_our_units["one thread"] = self.peers["mskl"], np.asarray
        tasks = {"build": ("build",), "k = 1": ("nearest", 1), "k = 10": ("nearest", 10)}
        target: dict[str, float | None] = {"one thread": 0.57}
        return [self.race(f"{work}, two threads", task, target, "two threads")[0] for work, task in tasks.items()]


def places_rows(quick: bool) -> Iterator[Row]:
    places = np.random.default_rng(0).permutation(datasets.places())[: 12_000 if quick else None]
    with Contest("places", places, quick, metric="great_circle") as contest:
        contest.enter(
            "cKDTree",
            None,
            lambda degrees: datasets.unit_vectors(np.radians(degrees)),
            lambda chords: 2 * EARTH_KM * np.arcsin(chords / 2),
        )
        contest.enter("BallTree", None, np.radians, lambda arcs: EARTH_KM * arcs, metric="haversine")
        yield from contest.nearest({"cKDTree": 1.0, "BallTree": 0.02})
        calls = contest.figure("distance calls, k = 10", ("calls", 10), "BallTree", "calls a query")
        yield calls
        yield Row(calls.work, "", calls.ours, None, calls.unit, 140)
        yield from contest.race("build", ("build",), {"cKDTree": None, "BallTree": None})
        for peer in ("cKDTree", "BallTree"):
            yield contest.figure("memory", ("nbytes",), peer, "bytes a point", len(contest.data))
        yield from contest.two_threads()


def uniform_rows(dim: int, quick: bool) -> Iterator[Row]:
    """A hundred thousand points against every peer, then a million against the k-d trees."""
    n, extra = (10_000, 2000) if quick else (100_000, 20_000)
    with (
        Contest(f"uniform {dim}-D, {n:,}", datasets.uniform(n + extra, dim), quick) as small,
        Contest(f"uniform {dim}-D, {10 * n:,}", datasets.uniform(10 * n + extra, dim), quick) as large,
    ):
        peak, held = (large.peers["mskl"].ask(task) / len(large.data) for task in ("peak", "nbytes"))
        for contest in (small, large):
            contest.enter("cKDTree")
            contest.enter("pykdtree")
        small.enter("BallTree")
        small.enter("mlpack cover tree")
        yield from small.nearest({"cKDTree": 1.0, "pykdtree": None, "BallTree": None})
        yield from small.race("k = 10", ("nearest", 10), {"mlpack cover tree": None})
        yield small.figure("distance calls, k = 10", ("calls", 10), "BallTree", "calls a query")
        yield from small.race("build", ("build",), {"mlpack cover tree": 0.5 if dim == 2 else 1.0, "cKDTree": None})
        if dim == 2:
            yield from small.race("k = 100", ("nearest", 100), {"cKDTree": 1.5})
            yield from small.race("ranges of about 100", ("within", (100 / np.pi / n) ** 0.5), {"cKDTree": 1.5})
            yield from small.race("one query a call", ("one_by_one", 1), {"cKDTree": 1.0})
            yield from small.two_threads()
        yield from large.nearest({"cKDTree": 1.0, "pykdtree": None})
        yield large.figure("memory", ("nbytes",), "cKDTree", "bytes a point", len(large.data))
        if dim == 2:
            yield Row(f"{large.title}: memory", "", held, None, "bytes a point", 1300)
            yield Row(f"{large.title}: memory at the build's peak", "the index", peak, held, "bytes a point", 1.5)
            builds = [each.peers["mskl"].ask("build")[0] / len(each.data) for each in (large, small) * 3]
            ours, smaller = 1e6 * np.median(np.reshape(builds, (3, 2)), axis=0)
            yield Row(f"{large.title}: build", f"{n:,} points", ours, smaller, "µs a point", 2.0)


def sheet_rows(quick: bool) -> Iterator[Row]:
    with Contest("3-D sheet in 64-D", datasets.sheet(7000 if quick else 120_000), quick) as contest:
        contest.enter("pynear")
        contest.enter("mlpack cover tree", convert=lambda points: points.astype(np.float64))
        yield from contest.nearest({"pynear": 0.7})
        contest.repeats = 3
        yield from contest.race("build", ("build",), {"mlpack cover tree": 1.0, "pynear": None})


def rows(quick: bool) -> Iterator[Row]:
    yield from places_rows(quick)
    yield from uniform_rows(2, quick)
    yield from uniform_rows(3, quick)
    yield from sheet_rows(quick)
