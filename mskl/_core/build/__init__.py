"""Building a store: `store` is the entry point.

Finger lists come from `Builder`, the divide and conquer, whose merges follow the schedule in `layers`. Its subclasses
say how one point's walk resumes: `HopBuilder` for a cheap metric, and `BestFirstBuilder` for a costly one.

`cells` builds those lists on the centers, reads their `shortcuts`, finds their links, runs the `assignment` of all
points, and groups the cells in the `cell_tree`.
"""
