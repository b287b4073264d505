"""The one way from a user's array or table to a NumPy array.

``numpy.asarray`` alone drops masks and units, and rounds a column of large integers that stands beside one of floats.
Tables of pandas, Polars, Arrow and the like are read through Narwhals, which is imported only when one arrives.
"""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

EXACT = 2**53  # float64 holds every integer up to here


def is_table(items: Any) -> bool:
    """Whether `items` has columns that each have a type of their own."""
    if isinstance(items, np.ndarray):
        return items.ndim == 1 and items.dtype.names is not None
    return hasattr(type(items), "columns") or hasattr(type(items), "colnames")


def column_names(table: Any) -> list[str]:
    """Those of a table, if they are all text; otherwise none."""
    names = _labels(table) if is_table(table) else []
    return names if all(isinstance(name, str) for name in names) else []


def row_labels(items: Any, columns: list[str]) -> list[str]:
    """If `items` is one row of a pandas table with these `columns`, in any order, its labels; otherwise none."""
    is_row = _is_pandas(items) and items.shape == (len(columns),) and set(items.index) == set(columns)
    return list(items.index) if is_row else []


def column_label(items: Any, position: int) -> str:
    """For messages: a column's name, or else its position."""
    names = column_names(items)
    nested = isinstance(items, np.ndarray) and any(items.dtype[name].shape for name in names)
    return repr(names[position]) if position < len(names) and not nested else str(position)


def as_array(items: Any, what: str, dtype: Any = None, *, keep_missing: bool = False) -> NDArray[Any]:
    """As ``numpy.asarray``, but nothing is lost without an error.

    A table becomes a matrix: of numbers if one type holds all of its cells exactly, and otherwise of objects.
    """
    if type(items) is np.ndarray and items.dtype.names is None:
        return np.asarray(items, dtype)
    if is_table(items):
        return np.asarray(_from_table(items, what, keep_missing), dtype)
    check_plain(items, what)
    check_plain_rows(items, what)
    try:
        return np.asarray(items, dtype)
    except ValueError:
        raise _ragged(items, what) from None


def check_plain(value: Any, what: str, rows: bool = True) -> None:
    """Refuse an array with masked cells, or with a unit as astropy, Pint and unyt have them."""
    if not _may_be_marked(type(value)):
        return
    if isinstance(getattr(value, "_meta", None), np.ma.MaskedArray):  # Dask's, whose mask shows only when computed
        value = value.compute()
    # pandas would answer with the cells called "mask" or "unit", so these are looked up only where they are attributes.
    for name in ("unit", "units", "mask"):
        mark = getattr(value, name, None) if isinstance(value, np.ndarray) or hasattr(type(value), name) else None
        if name == "mask":
            if isinstance(mark, np.ndarray | np.bool_) and mark.dtype == bool and mark.any():
                row = f" row {np.argwhere(mark)[0, 0]}" if rows and mark.ndim else ""
                raise ValueError(f"{what}{row} has a masked value")
        elif mark is not None and not isinstance(mark, str) and str(mark) not in ("", "dimensionless"):
            raise TypeError(
                f"{what} has the unit {str(mark)!r}, which would be ignored: "
                "convert it to the unit that the metric works in, and pass plain numbers"
            )


def check_plain_rows(items: Any, what: str) -> None:
    """As `check_plain`, for each item of a list."""
    if isinstance(items, list | tuple) and any(map(_may_be_marked, set(map(type, items)))):
        for row, item in enumerate(items):
            check_plain(item, f"{what} row {row}", rows=False)


def rounded_integers(array: NDArray[Any]) -> NDArray[np.intp]:
    """The indices, one a row, of the integers that float64 cannot hold."""
    if array.dtype.kind not in "iu" or not array.size or max(int(array.max()), -int(array.min())) <= EXACT:
        return np.empty((0, array.ndim), np.intp)
    floats = np.minimum(array.astype(np.float64), np.nextafter(float(np.iinfo(array.dtype).max), 0))  # to cast back
    return np.argwhere(floats.astype(array.dtype) != array)


def check_real(array: NDArray[Any], items: Any, what: str) -> None:
    """Name a table's column of dates, words or the like. `array` is `as_array` of `items`."""
    for position, column in enumerate(array.T if array.dtype == object and is_table(items) else ()):
        try:
            column.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{what} column {column_label(items, position)} does not hold numbers: {error}") from None


def warn_of_rounding(array: NDArray[Any], items: Any, what: str) -> None:
    """For the drop-ins whose originals round to float64 without a word. `array` is `as_array` of `items`."""
    if isinstance(items, list | tuple) and array.dtype == np.float64 and np.abs(array).max(initial=0) >= EXACT:
        array = np.array(items, object)  # NumPy has rounded any integers that stand beside floats
    if array.dtype == object:
        large = (
            at for at, cell in np.ndenumerate(array) if isinstance(cell, int | np.integer) and abs(int(cell)) > EXACT
        )
        rounded = [at for at in large if float(array[at]) != int(array[at])]
    else:
        rounded = list(rounded_integers(array)[:1]) if array.dtype.kind in "iu" else []
    for position in rounded[:1]:
        column = f" in column {column_label(items, position[-1])}" if len(position) > 1 else ""
        message = f"{what} has integers{column} that float64 cannot hold, so they are rounded: subtract an origin first"
        warnings.warn(message, stacklevel=4)


def _may_be_marked(kind: type) -> bool:
    return kind is not np.ndarray and hasattr(kind, "__array__") and not issubclass(kind, np.generic)


def _is_pandas(table: Any) -> bool:
    return hasattr(type(table), "iloc") and hasattr(type(table), "to_numpy")


def _labels(table: Any) -> list[Any]:
    if isinstance(table, np.ndarray):
        return list(table.dtype.names or ())
    for name in ("column_names", "colnames"):  # Arrow's and astropy's, whose `columns` are the cells
        if hasattr(type(table), name):
            return list(getattr(table, name))
    return list(table.collect_schema() if hasattr(type(table), "collect_schema") else table.columns)


def _from_table(table: Any, what: str, keep_missing: bool) -> NDArray[Any]:
    if _is_pandas(table) and len(kinds := list(set(table.dtypes))) == 1 and isinstance(kinds[0], np.dtype):
        matrix = np.asarray(table)  # pandas keeps such a table in one piece, however wide
        if matrix.dtype.kind in "biu" or (matrix.dtype.kind != "O" and (keep_missing or not np.isnan(matrix).any())):
            return matrix
    columns = _columns(table, what)
    if not columns:
        return np.asarray(table)
    for label, column in zip(_labels(table), columns, strict=True):
        if not keep_missing and len(rows := _missing(column)):
            raise ValueError(f"{what} row {rows[0]} has no value in column {label!r}: fill it in, or drop the row")
    if all(column.dtype.kind in "biuf" for column in columns):
        common = np.result_type(*{column.dtype for column in columns})
        if common.kind != "f" or not any(len(rounded_integers(column)) for column in columns):
            return np.column_stack(columns)
    return np.column_stack([_objects(list(c)) if c.dtype.kind in "mM" else c.astype(object) for c in columns])


def _columns(table: Any, what: str) -> list[NDArray[Any]]:
    """Each in its own type. A missing cell is NaN or None."""
    if isinstance(table, np.ndarray) or hasattr(type(table), "colnames"):
        for name in _labels(table):
            check_plain(table[name], f"{what} column {name!r}")
        return [np.asarray(table[name]) for name in _labels(table)]
    import narwhals.stable.v2 as narwhals

    if type(table).__name__ == "RecordBatch":
        series = [narwhals.from_native(_chunked(column), series_only=True) for column in table.columns]
    elif _is_pandas(table):  # its names may repeat
        series = [narwhals.from_native(column, series_only=True) for _, column in table.items()]
    else:
        frame = narwhals.from_native(table, pass_through=True)
        if isinstance(frame, narwhals.LazyFrame):
            if not hasattr(table, "__array__"):
                raise TypeError(f"{what} is a {type(table).__name__}, which has no rows yet: collect it first")
            frame = frame.collect()
        series = list(frame.iter_columns()) if isinstance(frame, narwhals.DataFrame) else []
    return [_values(column) for column in series]


def _chunked(column: Any) -> Any:
    import pyarrow

    return pyarrow.chunked_array([column])


def _values(series: Any) -> NDArray[Any]:
    nulls = series.is_null().to_numpy()
    if series.dtype.is_float() or (not nulls.any() and not series.dtype.is_temporal() and not series.dtype.is_nested()):
        values = np.asarray(series.to_numpy())
        if values.dtype.kind in "biuf":
            return values
    cells = _objects(series.to_list())
    cells[nulls] = np.nan if series.dtype.is_numeric() else None
    return cells


def _objects(cells: list[Any]) -> NDArray[Any]:
    return np.fromiter(cells, object, len(cells))


def _missing(column: NDArray[Any]) -> NDArray[np.intp]:
    if column.dtype.kind == "O":
        return np.flatnonzero([cell is None or (isinstance(cell, float) and cell != cell) for cell in column.flat])
    return np.nonzero(np.isnan(column) if column.dtype.kind in "fmM" else [])[0]


def _ragged(items: Any, what: str) -> ValueError:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in items]
    for row, length in enumerate(lengths):
        if length != lengths[0]:
            return ValueError(f"{what} row {row} has {length} coordinates, but row 0 has {lengths[0]}")
    return ValueError(f"{what} must be rows of plain numbers, all of one length")
