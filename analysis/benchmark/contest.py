"""mskl and its peers on one data set. They take each task in turn, and every answer must agree with ours."""

import statistics
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from .measure import Row
from .peers import Peer, PeerFailed

OURS = "mskl"
PER_POINT = ("build", "whole_job")
SHORT_SECONDS = 0.1  # a round this short is repeated more, since one disturbance moves all of it


@dataclass(frozen=True)
class Race:
    """Each contestant's microseconds, round by round."""

    work: str
    unit: str
    micros: dict[str, list[float]]

    def row(self, peers: Iterable[str], target: float | None = None, ours: str = OURS, work: str = "") -> Row:
        """Against the quickest of these peers."""
        peer = min((name for name in peers if name in self.micros), key=self.median)
        ratios = np.divide(self.micros[ours], self.micros[peer])
        label = work or self.work + ("" if ours == OURS else f", {ours}")
        return Row(label, peer, self.median(ours), self.median(peer), self.unit, target, (ratios.min(), ratios.max()))

    def median(self, name: str) -> float:
        return statistics.median(self.micros[name])


class Contest(ExitStack):
    """The last `queries` of the points are held out of the data. `options` are mskl's."""

    def __init__(self, title: str, points: Any, queries: int, rounds: int, **options: Any) -> None:
        super().__init__()
        self.data, self.queries = points[:-queries], points[-queries:]
        self.title, self.rounds, self.options = f"{title}, {len(self.data):,}", rounds, options
        self.peers: dict[str, Peer] = {}
        self.in_our_units: dict[str, Callable[[Any], Any]] = {}
        self.built: set[str] = set()
        self.enter_ours(OURS)

    def enter_ours(self, label: str, **options: Any) -> None:
        self.peers[label] = self.enter_context(closing(Peer(OURS, self.data, self.queries, **self.options | options)))

    def enter(self, name: str, convert: Callable[[Any], Any] = np.asarray, back: Any = None, **options: Any) -> None:
        """Add a peer, which gets the points in its own form for free. `back` turns its distances into ours."""
        try:
            peer = Peer(name, convert(self.data), convert(self.queries), **options)
        except PeerFailed as failure:
            print(f"{self.title}: left out, as {failure}", file=sys.stderr)
            return
        self.peers[name], self.in_our_units[name] = self.enter_context(closing(peer)), back or np.asarray

    def ask(self, name: str, *task: Any) -> Any:
        if name not in self.built and task[0] not in PER_POINT:
            self.peers[name].ask("build")
        self.built.add(name)
        return self.peers[name].ask(*task)

    def race(self, work: str, task: tuple[Any, ...], others: Iterable[str]) -> Race:
        names = [OURS, *(name for name in others if name in self.peers)]
        count, unit = (len(self.data), "µs a point") if task[0] in PER_POINT else (len(self.queries), "µs a query")
        micros: dict[str, list[float]] = {name: [] for name in names}
        for done in range(3 * self.rounds):
            if done >= self.rounds and max(each[0] for each in micros.values()) * count / 1e6 > SHORT_SECONDS:
                break
            answers = {}
            for name in names:
                seconds, answers[name] = self.ask(name, *task)
                micros[name].append(seconds / count * 1e6)
            for name in names[1:] if answers[OURS] is not None else []:
                self._check(name, self.in_our_units.get(name, np.asarray)(answers[name]), answers[OURS])
        return Race(f"{self.title}: {work}", unit, micros)

    def _check(self, name: str, theirs: Any, ours: Any) -> None:
        tolerance = 1e-5 * ours.max() if name == "pynear" else 1e-9  # pynear computes in float32
        if theirs.shape != ours.shape or not np.allclose(theirs, ours, rtol=1e-10, atol=tolerance):
            raise AssertionError(f"{self.title}: mskl and {name} disagree")
