"""Triclinic periodic boxes: the Euclidean distance to the nearest image, however skewed the box.

The images of a point differ by the vectors of a lattice. Rounding the difference of two points in the box's own
coordinates finds a near image, but not always the nearest. That is reached by steps along the few lattice vectors that
are normal to the faces of the Voronoi cell (Sommer, Feder and Shalvi, 2009).
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..points import Points
from .lattice_points import LatticeRows
from .weighted import project

MOST_EDGES = 3  # up to here, the normals are small sums of a greedily reduced basis
FARTHEST = 1e9  # boxes from the origin; beyond it a coordinate says too little about the place in the box


def is_matrix(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(np.ndim(row) for row in value[:1])
    return np.ndim(value) == 2


class Lattice:
    """The rows of `box` are its edges. A row of zeros stands for a direction that does not wrap around."""

    def __init__(self, box: NDArray[np.float64]) -> None:
        self.edges = box[box.any(axis=1)]
        if not 1 <= len(self.edges) <= MOST_EDGES:
            raise ValueError(
                f"boxsize as a matrix must have 1 to {MOST_EDGES} rows that are not 0, not {len(self.edges)}"
            )
        sizes = np.abs(self.edges).max(axis=1)
        if not (1e-100 <= sizes.min() <= sizes.max() <= 1e100 and np.linalg.cond(self.edges) < 1e6):
            raise ValueError(
                "the rows of boxsize must be edges of a box that is not flat: linearly independent, "
                "from 1e-100 to 1e100 long, and within a factor of a million of each other"
            )
        self.inverse = np.ascontiguousarray(np.linalg.pinv(self.edges))
        self.basis = _reduced(self.edges)
        self.duals, self.normals = np.ascontiguousarray(np.linalg.pinv(self.basis).T), _normals(self.basis)

    def points(self, matrix: NDArray[Any], what: str) -> Points:
        """Rows far outside the box are moved into it, so that the rounding of a distance is that of the box's size."""
        matrix = matrix.astype(np.float64, copy=False)
        with np.errstate(invalid="ignore"):
            boxes = project(matrix, np.zeros(matrix.shape[1]), self.inverse)
            reach = np.abs(boxes).max(axis=1)
        for row in np.flatnonzero(~(reach <= FARTHEST) | (np.abs(matrix).max(axis=1) > 1e145))[:1]:
            raise ValueError(f"{what} row {row} is too far from the box to be placed in it: subtract an origin first")
        if (reach > 2).any():
            moves = np.floor(boxes) * (reach > 2)[:, None]
            matrix = matrix - project(moves, np.zeros(len(self.edges)), self.edges)
        return LatticeRows(matrix, self.basis, self.duals, self.normals, float(np.abs(self.edges).sum()))


def _sums(basis: NDArray[np.float64], most: int) -> tuple[NDArray[Any], NDArray[np.float64]]:
    factors = np.array(list(itertools.product(range(-most, most + 1), repeat=len(basis))), np.int64)
    return factors, factors @ basis


def _reduced(basis: NDArray[np.float64]) -> NDArray[np.float64]:
    """A basis of the same lattice in which no vector gets shorter by adding the others."""
    basis, changed = basis.copy(), len(basis) > 1
    while changed:
        changed = False
        for at in range(len(basis)):
            others = np.delete(basis, at, axis=0)
            rounded = np.rint(basis[at] @ np.linalg.pinv(others)) @ others
            singly = np.rint(others @ basis[at] / np.square(others).sum(axis=1))[:, None] * others
            tries = basis[at] - np.concatenate([rounded + _sums(others, 1)[1], _sums(others, 1)[1], singly])
            best = tries[np.square(tries).sum(axis=1).argmin()]
            if best @ best < basis[at] @ basis[at] * (1 - 1e-14):
                basis[at], changed = best, True
    return basis


def _normals(basis: NDArray[np.float64]) -> NDArray[np.float64]:
    """By Voronoi's rule: the shortest sum of the basis for each pattern of odd and even factors, but for all even."""
    factors, vectors = _sums(basis, 2)
    patterns = (factors % 2) @ (1 << np.arange(len(basis)))
    by_length = np.argsort(np.square(vectors).sum(axis=1), kind="stable")
    return vectors[by_length[np.unique(patterns[by_length], return_index=True)[1][1:]]]
