"""Tools to look inside a metric skip list. Graphs, tables and drawings need the ``instrument`` extra."""

from .drawings import draw_advance_tree, draw_control_tree, draw_finger_lists, draw_walk
from .expansion import Expansion, aspect_ratio, expansion_rate
from .growth import GrowthFit, fit_growth
from .plots import plot_expansion, plot_growth
from .profile import Profile, profile_data
from .trees import control_graph, tree_depths, tree_height
from .walks import Step, Walk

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
