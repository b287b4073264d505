"""NumPy's .npy files. Their rows count from 0."""

import math
import os
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .limits import check_width
from .sources import damage_reported
from .table import Request, Table
from .typed import typed_table

DAMAGED = "it is not a whole .npy file of plain numbers or strings"
LONGEST_HEADER = 1 << 23  # it lists the fields: enough for some 300,000


def read_npy(stream: BinaryIO, request: Request) -> NDArray[Any]:
    with damage_reported(request, DAMAGED):
        # The header of version 3 differs only in the encoding of the fields' names.
        major, _ = np.lib.format.read_magic(stream)
        read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        shape, _, dtype = read_header(stream, LONGEST_HEADER)
        start = stream.tell()
        if not dtype.itemsize or math.prod(shape) * dtype.itemsize > stream.seek(0, os.SEEK_END) - start:
            raise ValueError(f"it is too short for an array of shape {shape}")
    if len(shape) not in (1, 2) or (dtype.names and len(shape) == 2) or 0 in shape[1:]:
        raise request.error(f"its array has shape {shape}, not (points, coordinates)")
    check_width(math.prod(shape[1:]), request)
    stream.seek(0)
    with damage_reported(request, DAMAGED):
        return np.load(stream, allow_pickle=False, max_header_size=LONGEST_HEADER)


def array_table(array: NDArray[Any]) -> Table:
    names = list(array.dtype.names) if array.dtype.names else None
    columns = [array[name] for name in names] if names else [array] if array.ndim == 1 else list(array.T)
    return typed_table(names, list(map(_cells, columns)), np.arange(len(array)), "row")


def _cells(column: NDArray[Any]) -> Any:
    if column.dtype.kind in "biuf" and column.ndim <= 2 and 0 not in column.shape[1:]:
        return column
    if column.dtype.kind == "S":
        try:
            return np.char.decode(column, "utf-8").tolist()
        except UnicodeDecodeError:  # binary, so the zeros that NumPy strips from its end are part of it
            return [bytes(cell).ljust(column.itemsize, b"\0") for cell in column]
    return (
        column.tolist() if column.dtype.kind == "U" else [None if str(cell) == "NaT" else str(cell) for cell in column]
    )
