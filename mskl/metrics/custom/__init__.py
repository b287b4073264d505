"""Distances that the user supplies.

A Python `Function` measures `Objects`, a `Compiled` one `Callbacks`, and `Precomputed` reads a `DistanceMatrix`.
"""
