"""Names, parameters and compiled distances: the only place that knows what a point is.

    metric, metric_params --registry.resolve--> Metric --fit, encode--> Points --scan_filter--> ScanFilter
                                                checks the input,       measures from a probe   rules out most
                                                declares its traits     to a batch of items     pairs in a scan

This folder has those interfaces and what several families share. Each family has a folder of its own: `vector`, `sets`,
`strings`, `graphs` and `custom`. To add a metric, subclass `Metric` in its family's folder (and `Points`, if no kernel
fits), and list it in `registry`.

How a scan avoids measuring every pair in full:

    Euclidean rows, angles, the sphere   A float32 matrix product bounds each distance from below.
    sparse rows, sets                    The rows that have each column or member give what they share with the query.
    edit distances, to 64 symbols        Up to 64 queries meet a string at once, and only strings of a possible length.
    edit distances, longer               A distance stops once it must pass the radius. Small radii are tried first.
    hashes, booleans                     A large batch compares only hashes that agree on one of r + 1 pieces.
    graphs                               Dijkstra's algorithm stops at the last neighbor. Where queries far outnumber
                                         the rows they share one search, which ties slow down.
    any other                            Every pair, a block at a time. Some sums stop once they pass the radius.

Its ``distance_calls`` count the points that a query met in any of these ways, again for each radius or shared piece.
"""

from .base import Metric as Metric
from .checking import check_metric
from .registry import ALIASES as ALIASES
from .registry import METRICS as METRICS
from .registry import resolve as resolve
from .registry import traits_of as traits_of

__all__ = ["check_metric"]
