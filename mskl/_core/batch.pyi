import numpy as np
from numpy.typing import NDArray

class Batch:
    def run(self, threads: int, progress: bool = False) -> NDArray[np.int64]: ...
