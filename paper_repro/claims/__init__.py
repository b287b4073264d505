"""One module per claim: the main theorem and its parts, the rest of the paper in its order, then open questions."""

import importlib

from ..claim import Claim

NAMES = (
    "parallel_build",
    "control_tree",
    "advance_trees",
    "log_log",
    "paper_alpha",
    "speedup",
    "sampling_walk",
    "list_count",
    "binary_search",
    "lists_per_doubling",
    "align_moves",
    "queries",
    "radius_halving",
    "sequential_build",
    "divide_and_conquer",
    "aspect_ratio",
    "applications",
    "assumption",
    "cells",
    "smallest_alpha",
    "constants",
    "pointers_in_time",
)
CLAIMS: dict[str, Claim] = {name: importlib.import_module(f"{__name__}.{name}").CLAIM for name in NAMES}
