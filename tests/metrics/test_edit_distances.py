"""The edit distances under every bound, against RapidFuzz: bands, trial bounds and near copies lose nothing."""

import itertools

import numpy as np
import pytest
from rapidfuzz.distance import DamerauLevenshtein, Indel, Levenshtein
from rapidfuzz.process import cdist

from mskl._runtime import cpu
from mskl.metrics import resolve

SCORERS = {
    "levenshtein": Levenshtein.distance,
    "indel": Indel.distance,
    "damerau_levenshtein": DamerauLevenshtein.distance,
}


def edited(rng, text, edits, alphabet="ACGT"):
    """Insertions, deletions, substitutions and swaps, some of them side by side."""
    letters, at = list(text), 0
    for _ in range(edits):
        at = at + 1 if rng.random() < 0.3 else rng.integers(len(letters) + 1)
        new = alphabet[rng.integers(len(alphabet))]
        old = letters[at : at + 2]
        letters[at : at + 2] = [[new, *old], old[1:], [new, *old[1:]], old[::-1]][rng.integers(4)]
    return "".join(letters)


def family(rng, length, alphabet="ACGT"):
    """One string at rising distances from itself, with an end cut off, and a stranger."""
    text, stranger = ("".join(rng.choice(list(alphabet), length)) for _ in range(2))
    copies = [edited(rng, text, edits, alphabet) for edits in (0, 1, 2, 3, 5, 9, 20, 40, 150) if edits <= length]
    return [*copies, text[3:], text[:-20], text[70:] + text[:70], stranger]


def assert_right_under_bounds(metric, texts, bounds):
    points, paths, best = resolve(metric).fit(texts), cpu.instruction_sets(), cpu.instruction_set()
    for item, expected in enumerate(cdist(texts, texts, scorer=SCORERS[metric])):
        for turn, bound in enumerate(bounds(expected)):
            cpu.use_instruction_set(paths[turn % len(paths)])
            found = points.inner_distances(points, item, bound=bound)
            cpu.use_instruction_set(best)
            np.testing.assert_array_equal(np.minimum(found, bound + 0.25), np.minimum(expected, bound + 0.25))


@pytest.mark.parametrize("metric", SCORERS)
def test_all_short_strings(metric):
    texts = ["".join(letters) for length in range(6) for letters in itertools.product("abc", repeat=length)]
    assert_right_under_bounds(metric, texts, lambda _: (0, 1, 2, 3.5, np.inf))


@pytest.mark.parametrize("alphabet", ["ab", "ACGTé字😀"])
@pytest.mark.parametrize("length", [20, 63, 65, 128, 250, 330, 1100])
@pytest.mark.parametrize("metric", SCORERS)
def test_bounds_at_and_just_below_each_distance(metric, length, alphabet):
    texts = family(np.random.default_rng(length), length, alphabet)[:: 1 + length // 1000]
    assert_right_under_bounds(metric, texts, lambda found: {*found, *(found[found > 0] - 1), np.inf})


def test_long_copies_are_folded_and_no_others():
    first, second = ("".join(np.random.default_rng(seed).choice(list("ACGT"), 2000)) for seed in range(2))
    assert resolve("levenshtein").fit([first, "", second]).first_copies().tolist() == [0, 1, 2]
    assert resolve("levenshtein").fit([first, "", first + "A", first, ""]).first_copies().tolist() == [0, 1, 2, 0, 1]
