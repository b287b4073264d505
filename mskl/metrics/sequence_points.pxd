from libc.stdint cimport int64_t, uint32_t

from .points cimport Points


cdef class Sequences(Points):
    cdef object start_array, symbol_array
    cdef const int64_t* starts
    cdef const uint32_t* symbols
    cdef Py_ssize_t universe  # every symbol here is below this; those of a query may not be

    cdef double hold(self, starts, symbols) except -1


cdef struct Copy:
    uint32_t* symbols  # the run that the probe is aimed at
    Py_ssize_t length, capacity


cdef struct Run:
    const uint32_t* symbols
    Py_ssize_t length


cdef inline Run run_at(Sequences points, Py_ssize_t item) noexcept nogil:
    return Run(points.symbols + points.starts[item], points.starts[item + 1] - points.starts[item])
