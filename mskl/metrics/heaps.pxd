# A binary heap of the least distances so far, with the largest first.


cdef inline void replace_largest(double* heap, Py_ssize_t size, double value) noexcept nogil:
    cdef Py_ssize_t at = 0, child = 1
    while child < size:
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[child] <= value:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = value
