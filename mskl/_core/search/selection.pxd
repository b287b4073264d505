from libc.stdint cimport uint8_t, uint32_t

from ..storage.cells cimport Cells
from ..storage.row_map cimport RowMap
from .result_set cimport ResultSet


cdef class Selection:
    cdef readonly Py_ssize_t size  # rows
    cdef RowMap row_map
    cdef Cells cells
    cdef object positions          # of each row, once a removal has needed them
    cdef uint8_t[::1] row_bits, point_bits, occupied

    cdef uint32_t count_at(self, uint32_t position, uint32_t enough) noexcept nogil
    cdef void find_occupied(self) noexcept nogil


cdef inline void select(ResultSet* found, Selection selection) noexcept nogil:
    # After `start_results`: find only these rows.
    found.filter.bits, found.row_bits = &selection.point_bits[0], &selection.row_bits[0]
    found.occupied = &selection.occupied[0]
