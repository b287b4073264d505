"""The file that holds a saved index: a JSON header and flat arrays, each with a checksum. See docs/format.md.

Arrays go between memory and the file in slices, so neither direction makes a second copy, and Ctrl-C works.
"""

import io
import json
import math
import mmap
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._runtime.memory import require_memory

MAGIC = b"\x89MSKL\r\n\x1a"
VERSION = 2
PREAMBLE = struct.Struct("<8sIIQ")  # magic, version, the header's CRC-32, the header's length
ALIGNMENT = 64
SLICE = 1 << 24
TYPES = {"|b1", "|i1", "|u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8", "<f4", "<f8"}


def write_container(stream: BinaryIO, content: Any, named: dict[str, NDArray[Any]]) -> None:
    arrays = [np.asarray(array, array.dtype.newbyteorder("<"), order="C") for array in named.values()]
    listed = [
        {"name": name, "dtype": array.dtype.str, "shape": list(array.shape), "crc32": _checksum(array)}
        for name, array in zip(named, arrays, strict=True)
    ]
    for entry in listed:
        _checked_entry(entry)  # never write what could not be read
    header = json.dumps({"content": content, "arrays": listed}, separators=(",", ":")).encode()
    header += b" " * _padding(PREAMBLE.size + len(header))
    stream.write(PREAMBLE.pack(MAGIC, VERSION, zlib.crc32(header), len(header)) + header)
    for array in arrays:
        for piece in _slices(array):
            stream.write(piece)
        stream.write(bytes(_padding(array.nbytes)))


def read_container(stream: BinaryIO, *, mapped: bool = False) -> tuple[Any, dict[str, NDArray[Any]]]:
    """The content and the arrays. ValueError unless every byte of the file is as it was written."""
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    header = _read_header(stream, size)
    shapes = [_checked_entry(entry) for entry in header["arrays"]]
    lengths = [math.prod(shape) * dtype.itemsize for dtype, shape in shapes]
    expected = stream.tell() + sum(length + _padding(length) for length in lengths)
    if size != expected:
        raise ValueError(f"it is {'truncated' if size < expected else 'too long'}: {size:,} bytes, not {expected:,}")
    if mapped:
        mapping = mmap.mmap(stream.fileno(), size, access=mmap.ACCESS_READ)
    else:
        require_memory(size, "loading this index", "map it from disk with mmap=True")
    arrays = {}
    for entry, (dtype, shape), length in zip(header["arrays"], shapes, lengths, strict=True):
        if mapped:
            array = np.frombuffer(mapping, dtype, math.prod(shape), stream.tell()).reshape(shape)
            stream.seek(length, io.SEEK_CUR)
        else:
            array = np.empty(shape, dtype)
            for piece in _slices(array):
                stream.readinto(piece)  # type: ignore[attr-defined]
        if _checksum(array) != entry["crc32"] or any(stream.read(_padding(length))):
            raise ValueError(f"it is corrupted: the checksum of the array {entry['name']!r:.40} does not match")
        arrays[entry["name"]] = array.astype(dtype.newbyteorder("="), copy=False)
    return header["content"], arrays


def _read_header(stream: BinaryIO, size: int) -> dict[str, Any]:
    start = stream.read(PREAMBLE.size)
    if not start or not MAGIC.startswith(start[: len(MAGIC)]):
        raise ValueError("it is not a saved index" if start else "it is empty")
    if len(start) < PREAMBLE.size:
        raise ValueError(f"it is truncated: only {size} bytes")
    _, version, checksum, length = PREAMBLE.unpack(start)
    if version > VERSION:
        raise ValueError(
            f"it has format version {version}, newer than the {VERSION} that this mskl reads: upgrade mskl"
        )
    if length > size - PREAMBLE.size:
        raise ValueError(f"it is truncated: {size:,} bytes, less than its header")
    text = stream.read(length)
    if version < 1 or zlib.crc32(text) != checksum or _padding(PREAMBLE.size + length):
        raise ValueError("it is corrupted: the checksum of the header does not match")
    try:
        header = json.loads(text)
    except (ValueError, RecursionError):
        header = None
    if not (isinstance(header, dict) and "content" in header and isinstance(header.get("arrays"), list)):
        raise ValueError("it is corrupted: the header is not the expected JSON")
    return header


def _checked_entry(entry: Any) -> tuple[np.dtype[Any], list[int]]:
    match entry:
        case {"name": str(), "dtype": str(dtype), "shape": list(shape), "crc32": int()} if dtype in TYPES:
            if len(shape) <= 2 and all(type(side) is int and 0 <= side < 2**62 for side in shape):
                return np.dtype(dtype), shape
    raise ValueError(f"the format has no such array as {entry!r:.80}")


def _padding(length: int) -> int:
    return -length % ALIGNMENT


def _slices(array: NDArray[Any]) -> Iterator[memoryview]:
    flat = array.reshape(-1).view(np.uint8).data
    return (flat[start : start + SLICE] for start in range(0, len(flat), SLICE))


def _checksum(array: NDArray[Any]) -> int:
    checksum = 0
    for piece in _slices(array):
        checksum = zlib.crc32(piece, checksum)
    return checksum
