"""Tools to look inside a metric skip list. Graphs, tables and drawings need the ``instrument`` extra."""

from .trees import control_graph, tree_depths, tree_height

__all__ = ["control_graph", "tree_depths", "tree_height"]
