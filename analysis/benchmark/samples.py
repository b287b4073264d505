"""Strings, hashes, sets, sparse rows and graphs for the benchmark. The same arguments give the same items."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse


def sequences(n: int, length: int, seed: int = 0) -> list[str]:
    """Random letters from ACGT."""
    letters = np.frombuffer(b"ACGT", np.uint8)[np.random.default_rng(seed).integers(4, size=(n, length))]
    return [row.tobytes().decode() for row in letters]


def words(n: int, seed: int = 0) -> list[str]:
    """Two to five random syllables each."""
    rng = np.random.default_rng(seed)
    syllables = [first + vowel + last for first in "bdfgklmnprst" for vowel in "aeiou" for last in ("", "", "n", "r")]
    picks, sizes = rng.integers(len(syllables), size=(n, 5)).tolist(), rng.integers(2, 6, n).tolist()
    return ["".join(syllables[at] for at in row[:size]) for row, size in zip(picks, sizes, strict=True)]


def near_copies(texts: list[str], count: int, edits: int, seed: int = 1) -> list[str]:
    """Random ones of `texts`, each with so many insertions, deletions and substitutions."""
    rng = np.random.default_rng(seed)
    copies = [texts[row] for row in rng.integers(len(texts), size=count)]
    for row, text in enumerate(copies):
        for _ in range(edits):
            at, letter = rng.integers(len(text)), text[rng.integers(len(text))]
            text = text[:at] + [letter + text[at], "", letter][rng.integers(3)] + text[at + 1 :]
        copies[row] = text
    return copies


def hashes(n: int, bits: int, seed: int = 0) -> NDArray[np.uint8]:
    """Random hashes, of which a tenth are near duplicates: another one with up to a sixteenth of its bits flipped."""
    rng = np.random.default_rng(seed)
    rows, count = rng.integers(256, size=(n, bits // 8), dtype=np.uint8), n // 10
    flips = rng.random((count, bits)) < rng.random((count, 1)) / 16
    rows[:count] = rows[rng.integers(count, n, count)] ^ np.packbits(flips, axis=1)
    return rng.permutation(rows)


def documents(n: int, terms: int, length: int = 80, seed: int = 0) -> Any:
    """A CSR matrix like the tf-idf of texts: `length` draws a row by Zipf's law, less the 50 commonest terms."""
    rng = np.random.default_rng(seed)
    ranks = (50 * (terms / 50 + 1) ** rng.random(n * length)).astype(np.int64) - 50
    matrix = sparse.csr_matrix((np.log(ranks + 50.0), (np.arange(n).repeat(length), ranks)), shape=(n, terms))
    matrix.data /= np.sqrt(np.add.reduceat(matrix.data**2, matrix.indptr[:-1])).repeat(np.diff(matrix.indptr))
    return matrix


def street_grid(side: int, seed: int = 0) -> Any:
    """The adjacency matrix of a square grid with random weights."""
    nodes = np.arange(side * side).reshape(side, side)
    sources = np.concatenate([nodes[:, :-1].ravel(), nodes[:-1].ravel()])
    targets = np.concatenate([nodes[:, 1:].ravel(), nodes[1:].ravel()])
    weights = 0.1 + np.random.default_rng(seed).random(len(sources))
    matrix = sparse.csr_matrix((weights, (sources, targets)), shape=(side * side,) * 2)
    return matrix + matrix.T
