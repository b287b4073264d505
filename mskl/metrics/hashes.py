"""Rows of bits that come packed: as integers, bytes, hexadecimal digits or the output of ``numpy.packbits``."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import as_array
from .base import as_list
from .matrices import as_rows


def check_packed(packed: Any, metric: str) -> bool:
    if not isinstance(packed, bool | np.bool_):
        raise TypeError(f"{metric}'s packed must be True or False, not {packed!r:.60}")
    return bool(packed)


def as_hashes(items: Any, what: str, width: int | None) -> NDArray[np.uint8]:
    """The bytes of each hash, the most significant first, so that all the ways to write one agree."""
    if width is not None and isinstance(items, str | bytes | numbers.Integral):
        items = [items]
    if hasattr(items, "__array__") and (array := as_array(items, what)).dtype.kind in "iuS":
        if array.ndim == 2 and array.dtype.kind == "i" and array.dtype.itemsize == 8 and array.shape[1] > 1:
            raise TypeError(f"{what} is a matrix of int64: make it uint8 if its entries are bytes, or else uint64")
        if array.ndim == 1 and width is not None and array.dtype.itemsize < width == array.nbytes:
            array = array[None]
        entries = np.array(as_rows(array, what, None), array.dtype.newbyteorder(">"), order="C")
        hashes = entries.view(np.uint8)
    else:
        rows = [_as_hash(item, what, row, width) for row, item in enumerate(as_list(items, what))]
        size = len(rows[0]) if rows else width or 8
        for row, other in enumerate(map(len, rows)):
            if other != size or not size:
                raise ValueError(f"{what} row {row} has {8 * other} bits: hashes must be of one length, and not empty")
        hashes = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), size)
    if width is not None and hashes.shape[1] != width:
        raise ValueError(f"{what} have {8 * hashes.shape[1]} bits a row, but the data have {8 * width}")
    return hashes


def _as_hash(item: Any, what: str, row: int, width: int | None) -> bytes:
    try:
        if isinstance(item, str):
            digits = "".join(item.split())
            return bytes.fromhex("0" * (len(digits) % 2) + digits)
        if isinstance(item, numbers.Integral):
            return int(item).to_bytes(width or 8, "big", signed=int(item) < 0)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{what} row {row} is {item!r:.40}: a hash is hexadecimal digits, bytes, "
            f"or an integer of {8 * (width or 8)} bits"
        ) from None
    if isinstance(item, bytes | bytearray) or (isinstance(item, np.ndarray) and item.dtype == np.uint8):
        return bytes(item)
    raise TypeError(f"{what} row {row} is {item!r:.40}: a hash is an integer, bytes, hexadecimal digits or a uint8 row")
