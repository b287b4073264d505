"""The applications of the paper's Appendix A, and the uses that it points to.

Each is a function in a module of its own. It starts a `Call`, which builds or takes an index and adds up the work, and
then runs the batches in `_kernels` on that index's engine.
"""

from ._dbscan import dbscan
from ._graphs import knn_graph, radius_graph
from ._hdbscan import hdbscan
from ._pairs import closest_pair
from ._peaks import DensityPeaks, density_peaks
from ._spanning import minimum_spanning_tree, single_linkage

__all__ = [
    "DensityPeaks",
    "closest_pair",
    "dbscan",
    "density_peaks",
    "hdbscan",
    "knn_graph",
    "minimum_spanning_tree",
    "radius_graph",
    "single_linkage",
]
