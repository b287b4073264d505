"""Euclidean distances that are reported squared."""

from .squares cimport square_of
from .vectors cimport Vectors


cdef class SquaredVectors(Vectors):
    def __init__(self, matrix):
        super().__init__(matrix, 2)
        self.reports_inner = False

    cdef double report(self, double inner) noexcept nogil:
        return square_of(inner)

    def alike(self, matrix):
        return SquaredVectors(matrix)
