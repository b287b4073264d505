"""Numbers for the characters of strings, the members of sets and the nodes of a graph."""

import copy
import itertools
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .base import Metric, check_below, saved_array, saved_starts
from .characters import number_characters
from .packing import Unpacked, unpack
from .points import Points

Runs = tuple[NDArray[np.int64], NDArray[np.uint32]]  # item i is symbols[starts[i] : starts[i + 1]]


class Vocabulary:
    """Hashable tokens, numbered from 0 as they come. Only the data adds to it, so queries may run side by side."""

    unknown: dict[Any, int] | None = None  # if not None, it collects the tokens that were numbered but not learned

    def __init__(self, packed: NDArray[np.uint8] | None = None) -> None:
        self.symbols: dict[Any, int] = {}
        if packed is not None:
            try:
                self.number(unpack(packed), learn=True)
            except TypeError:
                raise ValueError("the saved vocabulary is damaged") from None

    def tokens(self, what: str) -> Unpacked:
        return Unpacked(list(self.symbols), what, self.symbols)

    def number(self, tokens: Iterable[Any], learn: bool) -> NDArray[np.uint32]:
        """The symbol of each token. Those that are not known get the next symbols, for good if `learn`."""
        known = self.symbols
        if learn:
            return np.array([known.setdefault(token, len(known)) for token in tokens], np.uint32)
        new = {} if self.unknown is None else self.unknown
        return np.array(
            [known[token] if token in known else new.setdefault(token, len(known) + len(new)) for token in tokens],
            np.uint32,
        )

    def number_runs(self, items: Sequence[Collection[Any]], what: str, learn: bool) -> Runs:
        """The symbols of all items, end to end."""
        starts = np.zeros(len(items) + 1, np.int64)
        np.cumsum(np.fromiter(map(len, items), np.int64, len(items)), out=starts[1:])
        if set(map(type, items)) == {str}:
            return starts, self._number_characters(items, learn)
        try:
            return starts, self.number(itertools.chain.from_iterable(items), learn)
        except TypeError:
            for row, item in enumerate(items):
                try:
                    set(item)
                except TypeError as error:
                    raise TypeError(f"{what} row {row} has a member that cannot be compared: {error}") from None
            raise

    def saved_runs(self, arrays: dict[str, NDArray[Any]]) -> Runs:
        symbols = check_below(saved_array(arrays, "symbols", np.uint32), len(self.symbols), "symbols")
        return saved_starts(arrays, "starts", len(symbols)), symbols

    def _number_characters(self, texts: Iterable[Any], learn: bool) -> NDArray[np.uint32]:
        known = self.symbols
        if learn:
            return number_characters(texts, lambda character: known.setdefault(character, len(known)))
        new = {} if self.unknown is None else self.unknown
        return number_characters(
            texts, lambda each: known[each] if each in known else new.setdefault(each, len(known) + len(new))
        )


def with_new_tokens(metric: Any, data: Any) -> tuple[Metric, Points]:
    """`Metric.extended` for a metric that has a ``vocabulary``, which is copied if the data adds to it."""
    grown = copy.copy(metric)
    vocabulary = grown.vocabulary = copy.copy(metric.vocabulary)
    new = vocabulary.unknown = {}
    points = grown.encode(data)
    vocabulary.symbols, vocabulary.unknown = vocabulary.symbols | new if new else vocabulary.symbols, None
    return grown, points
