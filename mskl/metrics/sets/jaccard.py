"""The Jaccard distance between sets: Python sets, rows of booleans, or the rows of a sparse matrix."""

import numbers
from collections.abc import Callable, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import check_integer
from ..._arrays import as_array
from ..base import InFiles, Metric, Takes, as_list, saved_array
from ..hashes import as_hashes, check_packed
from ..matrices import as_numbers, as_words
from ..points import Points
from ..sparse_matrices import as_dense, as_sparse
from ..vocabulary import Runs, Vocabulary, with_new_tokens
from .jaccard_points import BitSets, DiceBitSets, DiceSparseSets, SokalSneathBitSets, SokalSneathSparseSets, SparseSets


class Jaccard(Metric):
    """The share of the union that is not in the intersection; 0 between two empty sets.

    A row of a matrix stands for the set of its columns that are not 0. Dense data is stored as bits, and the rest as
    runs of symbols, in ascending order so that equal sets have equal bytes. With `packed`, the data are hashes or
    fingerprints, and each stands for the set of its bits that are 1.
    """

    name = "jaccard"
    takes: Takes = "either"
    in_files: InFiles = "sets"
    takes_sparse = True
    bit_sets: Callable[..., Points] = BitSets
    sparse_sets: Callable[..., Points] = SparseSets
    packed = False

    def __init__(
        self,
        packed: bool = False,
        _dense: bool = False,
        _width: int | None = None,
        _vocabulary: NDArray[np.uint8] | None = None,
    ) -> None:
        self.packed = check_packed(packed, self.name)
        self.dense = bool(_dense)
        self.width = None if _width is None and not _dense else check_integer(_width, "width", 1)
        self.vocabulary = Vocabulary(_vocabulary)

    def fit(self, data: Any) -> Points:
        if self.packed:
            hashes = as_hashes(data, "data", None)
            self.dense, self.width = True, 8 * hashes.shape[1]
            return self._bits(as_words(hashes))
        items = _as_sets_or_matrix(data, "data", None)
        self.dense = isinstance(items, np.ndarray)
        self.width = None if isinstance(items, list) else items.shape[1]
        return self._encode(items, "data", learn=True)

    def encode(self, queries: Any) -> Points:
        if self.packed and self.width:
            return self._bits(as_words(as_hashes(queries, "queries", -(-self.width // 8))))
        queries = [queries] if isinstance(queries, Set) else queries
        if self.width is None and not hasattr(queries, "tocsr"):
            return self._encode(_as_sets(as_list(queries, "queries"), "queries"), "queries", learn=False)
        return self._encode(_as_sets_or_matrix(queries, "queries", self.width), "queries", learn=False)

    def extended(self, data: Any, fitted: Points, first_row: int) -> tuple[Metric, Points]:
        return with_new_tokens(self, data)

    def params(self) -> dict[str, Any]:
        members = self.vocabulary.tokens("set member")
        return {"packed": self.packed, "_dense": self.dense, "_width": self.width, "_vocabulary": members}

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        if self.dense and self.width:
            return self._bits(saved_array(arrays, "matrix", np.uint64, (None, -(-self.width // 64))))
        starts, symbols = self.vocabulary.saved_runs(arrays)
        if not np.isin(np.flatnonzero(symbols[1:] <= symbols[:-1]) + 1, starts).all():
            raise ValueError("the members of a saved set are not in ascending order")
        return self.sparse_sets(starts, symbols)

    def _bits(self, words: NDArray[np.uint64]) -> Points:
        return self.bit_sets(words)

    def _encode(self, items: Any, what: str, learn: bool) -> Points:
        if self.dense and self.width:
            return self._bits(as_words(_as_flags(items, what, self.width)))
        if isinstance(items, list):
            return self.sparse_sets(*_ascending(*self.vocabulary.number_runs(items, what, learn)))
        return self.sparse_sets(*self._number_columns(items, learn))

    def _number_columns(self, matrix: Any, learn: bool) -> Runs:
        if isinstance(matrix, np.ndarray):
            rows, columns = matrix.nonzero()
            starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
        else:
            matrix.eliminate_zeros()
            starts, columns = matrix.indptr.astype(np.int64), matrix.indices
        if matrix.shape[1] > 4 * len(columns):
            used, positions = np.unique(columns, return_inverse=True)
        else:
            is_used = np.zeros(matrix.shape[1], bool)
            is_used[columns] = True
            used, positions = np.flatnonzero(is_used), (np.cumsum(is_used) - 1).take(columns)
        if learn and not self.vocabulary.symbols:
            self.vocabulary.symbols = dict(zip(used.tolist(), range(len(used)), strict=True))
            return starts, positions.astype(np.uint32)
        return _ascending(starts, self.vocabulary.number(used.tolist(), learn).take(positions))


class Dice(Jaccard):
    """1 less twice the intersection over the sum of the sizes. It is no metric, but rises with Jaccard's distance."""

    name = "dice"
    bit_sets, sparse_sets = DiceBitSets, DiceSparseSets


class SokalSneath(Jaccard):
    """As Jaccard's distance, with the members of only one set counted twice."""

    name = "sokalsneath"
    bit_sets, sparse_sets = SokalSneathBitSets, SokalSneathSparseSets


def _ascending(starts: NDArray[np.int64], symbols: NDArray[np.uint32]) -> Runs:
    keys = np.repeat(np.arange(len(starts) - 1) << 32, np.diff(starts)) | symbols
    keys.sort()
    return starts, keys.astype(np.uint32)


def _as_sets_or_matrix(items: Any, what: str, width: int | None) -> Any:
    """A list of sets, a boolean matrix, or a CSR matrix with no repeated entry."""
    if hasattr(items, "tocsr"):
        return as_sparse(items, what, width)
    if hasattr(items, "__array__") and not any(
        isinstance(item, Set | list | tuple | np.ndarray) for item in _objects(items, what)
    ):
        return as_numbers(items, what, width) != 0
    rows = as_list(items, what)
    if not any(isinstance(row, Set) or _has_words(row) for row in rows) and rows and not are_ragged_members(rows):
        try:
            matrix = as_numbers(rows, what, width)
        except ValueError as error:
            raise ValueError(f"{error}; if the rows list members, make each a set") from None
        for row, column in np.argwhere((matrix != 0) & (matrix != 1))[:1]:
            raise ValueError(
                f"{what} row {row} has {matrix[row, column]}: lists of numbers could be members or columns, "
                "so pass sets or a NumPy array"
            )
        return matrix != 0
    return _as_sets(rows, what)


def _as_sets(rows: list[Any], what: str) -> list[Any]:
    for row, members in enumerate(rows):
        if isinstance(members, np.ndarray) and members.ndim == 1 and members.dtype.kind in "iuU":
            members = members.tolist()
        if not isinstance(members, Set | list | tuple):
            raise TypeError(f"{what} row {row} is {members!r:.40}, and this metric needs a set")
        try:
            rows[row] = members if isinstance(members, Set) else set(members)
        except TypeError as error:
            raise TypeError(f"{what} row {row} cannot be made a set: {error}") from None
    return rows


def are_ragged_members(rows: list[Any]) -> bool:
    """Rows of unequal length list their members, unless one repeats only 0s and 1s, as a row of flags does."""
    if not all(isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim == 1) for row in rows):
        return False
    flags = (
        all(isinstance(entry, numbers.Real | np.bool_) and entry in (0, 1) for entry in row)
        for row in rows
        if len(row) > 2
    )
    return len(set(map(len, rows))) > 1 and not any(flags)


def _objects(table: Any, what: str) -> Any:
    array = as_array(table, what)
    return array.flat if array.dtype == object else ()


def _has_words(row: Any) -> bool:
    return isinstance(row, str) or (isinstance(row, list | tuple) and any(isinstance(part, str) for part in row[:1]))


def _as_flags(items: Any, what: str, width: int) -> NDArray[np.bool_]:
    if not isinstance(items, list):
        return items if isinstance(items, np.ndarray) else as_dense(items.astype(bool), what)
    flags = np.zeros((len(items), width), bool)
    for row, members in enumerate(items):
        for member in members:
            if not isinstance(member, int | np.integer) or not 0 <= member < width:
                raise ValueError(f"{what} row {row} has {member!r:.40}, which is none of the data's {width} columns")
            flags[row, int(member)] = True
    return flags
