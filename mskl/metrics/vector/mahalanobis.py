"""The Mahalanobis distance, as the Euclidean length of the difference times a factor F of VI = F Fᵀ."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base import Metric
from ..matrices import as_matrix, as_parameter, check_stretch, saved_matrix
from ..points import Points
from .vectors import Vectors
from .weighted import Sheared, project

# Multiplying each difference takes d² steps. Past this width the rows are multiplied once instead.
WIDEST_SHEARED = 8
WORST_CONDITION = 1e6


class Mahalanobis(Metric):
    """`VI` is the inverse of the covariance `V`; with neither, the data's covariance is used."""

    name = "mahalanobis"
    is_cartesian, learns_variance = True, "full"
    condition: float

    def __init__(
        self,
        VI: ArrayLike | None = None,
        V: ArrayLike | None = None,
        _factor: NDArray[np.float64] | None = None,
        _center: NDArray[np.float64] | None = None,
    ) -> None:
        if VI is not None and V is not None:
            raise ValueError("mahalanobis takes VI or V, not both")
        self.inverse, self.covariance = VI, V
        self.factor: Any = _factor
        self.center: Any = _center  # if not None, the points are the images of the rows about it

    def fit(self, data: Any) -> Points:
        matrix = as_matrix(data, "data")
        width = matrix.shape[1]
        if self.inverse is not None:
            self.factor = _factor_of_inverse(_symmetric(self.inverse, "VI", width))
        elif self.covariance is not None:
            self.factor = _factor_of_covariance(_symmetric(self.covariance, "V", width), "V")
        else:
            self.factor = _factor_of_data(matrix)
        self.factor = as_parameter(self.factor, "the inverse of the covariance", self.factor.shape)
        self.center, self.condition = None, _condition(self.factor)
        if width > WIDEST_SHEARED or not self.condition <= WORST_CONDITION:
            sample = matrix[:: len(matrix) // 1000 + 1].astype(np.float64)
            self.center = np.median(sample, axis=0) if len(sample) else np.zeros(width)
        return self._points(matrix, "data")

    def encode(self, queries: Any) -> Points:
        return self._points(as_matrix(queries, "queries", len(self.factor)), "queries")

    def params(self) -> dict[str, Any]:
        return {"_factor": self.factor, "_center": self.center}

    def restore(self, arrays: dict[str, NDArray[Any]]) -> Points:
        if not isinstance(self.factor, np.ndarray) or self.factor.ndim != 2 or not self.factor.size:
            raise ValueError("the saved factor of VI is missing or of the wrong shape")
        self.factor = as_parameter(self.factor, "the saved factor", self.factor.shape)
        width, rank = self.factor.shape
        if self.center is not None:
            self.center = as_parameter(self.center, "the saved center", (width,))
            return Vectors(saved_matrix(arrays, rank), 2)
        self.condition = _condition(self.factor)
        if not self.condition <= 2 * WORST_CONDITION:
            raise ValueError("the saved factor of VI is singular")
        return self._points(saved_matrix(arrays, width), "saved data")

    def _points(self, matrix: NDArray[Any], what: str) -> Points:
        check_stretch(matrix, np.abs(self.factor).sum(axis=1), what)
        if self.center is not None:
            return Vectors(project(matrix, self.center, self.factor), 2)
        return Sheared(matrix, self.factor, self.condition)


def _condition(factor: NDArray[np.float64]) -> float:
    """How much the product with `factor` magnifies relative errors, whatever the columns' units (Skeel's number)."""
    with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        return float(np.linalg.norm(np.abs(np.linalg.inv(factor)) @ np.abs(factor)))
    return np.inf


def _symmetric(value: ArrayLike, name: str, width: int) -> NDArray[Any]:
    """The symmetric part, which gives the same distances."""
    matrix = as_parameter(value, name, (width, width), *([(), (1,)] if width == 1 else []))
    return matrix / 2 + matrix.T / 2


def _factor_of_inverse(inverse: NDArray[np.float64]) -> NDArray[Any]:
    with contextlib.suppress(np.linalg.LinAlgError):
        return np.linalg.cholesky(inverse)
    values, vectors = np.linalg.eigh(inverse)
    if values[-1] <= 0 or values[0] < -1e-9 * values[-1]:
        raise ValueError(f"VI must be positive semidefinite and not 0, but it has the eigenvalue {values[0]:.3g}")
    kept = values > len(values) * np.finfo(float).eps * values[-1]
    return vectors[:, kept] * np.sqrt(values[kept])


def _factor_of_covariance(covariance: NDArray[np.float64], name: str) -> NDArray[np.float64]:
    with contextlib.suppress(np.linalg.LinAlgError):
        factor = np.linalg.inv(np.linalg.cholesky(covariance)).T
        if _condition(factor) < 1e7:  # beyond this, rounding alone may have made the covariance definite
            return factor
    raise ValueError(
        f"{name} is singular or not positive definite, as when a column is constant or a sum of others: "
        "drop such columns, or pass metric_params={'VI': numpy.linalg.pinv(covariance)}"
    )


def _factor_of_data(matrix: NDArray[Any]) -> NDArray[np.float64]:
    count, width = matrix.shape
    if not count:
        return np.eye(width)
    if count <= width:
        raise ValueError(f"{count} rows are too few to estimate a covariance in {width} dimensions: pass VI")
    shifted = np.subtract(matrix, matrix[0], dtype=np.float64)
    units = np.maximum(np.abs(shifted).max(axis=0), 1e-290)  # so that no square overflows or underflows
    shifted /= units
    covariance = np.atleast_2d(np.cov(shifted, rowvar=False))
    return _factor_of_covariance(covariance, "the data's covariance") / units[:, None]
