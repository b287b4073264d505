"""Each index behind one small interface, on its best ordinary settings and one thread, in a process of its own."""

import multiprocessing
import os
import resource
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from .measure import timed


@dataclass(frozen=True)
class Library:
    """`nearest` gives what the library returns; `distances` makes an (m, k) array of that, outside the timing."""

    build: Callable[..., Any]
    nearest: Callable[[Any, Any, int], Any] = lambda index, queries, k: index.query(queries, k)
    distances: Callable[[Any], Any] = lambda answer: answer[0]
    within: Callable[[Any, Any, float], Any] = lambda index, queries, r: index.query_radius(queries, r)
    count: Callable[[Any, Any, float], Any] = lambda index, queries, r: index.query_radius(queries, r, count_only=True)
    others: Callable[[Any, Any, int], Any] | None = None  # the distances from each point to its nearest other points
    calls: Callable[[Any, Any, int], float] | None = None
    nbytes: Callable[[Any], int] | None = None


def _mskl() -> Library:
    from mskl import MetricSkipList, knn_graph
    from mskl._runtime import cpu

    def build(data: Any, metric: str = "euclidean", n_jobs: int = 1, path: str | None = None, **options: Any) -> Any:
        if path:
            cpu.use_instruction_set(path)
        return MetricSkipList(data, metric, n_jobs=n_jobs, **options)

    return Library(
        build,
        others=lambda index, data, k: knn_graph(index, k).data,
        calls=lambda index, queries, k: index.query(queries, k, return_counts=True)[2].distance_calls.mean(),
        nbytes=lambda index: index.nbytes,
    )


def _ckdtree(p: float = 2) -> Library:
    from scipy.spatial import cKDTree

    return Library(
        lambda data: cKDTree(data, leafsize=10, balanced_tree=False),
        lambda tree, queries, k: tree.query(queries, k, p=p),
        within=lambda tree, queries, r: tree.query_ball_point(queries, r, p, return_sorted=False),
        count=lambda tree, queries, r: tree.query_ball_point(queries, r, p, return_length=True),
        nbytes=lambda tree: tree.data.nbytes + tree.indices.nbytes + tree.__getstate__()[0].nbytes,
    )


def _balltree() -> Library:
    from sklearn.neighbors import BallTree

    def calls(tree: Any, queries: Any, k: int) -> float:
        tree.reset_n_calls()
        tree.query(queries, k)
        return tree.get_n_calls() / len(queries)

    return Library(
        lambda data, metric="euclidean": BallTree(data, metric=metric, leaf_size=5 if metric == "haversine" else 10),
        calls=calls,
        nbytes=lambda tree: sum(array.nbytes for array in tree.get_arrays()),
    )


def _pykdtree() -> Library:
    from pykdtree.kdtree import KDTree

    return Library(KDTree)


def _napf() -> Library:
    from napf import KDT

    return Library(
        lambda data: KDT(data, nthread=1),
        lambda tree, queries, k: tree.knn_search(queries, k, 1),
        lambda answer: np.sqrt(answer[0]),
    )


def _pynear() -> Library:
    import pynear

    def build(data: Any) -> Any:
        tree = pynear.VPTreeL2Index()
        tree.set(data)
        return tree

    return Library(build, lambda tree, queries, k: tree.searchKNN(queries, k), lambda answer: np.sort(answer[1]))


LIBRARIES = {
    "mskl": _mskl,
    "cKDTree": _ckdtree,
    "cKDTree, p = 1": lambda: _ckdtree(1),
    "BallTree": _balltree,
    "pykdtree": _pykdtree,
    "napf": _napf,
    "pynear": _pynear,
}


class Tasks:
    """What a peer's process can be asked. Timed tasks return seconds and an answer to check."""

    def __init__(self, name: str, data: Any, queries: Any, options: dict[str, Any]) -> None:
        self.library, self.data, self.queries, self.options = LIBRARIES[name](), data, queries, options
        self.index: Any = None
        self.resident = peak_resident()

    def build(self) -> tuple[float, None]:
        self.index = None
        seconds, self.index = timed(lambda: self.library.build(self.data, **self.options))
        return seconds, None

    def nearest(self, k: int, moved_by: float = 0) -> tuple[float, Any]:
        queries = self.queries + moved_by
        seconds, answer = timed(lambda: self.library.nearest(self.index, queries, k))
        return seconds, np.reshape(self.library.distances(answer), (-1, k))

    def whole_job(self, k: int, as_graph: bool = False) -> tuple[float, Any]:
        """Build, then find each point's `k` nearest others. A sample of the distances comes back."""
        others = self.library.others if as_graph else None
        seconds = self.build()[0]
        took, answer = timed(lambda: (others or self.library.nearest)(self.index, self.data, k + (others is None)))
        distances = np.reshape(answer, (-1, k)) if others else np.asarray(self.library.distances(answer))[:, 1:]
        return seconds + took, distances[:: len(distances) // 20_000 + 1]

    def count(self, r: float) -> tuple[float, Any]:
        return timed(lambda: self.library.count(self.index, self.queries, r))

    def one_by_one(self, k: int) -> tuple[float, Any]:
        seconds, answers = timed(lambda: [self.index.query(query, k) for query in self.queries])
        return seconds, np.reshape([answer[0] for answer in answers], (-1, k))

    def within(self, r: float) -> tuple[float, Any]:
        seconds, answer = timed(lambda: self.library.within(self.index, self.queries, r))
        return seconds, np.concatenate([[len(rows), *np.sort(rows)] for rows in answer])

    def calls(self, k: int) -> float | None:
        return self.library.calls(self.index, self.queries, k) if self.library.calls else None

    def nbytes(self) -> int | None:
        return self.library.nbytes(self.index) if self.library.nbytes else None

    def peak(self) -> int:
        """How far the process's peak memory has risen since it received the data."""
        return peak_resident() - self.resident


def peak_resident() -> int:
    with open("/proc/self/status") as status:  # getrusage would start from the parent's peak
        return 1024 * int(status.read().partition("VmHWM:")[2].split()[0])


def _serve(pipe: Connection, name: str, options: dict[str, Any]) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    data, queries = pipe.recv()
    tasks = Tasks(name, data, queries, options)
    pipe.send(None)
    while request := pipe.recv():
        pipe.send(getattr(tasks, request[0])(*request[1:]))


class PeerFailed(Exception):
    pass


class Peer:
    """One library with one data set. A crash there raises `PeerFailed` here."""

    def __init__(self, name: str, data: Any, queries: Any, **options: Any) -> None:
        self.name = name
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, name, options), daemon=True)
        environment = dict(os.environ)
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # mskl's n_jobs overrides this
        try:
            self.process.start()
        finally:
            os.environ.clear()
            os.environ.update(environment)
        far_end.close()
        self.ask(data, queries)

    def ask(self, *request: Any) -> Any:
        try:
            self.pipe.send(request)
            return self.pipe.recv()
        except (EOFError, ConnectionError):
            self.process.join()
            raise PeerFailed(f"{self.name} ended with exit code {self.process.exitcode}") from None

    def close(self) -> None:
        self.process.kill()
        self.process.join()
