"""Names, parameters and compiled distances: the only place that knows what a point is.

To add a metric, subclass `Metric` (and `Points`, if no compiled distance fits) and list it in ``names.py``.
"""

from .base import Metric as Metric
from .checking import check_metric
from .names import ALIASES as ALIASES
from .names import METRICS as METRICS
from .names import resolve as resolve

__all__ = ["check_metric"]
