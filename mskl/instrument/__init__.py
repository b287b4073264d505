"""Tools to look inside a metric skip list. Graphs, tables and drawings need the ``instrument`` extra."""

from .drawings import draw_advance_tree, draw_control_tree, draw_finger_lists, draw_walk
from .trees import control_graph, tree_depths, tree_height
from .walks import Step, Walk

__all__ = [
    "Step",
    "Walk",
    "control_graph",
    "draw_advance_tree",
    "draw_control_tree",
    "draw_finger_lists",
    "draw_walk",
    "tree_depths",
    "tree_height",
]
