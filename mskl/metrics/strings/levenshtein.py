"""Edit distances between strings, with RapidFuzz's values."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arrays import as_array
from ..base import Metric, as_list
from ..points import Points
from ..vocabulary import Vocabulary, with_new_tokens
from .indel import DamerauStrings, IndelStrings
from .myers import Strings


class Textual(Metric):
    """Strings are compared by code point, bytes by byte, and other sequences by their hashable members."""

    kind: Callable[..., Points]

    def __init__(self, _vocabulary: NDArray[np.uint8] | None = None) -> None:
        self.vocabulary = Vocabulary(_vocabulary)

    def fit(self, data: Any) -> Points:
        return self.kind(*self.vocabulary.number_runs(_as_texts(data, "data"), "data", learn=True))

    def encode(self, queries: Any) -> Points:
        texts = _as_texts([queries] if isinstance(queries, str | bytes) else queries, "queries")
        return self.kind(*self.vocabulary.number_runs(texts, "queries", learn=False))

    def extended(self, data: Any, fitted: Points, first_row: int) -> tuple[Metric, Points]:
        return with_new_tokens(self, data)

    def params(self) -> dict[str, Any]:
        return {"_vocabulary": self.vocabulary.tokens("symbol")}

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        return self.kind(*self.vocabulary.saved_runs(arrays))


class Levenshtein(Textual):
    """The fewest insertions, deletions and substitutions that turn one string into the other."""

    name = "levenshtein"
    takes, in_files = "items", "strings"
    kind: Callable[..., Points] = Strings


class Indel(Levenshtein):
    """The fewest insertions and deletions: the symbols that are not in a longest common subsequence."""

    name = "indel"
    kind = IndelStrings


class DamerauLevenshtein(Levenshtein):
    """As Levenshtein's, with a swap of neighbors as one edit. A swapped pair may be edited again, so it is a metric."""

    name = "damerau_levenshtein"
    kind = DamerauStrings


def _as_texts(items: Any, what: str) -> list[Any]:
    if hasattr(items, "__array__"):
        items = as_array(items, what)
        if items.ndim == 2 and items.shape[1] == 1 and all(isinstance(entry, str | bytes) for entry in items.flat):
            items = items[:, 0]  # a table with one column of strings, rather than sequences of one word each
        items = items.tolist()
    texts = as_list(items, what)
    if set(map(type, texts)) <= {str}:
        return texts
    for row, text in enumerate(texts):
        if isinstance(text, bytes | bytearray):
            texts[row] = text.decode("latin-1")
        elif not (isinstance(text, Sequence) or (isinstance(text, np.ndarray) and text.ndim)):
            raise TypeError(f"{what} row {row} is {text!r:.40}, and this metric needs a string or a sequence")
    return texts
