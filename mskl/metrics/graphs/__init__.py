"""Metrics on the nodes of a graph.

`Graph` makes `SearchedNodes`, which run `dijkstra` and are scanned by the `dijkstra_filters`. Where many distances
between far nodes are needed, `for_pairs` turns them into `LabeledNodes`, if their `hub_labels` stay small.
`Ultrametric` is a distance between the `Leaves` of one fixed tree.
"""
