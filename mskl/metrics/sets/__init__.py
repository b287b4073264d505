"""Metrics on sets.

`Jaccard` stores dense rows as `BitSets`, and others as `SparseSets`, which a `PostingFilter` scans. `Dice` and
`SokalSneath` search by the same distance and report their own. Those in `booleans` also count what neither row has.
"""
