"""Answering queries.

    Batch --a few query states at a time--> Searcher --fills--> each state's result set
    Nearest, Count, Within                  HopSearch, BestFirstSearch, Scan

`Workspaces` hold each thread's query states and scratch memory for one call.
"""
