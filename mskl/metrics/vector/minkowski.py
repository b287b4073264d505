"""The Minkowski family: euclidean, manhattan, chebyshev and any p from 1 up; with weights, or in a periodic box."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..matrices import as_parameter, check_stretch
from ..points import Points
from .lattice import Lattice, is_matrix
from .sparse import DenseOrSparse
from .vectors import Vectors
from .weighted import Weighted, stretch_of


class Norm(DenseOrSparse):
    """The p-norm of the difference of two rows, with SciPy's weights `w` and cKDTree's `boxsize`.

    A `boxsize` that is a matrix has the edge vectors of a triclinic box as its rows.
    """

    lattice: Lattice | None = None
    is_cartesian = True

    def __init__(self, w: ArrayLike | None = None, boxsize: ArrayLike | None = None) -> None:
        self.w: Any = w
        self.boxsize: Any = boxsize

    def params(self) -> dict[str, Any]:
        return {name: value for name, value in (("w", self.w), ("boxsize", self.boxsize)) if value is not None}

    def _can_be_sparse(self) -> bool:
        return self.takes_sparse and self.w is None and self.boxsize is None

    def _fitted(self, matrix: NDArray[Any], what: str) -> Points:
        self.width = matrix.shape[1]
        if self.w is not None:
            self.w = as_parameter(self.w, "w", (self.width,))
            if self.w.min() < 0:
                raise ValueError(f"the weights w must not be negative, but that of column {self.w.argmin()} is")
        if is_matrix(self.boxsize):
            if self.p != 2 or self.w is not None:
                raise ValueError("a box that is given by its edge vectors needs p = 2, and takes no weights")
            self.boxsize = as_parameter(self.boxsize, "boxsize", (self.width, self.width))
            self.lattice = Lattice(self.boxsize)
        elif self.boxsize is not None:
            self.boxsize = as_parameter(self.boxsize, "boxsize", (self.width,), (), (1,), infinite=True)
            if self.boxsize.min() < 0:
                raise ValueError("boxsize must be positive, or 0 for a coordinate that does not wrap around")
            self.boxsize[self.boxsize == 0] = math.inf
        return self._points(matrix, what)

    def _points(self, matrix: NDArray[Any], what: str) -> Points:
        if self.lattice is not None:
            return self.lattice.points(matrix, what)
        if self.w is None and self.boxsize is None:
            return Vectors(matrix, self.p)
        if self.boxsize is not None:
            matrix = _wrapped(matrix, self.boxsize)
        weights = np.ones(self.width) if self.w is None else self.w
        check_stretch(matrix, stretch_of(weights, self.p), what)
        return Weighted(matrix, self.p, weights, self.boxsize)


class Euclidean(Norm):
    name = "euclidean"
    p = 2.0


class Manhattan(Norm):
    name = "manhattan"
    p = 1.0


class Chebyshev(Norm):
    name = "chebyshev"
    p = math.inf


class Minkowski(Norm):
    name = "minkowski"
    takes_p = True

    def __init__(self, p: float = 2.0, w: ArrayLike | None = None, boxsize: ArrayLike | None = None) -> None:
        super().__init__(w, boxsize)
        if not isinstance(p, numbers.Real):
            raise TypeError(f"minkowski's p must be a number, not {p!r}")
        if not p >= 1:
            raise ValueError(f"minkowski's p must be at least 1, not {p}: below 1 the triangle inequality fails")
        self.p = float(p)

    def params(self) -> dict[str, Any]:
        return {"p": self.p, **super().params()}


class Periodic(Minkowski):
    name = "periodic"

    def __init__(self, boxsize: ArrayLike | None = None, p: float = 2.0, w: ArrayLike | None = None) -> None:
        if boxsize is None:
            raise ValueError("periodic needs the length of the box's sides: pass metric_params={'boxsize': ...}")
        super().__init__(p, w, boxsize)


class Standardized(Norm):
    """The Euclidean distance with each coordinate in units of its standard deviation, by default the data's."""

    name = "seuclidean"
    learns_variance, takes_sparse = "diagonal", False
    p = 2.0

    def __init__(self, V: ArrayLike | None = None) -> None:
        super().__init__()
        self.variances: Any = V

    def params(self) -> dict[str, Any]:
        return {"V": self.variances}

    def _fitted(self, matrix: NDArray[Any], what: str) -> Points:
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            if self.variances is not None:
                self.variances = as_parameter(self.variances, "V", matrix.shape[1:])
            elif len(matrix) < 2:
                self.variances = np.ones(matrix.shape[1]) * (not len(matrix))
            else:
                self.variances = np.subtract(matrix, matrix[0], dtype=np.float64).var(axis=0, ddof=1)
            self.w = 1 / self.variances
        for column in np.flatnonzero(~((self.w > 0) & (self.w < math.inf)))[:1]:
            raise ValueError(
                f"column {column} has variance {self.variances[column]:g}, which seuclidean cannot divide by: "
                "drop or rescale the column, or pass metric_params={'V': ...}"
            )
        return super()._fitted(matrix, what)


def _wrapped(matrix: NDArray[Any], periods: NDArray[np.float64]) -> NDArray[Any]:
    """Each coordinate moved by whole periods to within half a period of 0. No step of this rounds."""
    halves = periods / 2
    if not matrix.size or ((matrix.min(axis=0) >= -halves) & (matrix.max(axis=0) < halves)).all():
        return matrix
    wrapped = np.fmod(matrix, periods)
    wrapped -= np.where(wrapped >= halves, periods, 0)
    wrapped += np.where(wrapped < -halves, periods, 0)
    narrow = wrapped.astype(matrix.dtype)
    return narrow if np.array_equal(narrow, wrapped) else wrapped
