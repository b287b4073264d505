"""Plain Python values as one array of bytes, without pickle: unpacking runs no code from the bytes.

The bytes are a line of JSON, then the contents of the NumPy arrays in it. Strings, floats, booleans, None and 64-bit
integers are themselves in the JSON. Anything else is a list that opens with the name of its type.
"""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

CONTAINERS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
PLAIN_DTYPE = re.compile(r"[<>|][biufcSUmM]\d+(\[\w+\])?")


@dataclass(frozen=True)
class Unpacked:
    """The user's values among a metric's parameters or arrays. A file packs them, and a pickle holds the list."""

    values: list[Any]
    what: str
    names: Iterable[Any]

    def packed(self) -> NDArray[np.uint8]:
        return pack(self.values, self.what, self.names)


def pack(values: list[Any], what: str, names: Iterable[Any]) -> NDArray[np.uint8]:
    """TypeError, with `what` and its entry in `names`, for a value that would not come back as it is."""
    contents = bytearray()
    outline = []
    for name, value in zip(names, values, strict=True):
        try:
            outline.append(_outline(value, contents))
        except (TypeError, RecursionError) as error:
            raise TypeError(
                f"{what} {name!s:.40} cannot be saved ({error}): a saved index holds only numbers, strings, bytes, "
                "NumPy arrays, and lists, tuples, sets and dicts of these. Pickle the index instead"
            ) from None
    line = json.dumps(outline, ensure_ascii=False, separators=(",", ":")).encode("utf-8", "surrogatepass")
    return np.frombuffer(line + b"\n" + contents, np.uint8)


def unpack(packed: Any) -> list[Any]:
    """The values that `pack` was given, or the list that a pickle held. ValueError for anything else."""
    if type(packed) is list:
        return packed
    try:
        line, _, contents = packed.tobytes().partition(b"\n")
        return [_value(outline, contents) for outline in json.loads(line.decode("utf-8", "surrogatepass"))]
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError(f"the saved items are damaged: {error}") from None


def _outline(value: Any, contents: bytearray) -> Any:
    kind = type(value)
    if value is None or kind in (str, float, bool):
        return value
    if kind is int:
        return value if value.bit_length() <= 64 else ["int", hex(value)]
    if kind in CONTAINERS.values():
        return [kind.__name__, *(_outline(part, contents) for part in value)]
    if kind is dict:
        return ["dict", *(_outline(pair, contents) for pair in value.items())]
    if kind is bytes:
        return ["bytes", value.hex()]
    if kind is complex:
        return ["complex", value.real, value.imag]
    if kind is np.ndarray and value.dtype == object:
        return ["objects", value.shape, *(_outline(part, contents) for part in value.flat)]
    if (kind is np.ndarray or isinstance(value, np.generic)) and PLAIN_DTYPE.fullmatch(value.dtype.str):
        array, start = np.asarray(value), len(contents)
        contents += array.tobytes()
        return ["array" if kind is np.ndarray else "scalar", array.dtype.str, array.shape, start]
    raise TypeError(f"it has a value of type {kind.__name__}")


def _value(outline: Any, contents: bytes) -> Any:
    if type(outline) is not list:
        return outline
    match outline:
        case ["int", digits]:
            return int(digits, 16)
        case ["dict", *pairs]:
            return dict(_value(pair, contents) for pair in pairs)
        case ["bytes", digits]:
            return bytes.fromhex(digits)
        case ["complex", real, imaginary]:
            return complex(real, imaginary)
        case ["objects", shape, *parts]:
            return np.fromiter((_value(part, contents) for part in parts), object, len(parts)).reshape(shape)
        case ["array" | "scalar" as kind, dtype, [*shape], start] if PLAIN_DTYPE.fullmatch(dtype):
            array = np.frombuffer(contents, dtype, math.prod(map(int, shape)), start).reshape(shape).copy()
            return array if kind == "array" else array[()]
    return CONTAINERS[outline[0]](_value(part, contents) for part in outline[1:])
