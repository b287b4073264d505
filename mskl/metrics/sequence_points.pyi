from typing import Any

from numpy.typing import NDArray
from typing_extensions import Self

from .points import Points

class Sequences(Points):
    def __new__(cls, *runs: NDArray[Any]) -> Self: ...
