from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ..points import Points
from ..scan_filter import ScanFilter

@final
class DotFilter(ScanFilter):
    def __init__(self, points: Points, matrix: NDArray[Any], stretch: NDArray[np.float64] | float = 1.0) -> None: ...
