"""Pickles hold what a saved file holds, as plain values, so that they name no private class and code can move.

Unlike a file, a pickle also carries the user's function and objects.
"""

from typing import Any

from .._core.engine import Engine
from ..metrics.base import Metric
from ..metrics.custom.function import unpickled_function
from ..metrics.packing import Unpacked
from ..metrics.points import Points
from .container import VERSION
from .saved import put_together, restore_engine, take_apart


def pickled(engine: Engine) -> dict[str, Any]:
    content, arrays = take_apart(engine)
    arrays = {name: array.values if isinstance(array, Unpacked) else array for name, array in arrays.items()}
    return {"version": VERSION, "content": content, "arrays": arrays, "function": engine.metric.function_to_pickle()}


def engine_from_pickle(state: dict[str, Any]) -> Engine:
    if state["version"] > VERSION:
        raise ValueError(
            f"the pickled index has format version {state['version']}, newer than this mskl's {VERSION}: upgrade mskl"
        )
    metric = state["content"]["metric"] if state["function"] is None else unpickled_function(state["function"])
    return put_together(metric, state["content"], state["arrays"])


def engine_from_version_1_pickle(
    metric: Metric, points: Points, header: dict[str, Any], arrays: dict[str, Any]
) -> Engine:
    """Release 0.1.0 pickled the metric and the points as objects: see `old_paths`."""
    return restore_engine(metric, points, header, arrays)
