"""Metrics on sets.

`Jaccard` stores dense rows as `BitSets`, and others as `SparseSets`, which a `PostingFilter` scans.
"""
