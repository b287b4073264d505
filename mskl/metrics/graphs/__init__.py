"""Metrics on the nodes of a graph.

`Graph` makes `LabeledNodes` where `hub_labels` stay small, and otherwise `SearchedNodes`, which run `dijkstra`.
`Ultrametric` is a distance between the `Leaves` of one fixed tree.
"""
