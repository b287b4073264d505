"""Checks of the arguments that several entry points share."""

import numbers
from collections.abc import Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import check_plain, check_plain_rows, row_labels
from ._arrays import column_names as column_names

MOST_POINTS = 2**31 - 2


def check_integer(value: Any, name: str, least: int) -> int:
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, numbers.Integral)):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def check_number(value: Any, name: str, least: float = 0) -> float:
    """One number from `least` to infinity."""
    if type(value) is np.ndarray and value.shape == ():
        value = value[()]
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.60}")
    if not float(value) >= least:
        raise ValueError(f"{name} must be {least} or more, not {value}")
    return float(value) + 0.0  # not -0.0: kernels compare distances by their bits


def check_size(n: int) -> int:
    if n > MOST_POINTS:
        raise ValueError(f"{n:,} points are more than the {MOST_POINTS:,} that one index holds: see mskl.dask")
    return n


def check_k(k: Any, n: int) -> int:
    k = check_integer(k, "k", 1)
    if k > n:
        raise ValueError(f"k = {k} is more than the {n} points in the data")
    return k


def check_rank(rank: Any, n: int) -> int:
    rank = check_integer(rank, "rank", 0)
    if rank >= n:
        raise ValueError(f"rank must be below {n}, the number of points, not {rank}")
    return rank


def check_radii(r: ArrayLike, count: int, name: str = "r") -> NDArray[np.float64]:
    """One radius for each of `count` queries, from a number or a sequence."""
    if type(r) is not float and not np.ma.is_masked(r):
        check_plain(r, name)
        check_plain_rows(r, name)
    try:
        radii = np.asarray(float(r) if type(r) is int else r)
    except (ValueError, OverflowError):
        radii = np.asarray(None)
    if radii.dtype.kind not in "iuf" or np.ma.is_masked(r):
        raise TypeError(f"{name} must be a number, or one number per query, not {r!r:.60}")
    if radii.ndim and radii.shape != (count,):
        raise ValueError(f"{name} has shape {radii.shape}: give one number, or one for each of the {count} queries")
    if not (radii >= 0).all():
        row = int(np.argmin(radii >= 0))
        raise ValueError(f"{name} must be 0 or more, not {radii.flat[row]}" + (f" (row {row})" if radii.ndim else ""))
    return np.full(count, radii + 0.0, dtype=np.float64)  # not -0.0: kernels compare distances by their bits


def check_range_output(count_only: bool, return_distance: bool, sort_results: bool) -> None:
    if count_only and (return_distance or sort_results):
        raise ValueError("count_only cannot be combined with return_distance or sort_results")


def check_columns(queries: Any, expected: list[str]) -> None:
    """Columns count by position, so refuse a table that has one of the data's in another place."""
    if expected:
        check_column_order(column_names(queries) or row_labels(queries, expected), expected)


def check_column_order(names: list[str], expected: list[str]) -> None:
    for position, name in enumerate(names):
        if expected[position : position + 1] != [name] and name in expected:
            raise ValueError(
                f"queries have the column {name!r} at position {position}, and the data at {expected.index(name)}: "
                "put the columns in the same order"
            )


def check_order(order: ArrayLike | None, n: int, seed: int | None) -> NDArray[np.int64]:
    """The row at each rank: `order` if it is given, or else the shuffle that `seed` stands for."""
    check_size(n)
    if order is None:
        return np.random.default_rng(None if seed is None else check_integer(seed, "seed", 0)).permutation(n)
    check_plain(order, "order")
    rows = np.asarray(order)
    if rows.shape != (n,):
        raise ValueError(f"order must list each of the {n} rows once, but it has shape {rows.shape}")
    if n and rows.dtype.kind not in "iu":
        raise TypeError(f"order must hold integers, not {rows.dtype}")
    rows = rows.astype(np.int64)
    listed = np.zeros(n, bool)
    listed[rows[(rows >= 0) & (rows < n)]] = True
    if not listed.all():
        raise ValueError(f"order must list each of the {n} rows once, but row {np.argmin(listed)} is missing")
    return rows


def check_mask(mask: ArrayLike, rows: int) -> NDArray[np.bool_]:
    flags = _array_or_objects(mask)
    if flags.dtype == object and set(map(type, flags.flat)) <= {bool, np.bool_}:  # as pandas' string methods give
        flags = flags.astype(bool)
    if np.ma.is_masked(mask) or (flags.dtype != bool and flags.size):
        raise TypeError(f"mask must hold a True or False for each row, not {flags.dtype} values or missing ones")
    if flags.shape != (rows,):
        raise ValueError(f"mask has shape {flags.shape}: give one boolean for each of the {rows} rows ever given")
    return np.ascontiguousarray(flags, bool)


def check_rows(rows: ArrayLike, given: int) -> NDArray[np.int64]:
    """One row number or several, each below `given`. They come back ascending."""
    numbers = _array_or_objects(sorted(rows) if isinstance(rows, Set) else rows)
    if np.ma.is_masked(rows) or numbers.ndim > 1 or (numbers.dtype.kind not in "iu" and numbers.size):
        advice = ": for a mask, pass numpy.flatnonzero(mask)" if numbers.dtype == bool else ""
        raise TypeError(f"rows must be an integer or a flat sequence of integers, not {rows!r:.60}{advice}")
    numbers = np.sort(numbers, axis=None)
    for row in numbers[[0, -1]] if numbers.size else ():
        if not 0 <= row < given:
            raise ValueError(f"there is no row {row}: the index was given {given} rows, numbered from 0")
    for row in numbers[1:][numbers[1:] == numbers[:-1]][:1]:
        raise ValueError(f"rows lists {row} twice")
    return numbers.astype(np.int64)


def _array_or_objects(values: Any) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except ValueError:  # ragged
        return np.fromiter(values, object)


class Called:
    """A context in which a metric's complaint about its "data" or its "queries" names the argument instead."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: object) -> None:
        if kind in (ValueError, TypeError):
            side, _, rest = str(error).partition(" ")
            if side in ("data", "queries"):
                raise kind(f"{self.name} {rest}") from None
