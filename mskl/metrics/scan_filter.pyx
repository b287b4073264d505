"""How a metric finds the items near several queries when there is no index to go by."""

cdef enum:
    BLOCK = 256  # items that stay in cache while every query measures them

cdef double LONGEST_BLOCK = 2e7  # nanoseconds between two looks for Ctrl-C


cdef class ScanFilter:
    """Measures every pair. A subclass rules out most of them more cheaply, and gives the very same distances.

    It holds no state of any query, so that any number of threads can use one.
    """

    def __init__(self, Points points):
        self.points, self.cost = points, points.cost
        self.width = 16 if points.cost < 100 else 1

    cdef int scan(self, const ScanTask* task, Points queries, ProgressMonitor monitor) except -1 nogil:
        """Have each query accept every item within its bound, once. It may be offered others too."""
        cdef uint32_t items[BLOCK]
        cdef Py_ssize_t t, size, first = 0
        cdef Py_ssize_t block = <Py_ssize_t>min(<double>BLOCK, 1 + LONGEST_BLOCK / (self.points.cost * task.count + 1))
        while first < self.points.size:
            size = min(block, self.points.size - first)
            for t in range(size):
                items[t] = <uint32_t>(first + t)
            for t in range(task.count):
                task.queries[t].compared += size
                self.measure(task, task.queries + t, items, size)
            first += size
            monitor.poll(0)
        return 0

    cdef int measure(
        self, const ScanTask* task, ScanQuery* scanned, const uint32_t* items, Py_ssize_t count
    ) except -1 nogil:
        """Offer these items at their distances."""
        cdef double distances[BLOCK]
        cdef Py_ssize_t size
        while count:
            size = min(<Py_ssize_t>BLOCK, count)
            self.points.distances(scanned.probe, items, size, distances)
            task.accept(scanned, items, distances, size)
            items, count = items + size, count - size
        return 0
