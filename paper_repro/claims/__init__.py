"""One module per claim: the main theorem and its parts, the rest of the paper in its order, then open questions."""

import importlib
from collections.abc import Sequence

from ..claim import Claim
from ..plan import Lab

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


def chosen_claims(lab: Lab, names: Sequence[str]) -> dict[str, Claim]:
    """The claims of these names, or with no names all that this lab can check."""
    claims = {name: claim.within(lab) for name, claim in CLAIMS.items() if name in names or not names}
    claims = {name: claim for name, claim in claims.items() if any(claim.needs(lab))}
    if left_out := [name for name in names if name not in claims]:
        raise ValueError(f"{left_out[0]} is checked only {'without --data' if lab.own else 'in the full run'}")
    return claims
