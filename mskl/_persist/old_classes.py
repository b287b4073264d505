"""Stand-ins for the classes in the pickles of release 0.1.0 whose arguments or state have changed."""

from typing import Any

from ..metrics.custom import function
from ..metrics.points import Points
from ..metrics.sets.jaccard_points import BitSets
from ..metrics.strings.hamming_points import BitRows


def bits(matrix: Any, whole: float, jaccard: bool) -> Points:
    return BitSets(matrix) if jaccard else BitRows(matrix, whole)


class Function(function.Function):
    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.given = state["function"].func if state["keywords"] else state["function"]


class Compiled(function.Compiled):
    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._bind(function.unpickled_function(state["function"]))
