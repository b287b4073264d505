from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..points import Points

class DistanceMatrix(Points):
    def __init__(
        self, matrix: NDArray[Any], rows: NDArray[np.int64], is_data: bool, errors: tuple[float, float]
    ) -> None: ...
