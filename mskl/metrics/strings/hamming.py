"""The Hamming distance: SciPy's share of entries for rows, RapidFuzz's count for strings, and bits for hashes."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import check_integer
from ..._arrays import as_array
from ..base import Metric, as_list, saved_array
from ..hashes import as_hashes, check_packed
from ..matrices import as_numbers, as_rows, as_words
from ..points import Points
from .hamming_points import BitRows, PaddedStrings, SymbolRows
from .levenshtein import Textual

# Data that use the top bit fix its meaning: -1 and 2**64 - 1 have the same bits.
ENTRY_TYPES = {"booleans": np.bool_, "signed integers": np.int64, "unsigned integers": np.uint64}
FORMS = ("strings", "integers", "floats", "categories", "hashes", *ENTRY_TYPES)


class Hamming(Textual):
    """The data's form decides what is counted, and queries must have that form too."""

    name = "hamming"
    takes, in_files = "either", "symbols"
    kind = PaddedStrings

    def __init__(
        self,
        packed: bool | None = None,
        _form: str = "strings",
        _width: int = 1,
        _vocabulary: NDArray[np.uint8] | None = None,
    ) -> None:
        super().__init__(_vocabulary)
        if _form not in FORMS:
            raise ValueError(f"hamming has no form {_form!r:.60}")
        self.packed = None if packed is None else check_packed(packed, self.name)
        self.form = "hashes" if packed else _form
        self.width = check_integer(_width, "width", 1)  # entries a row, or bytes a hash

    def fit(self, data: Any) -> Points:
        if self.form == "hashes":
            hashes = as_hashes(data, "data", None)
            self.width = hashes.shape[1]
            return BitRows(as_words(hashes))
        if not hasattr(data, "__array__") and not hasattr(data, "toarray"):
            data = as_list(data, "data")
        table = as_array(data, "data", object if isinstance(data, list) else None)
        if self.packed is None and _look_like_hashes(table):
            warnings.warn(
                "the data look like hashes, but hamming compares whole entries or characters. To count bits, pass "
                "metric_params={'packed': True}; False keeps these distances without the warning",
                stacklevel=3,
            )
        if table.dtype.kind in "OUS" and (not table.size or any(isinstance(item, str | bytes) for item in table.flat)):
            if table.ndim != 2 or table.shape[1] < 2:
                return super().fit(data)
            self.form, self.width = "categories", table.shape[1]
            return self._categories(table, learn=True)
        matrix = as_numbers(data, "data")
        self.form, self.width = _form_of(matrix), matrix.shape[1]
        return self._numbers(matrix, "data")

    def encode(self, queries: Any) -> Points:
        if self.form == "strings":
            return super().encode(queries)
        if self.form == "hashes":
            return BitRows(as_words(as_hashes(queries, "queries", self.width)))
        if self.form == "categories":
            return self._categories(as_rows(as_array(queries, "queries", object), "queries", self.width), learn=False)
        return self._numbers(as_numbers(queries, "queries", self.width), "queries")

    def extended(self, data: Any, fitted: Points, first_row: int) -> tuple[Metric, Points]:
        grown, points = super().extended(data, fitted, first_row)
        for row, _ in np.argwhere(np.isnan(points.arrays()["matrix"].view(float)))[:1] if self.form == "floats" else ():
            raise ValueError(f"data row {row} has an integer beyond 2**53, and this index keeps its numbers as floats")
        return grown, points

    def params(self) -> dict[str, Any]:
        return {"_form": self.form, "_width": self.width, **super().params()}

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        if self.form == "strings":
            return super().restore(arrays)
        entries_a_word = {"booleans": 64, "hashes": 8}.get(self.form, 1)
        matrix = saved_array(arrays, "matrix", np.uint64, (None, -(-self.width // entries_a_word)))
        return (
            SymbolRows(matrix) if entries_a_word == 1 else BitRows(matrix, self.width if self.form == "booleans" else 1)
        )

    def _categories(self, table: NDArray[Any], learn: bool) -> Points:
        symbols = self.vocabulary.number(table.ravel().tolist(), learn)
        return SymbolRows(symbols.astype(np.uint64).reshape(table.shape))

    def _numbers(self, matrix: NDArray[Any], what: str) -> Points:
        if self.form == "floats":
            floats = np.add(matrix, 0.0, dtype=np.float64, order="C")  # -0.0 + 0.0 is 0.0
            if matrix.dtype.kind in "iu":
                with np.errstate(invalid="ignore"):
                    floats[floats.astype(matrix.dtype) != matrix] = np.nan  # a rounded integer equals no datum
            return SymbolRows(floats.view(np.uint64))
        entry_type = ENTRY_TYPES.get(self.form, np.uint64 if matrix.dtype.kind == "u" else np.int64)
        with np.errstate(invalid="ignore"):
            entries: NDArray[Any] = matrix.astype(entry_type, order="C")
        for row, column in np.argwhere(entries != matrix)[:1]:
            raise ValueError(
                f"{what} row {row} has {matrix[row, column]} in column {column}, but the data are {self.form}"
            )
        if self.form == "booleans":
            return BitRows(as_words(entries), self.width)
        return SymbolRows(entries.view(np.uint64))


def _form_of(matrix: NDArray[Any]) -> str:
    """Integers are stored as floats where none is rounded, so that any number may be a query."""
    if matrix.dtype == bool:
        return "booleans"
    if matrix.dtype.kind == "f" or not matrix.size:
        return "floats"
    least, most = int(matrix.min()), int(matrix.max())
    if max(most, -least) <= 2**53:
        return "floats"
    return "signed integers" if least < 0 else "unsigned integers" if most >= 2**63 else "integers"


def _look_like_hashes(table: NDArray[Any]) -> bool:
    """Whole numbers in one column, unsigned entries that use all their bits, or hexadecimal digits of one length."""
    sample = table[:: len(table) // 64 + 1] if table.ndim else table
    if sample.size < 2:
        return False
    if sample.dtype.kind in "OU" and sample.size == len(sample):
        entries = sample.ravel().tolist()
        if all(isinstance(entry, str) for entry in entries):
            digits = "".join(entries).lower()
            alike = len(set(map(len, entries))) == 1 and len(entries[0]) >= 8
            return alike and set(digits) <= set("0123456789abcdef") and not (digits.isdigit() or digits.isalpha())
        return all(type(entry) is int for entry in entries)
    if sample.dtype.kind in "iu" and sample.size == len(sample):
        return True
    if sample.dtype not in (np.uint8, np.uint64):
        return False
    return 0.4 < float(np.mean(sample > np.iinfo(sample.dtype).max // 2)) < 0.6
