"""The tuned index. Entry points validate, and everything here trusts its input.

    Engine ---- Metric    encodes queries
           |--- Store     `storage`: the points, their rows, and their cells or finger lists
           '--- Searcher  `search`: a search of cells, a walk over the lists, or a scan; a Batch runs many queries

`plan` chooses among the three, `walks` picks the builder and the searcher for the metric's cost, `build` makes the
store, and `simd` has the vector loops. Nothing splits on a coordinate: every rule that skips a point uses distances.
"""
