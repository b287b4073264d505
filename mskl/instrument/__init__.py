"""Tools to look inside a metric skip list. Graphs, tables and drawings need the ``instrument`` extra.

The ``draw_`` functions show what a `mskl.paper.Run` recorded. `expansion_rate` measures how fast a data set's balls
grow, `fit_growth` judges counters against a bound, and the ``plot_`` functions draw both. `profile_data` does all that
on one data set.
"""

from .._trees import control_graph, tree_depths, tree_height
from ..paper._walks import Step, Walk
from .drawings import draw_advance_tree, draw_control_tree, draw_finger_lists, draw_walk
from .expansion import Expansion, aspect_ratio, expansion_rate
from .growth import GrowthFit, fit_growth
from .plots import plot_expansion, plot_growth
from .profile import Profile, profile_data

__all__ = [
    "Expansion",
    "GrowthFit",
    "Profile",
    "Step",
    "Walk",
    "aspect_ratio",
    "control_graph",
    "draw_advance_tree",
    "draw_control_tree",
    "draw_finger_lists",
    "draw_walk",
    "expansion_rate",
    "fit_growth",
    "plot_expansion",
    "plot_growth",
    "profile_data",
    "tree_depths",
    "tree_height",
]


def __dir__() -> list[str]:
    return __all__
