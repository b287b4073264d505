"""One module per claim of the paper, in its order, then one per question that it leaves open."""

import importlib

from ..claim import Claim

NAMES = (
    "sampling_walk",
    "list_count",
    "binary_search",
    "lists_per_doubling",
    "align_moves",
    "queries",
    "radius_halving",
    "sequential_build",
    "divide_and_conquer",
    "control_tree",
    "advance_trees",
    "parallel_build",
    "aspect_ratio",
    "applications",
    "assumption",
    "smallest_alpha",
    "constants",
    "speedup",
    "pointers_in_time",
)
CLAIMS: dict[str, Claim] = {name: importlib.import_module(f"{__name__}.{name}").CLAIM for name in NAMES}
