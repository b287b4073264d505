# A priority queue in a thread's buffer: a binary heap, with the least bound first.

from libc.stdint cimport uint32_t

from .workspaces cimport Buffer, with_room


cdef struct Waiting:
    double bound, distance
    uint32_t item


cdef struct Queue:
    Buffer* buffer
    Py_ssize_t size


cdef inline bint has_within(const Queue* queue, double bound) noexcept nogil:
    return queue.size > 0 and not (<const Waiting*>queue.buffer.memory).bound > bound


cdef inline int push(Queue* queue, Waiting waiting) except -1 nogil:
    cdef Waiting* heap = <Waiting*>with_room(queue.buffer, (queue.size + 1) * sizeof(Waiting))
    cdef Py_ssize_t at = queue.size
    while at and heap[(at - 1) >> 1].bound > waiting.bound:
        heap[at], at = heap[(at - 1) >> 1], (at - 1) >> 1
    heap[at] = waiting
    queue.size += 1
    return 0


cdef inline Waiting pop(Queue* queue) noexcept nogil:
    cdef Waiting* heap = <Waiting*>queue.buffer.memory
    cdef Waiting first = heap[0]
    cdef Py_ssize_t at = 0, child = 1
    queue.size -= 1
    while child < queue.size:
        child += heap[child + 1].bound < heap[child].bound
        if not heap[child].bound < heap[queue.size].bound:
            break
        heap[at], at, child = heap[child], child, 2 * child + 1
    heap[at] = heap[queue.size]
    return first
