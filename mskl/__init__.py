"""Exact nearest-neighbor search in any metric space, on parallel metric skip lists."""

import importlib
from typing import Any

from .index import MetricSkipList
from .records import Counts, FingerList

__version__ = "0.1.0"

# Imported on first use, so that the index alone loads neither SciPy nor the paper's builders.
_HOMES = {
    "check_metric": "metrics",
    "load": "io.saved",
    "knn_graph": "apps",
    "radius_graph": "apps",
    "closest_pair": "apps",
    "dbscan": "apps",
    "density_peaks": "apps",
    "minimum_spanning_tree": "apps",
    "single_linkage": "apps",
}
_MODULES = ("paper", "instrument", "examples", "sklearn", "dask")

__all__ = ["Counts", "FingerList", "MetricSkipList", *_HOMES]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    if name in _MODULES:
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module 'mskl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
