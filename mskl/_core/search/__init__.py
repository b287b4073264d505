"""Answering queries.

    Batch --a few query states at a time--> Searcher --fills--> each state's result set
    Nearest, Count, Within                  CellSearch, HopSearch, BestFirstSearch, Scan

`CellSearch` asks a `Router` for a center near the query, picks cells by `cell_bounds`, and looks into them through
`cell_scan`. The router has a searcher of its own, over the centers. `Workspaces` hold each thread's query states and
scratch memory for one call.
"""
