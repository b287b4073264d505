"""Metrics on rows of numbers.

Most become a `Vectors`, a plain norm of the rows as they are stored: `cosine` and `sphere` store unit vectors, and
`wasserstein` cumulative sums. `weighted` transforms each difference first. `DotFilter` scans the Euclidean ones.
Those built on `sparse.DenseOrSparse` keep a sparse matrix as `SparseRows`, which a `ColumnFilter` scans.
"""
