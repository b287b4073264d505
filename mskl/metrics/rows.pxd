from .points cimport Points


cdef class Rows(Points):
    cdef readonly object matrix
    cdef readonly Py_ssize_t width
    cdef tuple settings  # the constructor's arguments after the matrix

    cdef hold(self, matrix, tuple settings)


cdef inline const void* row_at(Points rows, Py_ssize_t item) noexcept nogil:
    return rows.base + item * rows.stride
