"""The tuned index. Entry points validate, and everything here trusts its input.

    Engine ---- Metric    encodes queries
           |--- Store     `storage`: the points in rank order, their rows and their finger lists
           '--- Searcher  `search`: a walk over the lists, or a scan; a Batch runs many queries through one

`plan` chooses between the skip list and a scan, `walks` picks the builder and the searcher for the metric's cost,
`build` makes the lists, and `simd` has the vector loops of both.
"""
