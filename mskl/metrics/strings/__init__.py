"""Metrics on sequences of symbols.

The edit distances prepare a query as a `pattern` of bit vectors. They measure one pair in `myers` or `indel`, near
copies along `diagonals`, and many short queries at once in `myers_batch`. `Hamming` picks one of the kernels in
`hamming_points` by the form of the data.
"""

from .levenshtein import Levenshtein as Levenshtein  # where the pickles of release 0.1.0 look for it
