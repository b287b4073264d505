"""Formats whose columns have types: NumPy's .npy, and Parquet through pyarrow. Their rows count from 0."""

from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..._runtime.extras import require
from .layout import HEAD_ROWS
from .sources import damage_reported
from .table import Block, Request, Table


def read_npy(stream: BinaryIO, request: Request) -> NDArray[Any]:
    with damage_reported(request, "it is not a whole .npy file of plain numbers or strings"):
        array = np.load(stream, allow_pickle=False)
    if array.ndim not in (1, 2) or (array.dtype.names and array.ndim == 2) or 0 in array.shape[1:]:
        raise request.error(f"its array has shape {array.shape}, not (points, coordinates)")
    return array


def array_table(array: NDArray[Any], request: Request) -> Table:
    names = list(array.dtype.names) if array.dtype.names else None
    columns = [array[name] for name in names] if names else [array] if array.ndim == 1 else list(array.T)

    def cells(column: NDArray[Any]) -> Any:
        if column.dtype.kind in "biuf":
            return column
        with damage_reported(request, "its bytes are not UTF-8 text"):
            return [cell.decode() if isinstance(cell, bytes) else str(cell) for cell in column]

    def blocks(positions: list[int]) -> Iterator[Block]:
        yield range(len(array)), [cells(columns[position]) for position in positions]

    return Table(names, len(columns), _head([list(cells(column[:HEAD_ROWS])) for column in columns]), blocks, "row")


def read_parquet(stream: BinaryIO, request: Request) -> Table:
    parquet, types = require("pyarrow.parquet", "parquet"), require("pyarrow", "parquet").types
    with damage_reported(request, "it is not a whole Parquet file"):
        content = parquet.ParquetFile(stream).read(use_threads=False)
        index_columns = (content.schema.pandas_metadata or {}).get("index_columns", [])

    def numeric(array: Any) -> bool:
        return not array.null_count and any(
            test(array.type) for test in (types.is_integer, types.is_floating, types.is_boolean)
        )

    def cells(position: int) -> Any:
        column = content.column(position).combine_chunks()
        if numeric(column):
            return column.to_numpy(zero_copy_only=False)
        if not hasattr(column, "value_lengths"):
            return ["" if cell is None else str(cell) for cell in column.to_pylist()]
        if request.kind == "sets":
            return [cell or [] for cell in column.to_pylist()]
        lengths = column.value_lengths().fill_null(0).to_numpy()
        if len(uneven := np.flatnonzero((lengths != lengths[0]) | (lengths == 0))):
            message = f"the list has {lengths[uneven[0]]} entries, and all must have the same number, at least 1"
            raise request.error(message, table.where(uneven[0], position))
        values = column.flatten().to_numpy(zero_copy_only=False).reshape(len(column), -1)
        if values.dtype.kind not in "biuf":
            raise request.error("its lists do not hold numbers", f"column {table.column(position)}")
        return values

    def blocks(positions: list[int]) -> Iterator[Block]:
        if len(content):
            yield range(len(content)), [cells(position) for position in positions]

    head = _head([column[:HEAD_ROWS].to_pylist() for column in content.columns])
    table = Table([name.strip() for name in content.column_names], content.num_columns, head, blocks, "row")
    table.index_columns = [name.strip() for name in index_columns if isinstance(name, str)]
    return table


def _head(columns: list[list[Any]]) -> list[list[str]]:
    """The first rows as text. A cell that is a list is stood for by its first entry."""

    def text(cell: Any) -> str:
        if isinstance(cell, list | np.ndarray):
            return text(cell[0]) if len(cell) else ""
        return "" if cell is None else str(cell)

    return [[text(cell) for cell in row] for row in zip(*columns, strict=True)]
