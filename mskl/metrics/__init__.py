"""Names, parameters and compiled distances: the only place that knows what a point is.

    metric, metric_params --registry.resolve--> Metric --fit, encode--> Points --scan_filter--> ScanFilter
                                                checks the input,       measures from a probe   rules out most
                                                declares its traits     to a batch of items     pairs in a scan

This folder has those interfaces and what several families share. Each family has a folder of its own: `vector`, `sets`,
`strings`, `graphs` and `custom`. To add a metric, subclass `Metric` in its family's folder (and `Points`, if no kernel
fits), and list it in `registry`.
"""

from .base import Metric as Metric
from .checking import check_metric
from .registry import ALIASES as ALIASES
from .registry import METRICS as METRICS
from .registry import resolve as resolve
from .registry import traits_of as traits_of

__all__ = ["check_metric"]
