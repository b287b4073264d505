"""Saved indexes: which parts of an index go into the `container`, and how they become an index again."""

import os
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..index import MetricSkipList
from ..metrics import ALIASES, resolve
from .atomic import replacing
from .container import VERSION, read_container, write_container

FUNCTION = "function"  # the name of any metric that the user wrote


def save_index(index: MetricSkipList, path: str | os.PathLike[str], metadata: dict[str, Any] | None = None) -> None:
    """Write `index` to `path`, atomically. `metadata` is any JSON object, and `read_index` gives it back."""
    header, lists = index._state()
    params = index._metric.params()
    plain = {name: value for name, value in params.items() if not isinstance(value, np.ndarray)}
    groups = {"params": {n: params[n] for n in params if n not in plain}, "points": index._store.points.arrays()}
    arrays = {f"{group}/{name}": part[name] for group, part in {**groups, "index": lists}.items() for name in part}
    with replacing(path) as stream:
        write_container(
            stream, {"metric": index.metric, "params": plain, "index": header, "metadata": metadata}, arrays
        )


def load(path: str | os.PathLike[str], *, metric: Any = None, mmap: bool = False) -> MetricSkipList:
    """Read an index that `MetricSkipList.save` wrote. No code from the file is run.

    Parameters
    ----------
    path : str or path-like
    metric : callable, optional
        The function that the index was built with, if it was not a named metric.
    mmap : bool
        Map the file read-only instead of reading it into memory, so that processes share one copy. The file is still
        read once, for its checksums. It must not be written to in place while it is mapped; saving over it is safe.

    Returns
    -------
    MetricSkipList

    Raises
    ------
    ValueError
        If the file is truncated, corrupted, of a newer format or no saved index at all.

    Examples
    --------
    >>> import mskl, os, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = os.path.join(folder, "points.mskl")
    ...     mskl.MetricSkipList([[0, 0], [3, 4]]).save(path)
    ...     mskl.load(path).query([[3, 3]])
    (array([[1.]]), array([[1]]))
    """
    with open(os.fspath(path), "rb") as stream:
        return read_index(stream, os.fsdecode(path), metric=metric, mmap=mmap)[0]


def read_index(
    stream: BinaryIO, source: str, *, metric: Any = None, mmap: bool = False
) -> tuple[MetricSkipList, dict[str, Any]]:
    """The index and its metadata. `source` names the file in messages."""
    if not (metric is None or isinstance(metric, str)):
        resolve(metric)  # so that a wrong argument is not blamed on the file
    try:
        content, arrays = read_container(stream, mapped=mmap)
        match content:
            case {"metric": str(name), "params": dict(params), "index": dict(header), "metadata": dict() | None}:
                index = _restore(_choose_metric(name, metric), params, header, arrays)
                return index, content["metadata"] or {}
        raise ValueError("it is corrupted: the header lacks a part of the index")
    except ValueError as error:
        raise ValueError(f"cannot load {source}: {error}") from error


def _choose_metric(saved: str, given: Any) -> Any:
    if saved == FUNCTION:
        if given is None or isinstance(given, str):
            raise ValueError(
                "its metric is a function, which no file holds: give it again, by mskl.load(path, metric=f)"
            )
        return given
    if given is not None and not (isinstance(given, str) and ALIASES.get(given.lower(), given.lower()) == saved):
        raise ValueError(f"it was built with the metric {saved!r:.40}, and cannot be searched with another")
    return saved


def _restore(
    metric: Any, params: dict[str, Any], header: dict[str, Any], arrays: dict[str, NDArray[Any]]
) -> MetricSkipList:
    def group(prefix: str) -> dict[str, NDArray[Any]]:
        return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}

    try:
        resolved = resolve(metric, params | group("params/"))
        return MetricSkipList._from_state(resolved, resolved.restore(group("points/")), header, group("index/"))
    except (TypeError, OverflowError) as error:  # what a metric says of a parameter of the wrong type or size
        raise ValueError(f"it is corrupted: {error}") from error


def pickled(index: MetricSkipList) -> tuple[Callable[..., MetricSkipList], tuple[Any, ...]]:
    """The first two parts of ``__reduce__``. Unlike a file, a pickle carries the user's function and objects."""
    return _unpickle, (VERSION, index._metric, index._store.points, *index._state())


def _unpickle(version: int, *state: Any) -> MetricSkipList:
    if version > VERSION:
        raise ValueError(f"the pickled index has format version {version}, newer than this mskl's {VERSION}")
    return MetricSkipList._from_state(*state)
