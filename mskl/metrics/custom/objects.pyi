from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..points import Points
from .function import Function

class Objects(Points):
    items: list[Any]
    function: Callable[[Any, Any], float]
    rows: NDArray[np.int64]
    def __init__(self, items: list[Any], rows: NDArray[np.int64], metric: Function) -> None: ...

def refusal(distance: float, row: int, other: int) -> ValueError: ...
