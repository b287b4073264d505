from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

COUNTERS: tuple[str, ...]

_Self = TypeVar("_Self")

class Tasks:
    def __init__(self, *args: object, **kwargs: object) -> None: ...
    def __enter__(self: _Self) -> _Self: ...
    def __exit__(self, *exception: object) -> None: ...
    def item_tallies(self) -> NDArray[np.int64]: ...
