"""The user's own metric: a Python function on any items, or a compiled one on rows of numbers."""

import ctypes
import functools
import re
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Metric, as_list, check_amount, saved_array
from ..matrices import as_matrix
from ..packing import Unpacked, unpack
from ..points import Points
from .callbacks import Callbacks
from .objects import Objects

STATED = ("relative_error", "absolute_error", "cost_ns")
SIGNATURE = re.compile(
    r"double\(double\*,double\*,"
    r"(?:(?P<int>u?int|u?int32_t)|u?long|u?longlong|u?int64_t|u?intptr_t|npy_intp|Py_ssize_t|s?size_t|ptrdiff_t)"
    r"(?P<data>,void\*)?\)"
)


class UsersMetric(Metric):
    """What the user states about a function: how far it is from a true metric by rounding, and what a call costs."""

    name = "function"
    takes, is_proven = "either", False

    def __init__(self, relative_error: float = 1e-6, absolute_error: float = 0.0, cost_ns: float | None = None) -> None:
        self.relative_error = check_amount(relative_error, "relative_error", 1)
        self.absolute_error = check_amount(absolute_error, "absolute_error")
        self.cost_ns = None if cost_ns is None else max(check_amount(cost_ns, "cost_ns", 1e12), 1.0)

    def params(self) -> dict[str, Any]:
        return {"relative_error": self.relative_error, "absolute_error": self.absolute_error, "cost_ns": self.cost_ns}


class Function(UsersMetric):
    """``function(a, b, **keywords)`` on the items of any sequence; the items of an array or a table are its rows."""

    def __init__(self, function: Callable[..., float], params: dict[str, Any]) -> None:
        keywords = dict(params)
        super().__init__(**{name: keywords.pop(name) for name in STATED if name in keywords})
        if "_keywords" in keywords:
            try:
                keywords = dict(unpack(keywords.pop("_keywords"))) | keywords
            except TypeError:
                raise ValueError("the saved metric_params are damaged") from None
        self.keywords = keywords
        self.given = function
        self.function = functools.partial(function, **keywords) if keywords else function

    def fit(self, data: Any) -> Points:
        return self._points(as_list(data, "data"))

    def encode(self, queries: Any) -> Points:
        return self._points(as_list(queries, "queries"))

    def extended(self, data: Any, fitted: Points, first_row: int) -> tuple[Metric, Points]:
        return self, self._points(as_list(data, "data"), first_row)

    def params(self) -> dict[str, Any]:
        return {**super().params(), "_keywords": Unpacked(list(self.keywords.items()), "the parameter", self.keywords)}

    def function_to_pickle(self) -> Any:
        return self.given

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        if "matrix" in arrays:
            raise ValueError("this index was saved with a compiled function, and must be given one again")
        items = unpack(arrays.get("items"))
        return Objects(items, saved_array(arrays, "rows", np.int64, (len(items),)), self)

    def _points(self, items: list[Any], first_row: int = 0) -> Points:
        return Objects(items, first_row + np.arange(len(items)), self)


class Compiled(UsersMetric):
    """``double function(const double *a, const double *b, intptr_t width[, void *user_data])``."""

    width: int

    def __init__(self, function: Any, params: dict[str, Any]) -> None:
        for name in params.keys() - STATED:
            if name == "_keywords":
                raise ValueError("this index was saved with a Python function, and must be given one again")
            raise ValueError(f"a compiled function has no parameter {name!r}: it takes {', '.join(STATED)}")
        super().__init__(**params)
        self._bind(function)

    def fit(self, data: Any) -> Points:
        matrix = as_matrix(data, "data")
        self.width = matrix.shape[1]
        return self._points(matrix)

    def encode(self, queries: Any) -> Points:
        return self._points(as_matrix(queries, "queries", self.width))

    def extended(self, data: Any, fitted: Points, first_row: int) -> tuple[Metric, Points]:
        return self, self._points(as_matrix(data, "data", self.width), first_row)

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        matrix = as_matrix(saved_array(arrays, "matrix", np.float64, (None, None)), "saved data")
        self.width = matrix.shape[1]
        return Callbacks(matrix, saved_array(arrays, "rows", np.int64, (len(matrix),)), self)

    def function_to_pickle(self) -> Any:
        if not is_cfunc(self.function):
            raise TypeError(
                "an index on a C function pointer cannot be pickled: use index.save(path), "
                "and give the function again to mskl.load"
            )
        return picklable_function(self.function)

    def _bind(self, function: Any) -> None:
        from scipy import LowLevelCallable

        self.function = function  # keeps the machine code alive
        self.callback = LowLevelCallable(function.ctypes if is_cfunc(function) else function)
        found = SIGNATURE.fullmatch(re.sub(r"\bconst\b|\bunsigned\b|\s", "", self.callback.signature))
        if found is None:
            raise TypeError(
                "a compiled metric must be 'double (double *, double *, intptr_t)', with or without a last 'void *', "
                f"not {self.callback.signature!r}"
            )
        self.int_width, self.with_data = bool(found["int"]), bool(found["data"])

    def _points(self, matrix: NDArray[Any], first_row: int = 0) -> Points:
        return Callbacks(matrix.astype(np.float64, copy=False), first_row + np.arange(len(matrix)), self)


def picklable_function(function: Any) -> Any:
    """An address means nothing to another process. Numba can pickle a cfunc's code, and compile it again."""
    if not is_cfunc(function):
        return function
    import numba

    options = function._compiler.targetoptions | {"locals": dict(function._compiler.locals)}
    return numba.njit(function.__wrapped__), function._sig, options


def unpickled_function(held: Any) -> Any:
    """The inverse of `picklable_function`. Release 0.1.0 kept no options."""
    if type(held) is not tuple:
        return held
    import numba

    dispatcher, signature, *options = held
    return numba.cfunc(signature, **dict(*options))(dispatcher.py_func)


def is_compiled(function: Any) -> bool:
    is_pointer = isinstance(function, ctypes._CFuncPtr)  # type: ignore[attr-defined]
    is_scipys = "scipy" in sys.modules and isinstance(function, sys.modules["scipy"].LowLevelCallable)
    return is_pointer or is_scipys or is_cfunc(function)


def is_cfunc(function: Any) -> bool:
    return type(function).__name__ == "CFunc" and type(function).__module__.startswith("numba.")
