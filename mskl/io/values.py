"""Plain Python values and arrays as JSON, so that they come back with their types and no code has to run for it.

Strings, booleans, None, lists and ordinary numbers stand for themselves. Anything else is an object with one key,
its type. Arrays are set aside in a list and stood for by their position there.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .container import storable

COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}


class NotPlainError(TypeError):
    """A value could only be brought back by running its class's code."""


def encode(value: Any, arrays: list[NDArray[Any]]) -> Any:
    kind = type(value)
    if value is None or kind in (str, bool) or (kind is int and abs(value) < 2**63):
        return value
    if kind is float:
        return value if math.isfinite(value) else {"float": repr(value)}
    if kind is list:
        if len(value) > 1 and all(_alike(row, value[0]) for row in value):
            return {"rows": encode(np.stack(value), arrays)}
        return [encode(member, arrays) for member in value]
    if kind in COLLECTIONS.values():
        return {kind.__name__: [encode(member, arrays) for member in value]}
    if kind is dict:
        return {"dict": [[encode(key, arrays), encode(member, arrays)] for key, member in value.items()]}
    if kind in (np.ndarray, np.memmap):
        if not storable(value):
            if value.dtype.kind not in "OUS":
                raise NotPlainError(f"an array of {value.dtype}")
            return {"cells": [value.dtype.kind, list(value.shape), [encode(c, arrays) for c in value.ravel().tolist()]]}
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if isinstance(value, np.str_ | np.bytes_):
        return encode(value.item(), arrays)
    if isinstance(value, np.generic) and storable(np.asarray(value)):
        return {"scalar": encode(np.asarray(value), arrays)}
    if kind is int:
        return {"int": hex(value)}
    if kind is bytes:
        return {"bytes": value.hex()}
    if kind is Fraction:
        return {"Fraction": [encode(part, arrays) for part in value.as_integer_ratio()]}
    if kind in (complex, Decimal):
        return {kind.__name__: str(value)}
    raise NotPlainError(f"a {kind.__name__}")


def _alike(row: Any, first: Any) -> bool:
    arrays = isinstance(row, np.generic) or (type(row) is np.ndarray and row.ndim > 0)
    return arrays and storable(row) and (row.dtype, row.shape) == (first.dtype, first.shape) and row.size > 0


def decode(value: Any, arrays: list[NDArray[Any]]) -> Any:
    if isinstance(value, list):
        return [member if type(member) is str else decode(member, arrays) for member in value]
    if not isinstance(value, dict):
        return value
    match list(value.items()):
        case [("array", int(position))] if 0 <= position < len(arrays):
            return arrays[position]
        case [("rows", {"array": _} as stacked)] if (rows := decode(stacked, arrays)).ndim and rows.size:
            return list(rows)
        case [("scalar", {"array": _} as array)]:
            return decode(array, arrays)[()]
        case [("dict", list(pairs))]:
            return dict(decode(pairs, arrays))
        case [(kind, list(members))] if kind in COLLECTIONS:
            return COLLECTIONS[kind](decode(members, arrays))
        case [("cells", ["O" | "U" | "S" as kind, list(shape), list(cells)])]:
            return np.fromiter(decode(cells, arrays), object, len(cells)).astype(kind).reshape(shape)
        case [("Fraction", [numerator, denominator])]:
            return Fraction(decode(numerator, arrays), decode(denominator, arrays))
        case [("int", str(text))]:
            return int(text, 16)
        case [("bytes", str(text))]:
            return bytes.fromhex(text)
        case [("float" | "complex" | "Decimal" as kind, str(text))]:
            return {"float": float, "complex": complex, "Decimal": Decimal}[kind](text)
    raise ValueError(f"{value!r:.60} is not a stored value")
