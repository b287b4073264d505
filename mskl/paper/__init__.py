"""The algorithms of the paper, on literal finger lists, with counters that can be cited.

`build` runs one of the six constructions and returns a `Run`. To find neighbors quickly, use `mskl.MetricSkipList`.
"""

# build --> a Builder, one module for each algorithm --> literal `lists` --> Run: counters, trees, queries and traces

from ._build import ALGORITHMS, build
from ._run import Run
from ._sampling_walk import sampling_walk

__all__ = ["ALGORITHMS", "Run", "build", "sampling_walk"]


def __dir__() -> list[str]:
    return __all__
