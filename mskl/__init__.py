"""Exact nearest-neighbor search in any metric space, on parallel metric skip lists.

The public names are those in ``__all__``, here and in the modules `paper`, `instrument`, `examples`, `sklearn`,
`spatial` and `dask`. The other modules may change in any release.
"""

import importlib as _importlib
import typing as _typing

try:
    from ._persist import old_paths as _old_paths
    from .index import MetricSkipList, load
    from .metrics import check_metric
    from .records import Counts, FingerList
except ModuleNotFoundError as _error:
    if not str(_error.name).startswith("mskl."):
        raise
    raise ImportError(
        f"mskl was imported from {__path__[0]}, which is not compiled for this Python: run pip install -e . in that "
        "clone, or start Python in another folder to use an installed mskl"
    ) from _error

__version__ = "0.2.0"

_old_paths.install()

__all__ = [
    "Counts",
    "DensityPeaks",
    "FingerList",
    "MetricSkipList",
    "check_metric",
    "closest_pair",
    "dbscan",
    "density_peaks",
    "hdbscan",
    "knn_graph",
    "load",
    "minimum_spanning_tree",
    "radius_graph",
    "single_linkage",
]
_PUBLIC_MODULES = ("paper", "instrument", "examples", "sklearn", "spatial", "dask")

# The rest is imported on first use, so that the index alone loads neither SciPy nor the paper's builders.
if _typing.TYPE_CHECKING:
    from . import dask as dask
    from . import examples as examples
    from . import instrument as instrument
    from . import paper as paper
    from . import sklearn as sklearn
    from . import spatial as spatial
    from .apps import (
        DensityPeaks,
        closest_pair,
        dbscan,
        density_peaks,
        hdbscan,
        knn_graph,
        minimum_spanning_tree,
        radius_graph,
        single_linkage,
    )
else:

    def __getattr__(name: str) -> object:
        if name in __all__:
            return getattr(_importlib.import_module(".apps", __name__), name)
        if name in _PUBLIC_MODULES:
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module 'mskl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
