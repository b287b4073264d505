import numpy as np
from numpy.typing import NDArray

def far_ends(firsts: NDArray[np.int64], seconds: NDArray[np.int64]) -> NDArray[np.int64]: ...

class CondensedTree:
    parents: NDArray[np.int64]
    sizes: NDArray[np.int64]
    births: NDArray[np.float64]
    deaths: NDArray[np.float64]
    stabilities: NDArray[np.float64]
    last_clusters: NDArray[np.int64]
    exits: NDArray[np.float64]
    def __init__(
        self, nears: NDArray[np.int64], fars: NDArray[np.int64], weights: NDArray[np.float64], min_cluster_size: int
    ) -> None: ...
