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
    calls: Callable[[Any, Any, int], float] | None = None
    nbytes: Callable[[Any], int] | None = None


def _mskl() -> Library:
    from mskl import MetricSkipList

    return Library(
        lambda data, metric="euclidean", n_jobs=1: MetricSkipList(data, metric, n_jobs=n_jobs),
        calls=lambda index, queries, k: index.query(queries, k, return_counts=True)[2].distance_calls.mean(),
        nbytes=lambda index: index.nbytes,
    )


def _ckdtree() -> Library:
    from scipy.spatial import cKDTree

    return Library(
        lambda data: cKDTree(data, leafsize=10, balanced_tree=False),
        within=lambda tree, queries, r: tree.query_ball_point(queries, r, return_sorted=False),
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


def _pynear() -> Library:
    import pynear

    def build(data: Any) -> Any:
        tree = pynear.VPTreeL2Index()
        tree.set(data)
        return tree

    return Library(build, lambda tree, queries, k: tree.searchKNN(queries, k), lambda answer: np.sort(answer[1]))


def _mlpack() -> Library:
    import mlpack

    return Library(
        lambda data: mlpack.knn(reference=data, tree_type="cover", algorithm="single_tree")["output_model"],
        lambda model, queries, k: mlpack.knn(input_model=model, query=queries, k=k, algorithm="single_tree"),
        lambda answer: answer["distances"],
    )


LIBRARIES = {
    "mskl": _mskl,
    "cKDTree": _ckdtree,
    "BallTree": _balltree,
    "pykdtree": _pykdtree,
    "pynear": _pynear,
    "mlpack cover tree": _mlpack,
}


class Tasks:
    """What a peer's process can be asked. Timed tasks return seconds and an answer to check."""

    def __init__(self, name: str, data: Any, queries: Any, options: dict[str, Any]) -> None:
        self.library, self.data, self.queries, self.options = LIBRARIES[name](), data, queries, options
        self.index: Any = None
        self.resident = _peak_resident()

    def build(self) -> tuple[float, None]:
        self.index = None
        seconds, self.index = timed(lambda: self.library.build(self.data, **self.options))
        return seconds, None

    def nearest(self, k: int) -> tuple[float, Any]:
        seconds, answer = timed(lambda: self.library.nearest(self.index, self.queries, k))
        return seconds, np.reshape(self.library.distances(answer), (-1, k))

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
        return _peak_resident() - self.resident


def _peak_resident() -> int:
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
