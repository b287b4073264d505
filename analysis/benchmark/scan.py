"""Where finger lists cannot prune, ``algorithm="auto"`` must keep up with the best brute force, build included."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import mskl
from mskl._runtime.extras import require
from mskl._runtime.threads import thread_count

from ..datasets import gaussian
from .measure import Row, alternate

WORDS = Path("/usr/share/dict/american-english")
TARGET = 1.5


def rows(quick: bool) -> Iterator[Row]:
    queries, repeats = (100, 1) if quick else (1000, 5)
    for threads in sorted({1, thread_count(-1)}):
        for k in (1, 10):
            for dtype in (np.float64, np.float32):
                yield _gaussians(10_000 if quick else 100_000, dtype, queries, k, threads, repeats)
            if WORDS.exists():
                yield _words(10 if quick else 1, queries, k, threads, repeats)
    if not WORDS.exists():
        print(f"skipped the words: {WORDS} is missing (Debian's wamerican package)")


def _gaussians(n: int, dtype: type[np.floating], count: int, k: int, threads: int, repeats: int) -> Row:
    data, queries = gaussian(n, 64).astype(dtype), gaussian(count, 64, seed=1).astype(dtype)
    brute = require("sklearn.neighbors", "bench").NearestNeighbors(n_neighbors=k, algorithm="brute", n_jobs=threads)
    with require("threadpoolctl", "bench").threadpool_limits(threads):
        (ours, theirs), (found, expected) = alternate(
            lambda: mskl.MetricSkipList(data, n_jobs=threads).query(queries, k),
            lambda: brute.fit(data).kneighbors(queries),
            repeats=repeats,
        )
    np.testing.assert_allclose(found[0], expected[0], rtol=1e-6)
    np.testing.assert_array_equal(found[1], expected[1])
    work = _work(f"{n:,} Gaussian points in 64-D, {np.dtype(dtype).name}", count, k, threads)
    return Row(work, "scikit-learn, brute force", ours, theirs, "s", TARGET)


def _words(step: int, count: int, k: int, threads: int, repeats: int) -> Row:
    """The peer's time is `cdist` alone, into bytes: picking the nearest from its matrix is not counted."""
    words = WORDS.read_text(encoding="utf-8").splitlines()[::step]
    rng = np.random.default_rng(0)
    queries = [_misspelled(words[row], rng) for row in rng.integers(len(words), size=count)]
    cdist = require("rapidfuzz.process", "bench").cdist
    scorer = require("rapidfuzz.distance", "bench").Levenshtein.distance
    (ours, theirs), (found, table) = alternate(
        lambda: mskl.MetricSkipList(words, "levenshtein", n_jobs=threads).query(queries, k),
        lambda: cdist(queries, words, scorer=scorer, dtype=np.uint8, workers=threads),
        repeats=repeats,
    )
    nearest = np.array([np.argsort(line, kind="stable")[:k].copy() for line in table])
    np.testing.assert_array_equal(found[1], nearest)
    np.testing.assert_array_equal(found[0], np.take_along_axis(table, nearest, 1))
    return Row(_work(f"{len(words):,} words", count, k, threads), "RapidFuzz, cdist", ours, theirs, "s", TARGET)


def _misspelled(word: str, rng: Any) -> str:
    """The word with two letters replaced at random."""
    letters = list(word)
    for at in rng.integers(len(word), size=2):
        letters[at] = chr(rng.integers(ord("a"), ord("z") + 1))
    return "".join(letters)


def _work(data: str, count: int, k: int, threads: int) -> str:
    return f"build and {count:,} queries, {data}, k = {k}, {threads} thread{'s' * (threads > 1)}"
