"""Metrics on sequences of symbols.

`Levenshtein` runs Myers's bit-parallel algorithm: on one pair in `myers`, and on many queries at once in `myers_batch`.
`Hamming` picks one of the kernels in `hamming_points` by the form of the data.
"""

from .levenshtein import Levenshtein as Levenshtein  # where the pickles of release 0.1.0 look for it
