from .points cimport Points


cdef class MatrixPoints(Points):
    cdef readonly object matrix
    cdef readonly Py_ssize_t width
    cdef bint single     # whether values are 4 bytes wide
    cdef tuple settings  # the constructor's arguments after the matrix

    cdef hold(self, matrix, tuple settings)


cdef inline const void* row_at(Points rows, Py_ssize_t item) noexcept nogil:
    return rows.base + item * rows.stride


cdef inline double number_at(const void* row, bint single, Py_ssize_t column) noexcept nogil:
    return (<const float*>row)[column] if single else (<const double*>row)[column]


cdef inline void copy_numbers(MatrixPoints source, Py_ssize_t item, double* out) noexcept nogil:
    cdef Py_ssize_t column
    for column in range(source.width):
        out[column] = number_at(row_at(source, item), source.single, column)
