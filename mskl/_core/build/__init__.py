"""Building finger lists.

`Builder` is the divide and conquer, whose merges follow the schedule in `layers`. Its subclasses say how one point's
walk resumes: `HopBuilder` for a cheap metric, and `BestFirstBuilder` for a costly one.
"""
