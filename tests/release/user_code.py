"""A user's own functions and classes. The recorded pickles name them, so they keep their names and this module."""

import ctypes
from dataclasses import dataclass

from scipy import LowLevelCallable

DOUBLES = ctypes.POINTER(ctypes.c_double)


@dataclass(frozen=True)
class Token:
    """Hashable, but no plain value: only a pickle can hold it."""

    number: int


def token_gap(a, b):
    return abs(a.number - b.number)


def labeled_gap(a, b, scale=1):
    return scale * (abs(a[0] - b[0]) + (a[1] != b[1]))


def manhattan(a, b, width):
    total = 0.0
    for column in range(width):
        total += abs(a[column] - b[column])
    return total


low_level = LowLevelCallable(ctypes.CFUNCTYPE(ctypes.c_double, DOUBLES, DOUBLES, ctypes.c_ssize_t)(manhattan))
