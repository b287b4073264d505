from libc.stdint cimport int64_t, uint32_t


cdef class Points:
    cdef readonly Py_ssize_t size
    cdef readonly double cost                            # rough nanoseconds per distance; steers scheduling only
    cdef public double relative_error, absolute_error    # how far a computed distance can be from a true metric's
    cdef readonly bint needs_gil                         # if so, kernels use one thread
    cdef readonly bint reports_inner                     # whether `report` is the identity
    cdef readonly bint stops_early                       # whether `distances_within` gains from its bound
    cdef bint screens                                    # whether `screen` is provided
    cdef const char* base                                # item i lies at base + i * stride, for prefetching;
    cdef size_t stride                                   # stride is 0 where items have no fixed size

    cdef void* open_probe(self) except NULL nogil
    cdef void close_probe(self, void* probe) noexcept nogil
    cdef int aim(self, void* probe, Points source, Py_ssize_t item) except -1 nogil
    cdef int distances(self, void* probe, const uint32_t* items, Py_ssize_t count, double* out) except -1 nogil
    cdef int distances_within(
        self, void* probe, const uint32_t* items, Py_ssize_t count, double bound, double* out
    ) except -1 nogil
    cdef int distances_from(self, void* probe, Py_ssize_t first, Py_ssize_t count, double* out) except -1 nogil
    cdef Py_ssize_t screen(
        self, void* probe, uint32_t first, uint32_t last, double bound, uint32_t* items, Py_ssize_t enough
    ) noexcept nogil
    cdef double report(self, double inner) noexcept nogil
    cdef double inner_radius(self, double reported) noexcept nogil


cdef first_equal_records(const char* base, Py_ssize_t count, size_t size, const int64_t* starts)


cdef inline double widen(Points points, double radius) noexcept nogil:
    # A sum of two computed distances, made large enough for the triangle inequality to hold in spite of rounding.
    return radius * (1 + 4 * points.relative_error) + 4 * points.absolute_error
