"""Saved indexes: which parts of an engine go into the `container`, and how they become an engine again."""

import dataclasses
import os
from typing import Any, BinaryIO

import numpy as np

from .._core.engine import Engine
from ..metrics import ALIASES, resolve
from ..metrics.base import Metric
from ..metrics.custom.function import UsersMetric
from ..metrics.packing import Unpacked
from ..metrics.points import Points
from .atomic import replacing
from .container import read_container, write_container
from .stores import flatten_store, restore_numbers, restore_settings, restore_store


def take_apart(engine: Engine) -> tuple[dict[str, Any], dict[str, Any]]:
    """The content and the arrays of the container. The user's own values among the arrays are still `Unpacked`."""
    params = engine.metric.params()
    plain = {name: value for name, value in params.items() if not isinstance(value, np.ndarray | Unpacked)}
    header, stored = flatten_store(engine.store)
    groups = {
        "params": {name: params[name] for name in params if name not in plain},
        "points": engine.points.arrays(),
        "index": stored,
    }
    header |= {"columns": engine.columns, "settings": dataclasses.asdict(engine.settings), "given": engine.given}
    header["fitted"] = engine.unfitted is None
    if engine.numbers is not None:
        stored["numbers"] = engine.numbers
    arrays = {f"{group}/{name}": part[name] for group, part in groups.items() for name in part}
    return {"metric": engine.metric.name, "params": plain, "index": header}, arrays


def put_together(metric: Any, content: dict[str, Any], arrays: dict[str, Any]) -> Engine:
    """The inverse of `take_apart`, given the metric's name or function. The arrays are checked and not copied."""

    def group(prefix: str) -> dict[str, Any]:
        return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}

    try:
        resolved = resolve(metric, params := content["params"] | group("params/"))
        engine = restore_engine(resolved, resolved.restore(group("points/")), content["index"], group("index/"))
        if content["index"].get("fitted") is False and not engine.given:
            engine.unfitted = resolve(metric, None if resolved.learns_variance else params)
        return engine
    except (TypeError, OverflowError) as error:  # what a metric says of a parameter of the wrong type or size
        raise ValueError(f"it is corrupted: {error}") from error


def restore_engine(metric: Metric, points: Points, header: dict[str, Any], arrays: dict[str, Any]) -> Engine:
    columns = header.get("columns")
    if not (isinstance(columns, list) and all(isinstance(name, str) for name in columns)):
        raise ValueError("the index's column names are malformed")
    store = restore_store(points, header, arrays)
    return Engine(metric, store, columns, restore_settings(header, store), *restore_numbers(header, arrays, store))


def save_engine(engine: Engine, path: str | os.PathLike[str], metadata: dict[str, Any] | None = None) -> None:
    """Write `engine` to `path`, atomically. `metadata` is any JSON object, and `read_engine` gives it back."""
    content, arrays = take_apart(engine)
    arrays = {name: array.packed() if isinstance(array, Unpacked) else array for name, array in arrays.items()}
    with replacing(path) as stream:
        write_container(stream, content | {"metadata": metadata}, arrays)


def read_engine(
    stream: BinaryIO, source: str, *, metric: Any = None, mmap: bool = False
) -> tuple[Engine, dict[str, Any]]:
    """The engine and its metadata. `source` names the file in messages."""
    if not (metric is None or isinstance(metric, str)):
        resolve(metric)  # so that a wrong argument is not blamed on the file
    try:
        content, arrays = read_container(stream, mapped=mmap)
        match content:
            case {"metric": str(name), "params": dict(), "index": dict(), "metadata": dict() | None}:
                return put_together(_choose_metric(name, metric), content, arrays), content["metadata"] or {}
        raise ValueError("it is corrupted: the header lacks a part of the index")
    except ValueError as error:
        raise ValueError(f"cannot load {source}: {error}") from error


def _choose_metric(saved: str, given: Any) -> Any:
    if saved == UsersMetric.name:
        if given is None or isinstance(given, str):
            raise ValueError(
                "its metric is a function, which no file holds: give it again, by mskl.load(path, metric=f)"
            )
        return given
    if given is not None and not (isinstance(given, str) and ALIASES.get(given.lower(), given.lower()) == saved):
        raise ValueError(f"it was built with the metric {saved!r:.40}, and cannot be searched with another")
    return saved
