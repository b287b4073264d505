"""Find the Python objects that no function can tell apart by value, in time linear in the objects that they hold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

DEEPEST = 50  # levels of containers that are looked into


def first_copies(items: list[Any]) -> NDArray[np.int64]:
    """For each item, the lowest position of an identical one."""
    numbers: dict[Any, int] = {}  # one for each different container or array
    seen: dict[int, Any] = {}  # by id, so that a part that many items share is read once

    def identity(value: Any, depth: int) -> Any:
        kind = type(value)
        if kind in (str, bytes, int, bool):
            return kind, value
        if kind is float:
            return kind, value or repr(value)  # 0.0 == -0.0
        if kind is complex or (isinstance(value, np.generic) and not value.dtype.hasobject):
            return kind, np.asarray(value).dtype, np.asarray(value).tobytes()
        if id(value) in seen:
            return seen[id(value)]
        # By default a value equals only itself: its class's own == may ignore what the metric looks at.
        seen[id(value)] = "object", id(value)
        if kind is np.ndarray and not value.dtype.hasobject:
            seen[id(value)] = numbers.setdefault((value.dtype, value.shape, value.tobytes()), len(numbers))
        elif kind in (list, tuple, set, frozenset) and depth < DEEPEST:
            parts = (tuple if kind in (list, tuple) else frozenset)([identity(part, depth + 1) for part in value])
            seen[id(value)] = numbers.setdefault((kind, parts), len(numbers))
        return seen[id(value)]

    firsts: dict[Any, int] = {}
    return np.array([firsts.setdefault(identity(item, 0), row) for row, item in enumerate(items)], np.int64)
